import { gammaTail } from "./special.ts";

export { gammaTail, logGamma, logNormalDensity, normalCdf } from "./special.ts";

/** How often a check may fail on correct draws. It is small enough that no test depends on its seed. */
const FALSE_ALARM = 1e-6;

/** The distance from the true CDF that n independent draws exceed with probability at most alpha (DKW inequality). */
export function dkwBound(n: number, alpha: number = FALSE_ALARM): number {
  return Math.sqrt(Math.log(2 / alpha) / (2 * n));
}

/** Each quantile's misfit over its tolerance. The binomial tails use Chernoff's bound, which holds for rare events too. */
function misfits(draws: ArrayLike<number>, probabilities: ArrayLike<number>, quantiles: ArrayLike<number>): number[] {
  checkSameLength(probabilities, quantiles);
  const allowed = Math.log((2 * quantiles.length) / FALSE_ALARM);
  const part = (share: number, p: number): number => (share === 0 ? 0 : share * Math.log(share / p));
  return Array.from(probabilities, (p, k) => {
    let below = 0;
    let equal = 0;
    for (let i = 0; i < draws.length; i++) {
      if (!Number.isFinite(draws[i])) return Infinity;
      if (draws[i] < quantiles[k]) below++;
      else if (draws[i] === quantiles[k]) equal++;
    }
    // Draws tied with the quantile may count on either side.
    const share = Math.min(Math.max(p, below / draws.length), (below + equal) / draws.length);
    const divergence = part(share, p) + part(1 - share, 1 - p);
    return draws.length === 0 ? Infinity : Math.sqrt((draws.length * Math.max(divergence, 0)) / allowed);
  });
}

/** The worst ratio of a quantile's misfit to its tolerance: at most 1 for correct independent draws. */
export function quantileMisfit(
  draws: ArrayLike<number>,
  probabilities: ArrayLike<number>,
  quantiles: ArrayLike<number>,
): number {
  return Math.max(...misfits(draws, probabilities, quantiles));
}

/** Throws unless the share of independent draws below each exact quantile passes a binomial test. */
export function expectQuantiles(
  draws: ArrayLike<number>,
  probabilities: ArrayLike<number>,
  quantiles: ArrayLike<number>,
): void {
  const ratios = misfits(draws, probabilities, quantiles);
  if (ratios.every((ratio) => ratio <= 1)) return;
  const k = Math.max(ratios.indexOf(Math.max(...ratios)), 0);
  const below = sortedFinite(draws).filter((x) => x <= quantiles[k]).length;
  throw new Error(
    `${below} of ${draws.length} draws are at most ${quantiles[k]}, the ${probabilities[k]} quantile: ` +
      `${ratios[k].toFixed(2)} times the tolerance.`,
  );
}

/** Throws unless independent draws stay within the DKW bound of a CDF, which may have jumps. */
export function expectCdf(draws: ArrayLike<number>, cdf: (x: number) => number): void {
  const sorted = sortedFinite(draws);
  const n = sorted.length;
  const bound = dkwBound(n);
  sorted.forEach((x, i) => {
    const justBelow = x - Math.max(Math.abs(x) * Number.EPSILON, Number.MIN_VALUE);
    if ((i + 1) / n - cdf(x) <= bound && cdf(justBelow) - i / n <= bound) return;
    throw new Error(`At ${x} the CDF is ${cdf(x)}, but that of the draws is ${(i + 1) / n}. The bound is ${bound}.`);
  });
}

/** The mean of independent values, their sd, and the standard error of the mean. */
export function meanAndError(values: ArrayLike<number>): { mean: number; sd: number; error: number } {
  const list = Array.from(values);
  const mean = list[0] + list.reduce((total, x) => total + (x - list[0]), 0) / list.length;
  const sd = Math.sqrt(list.reduce((total, x) => total + (x - mean) ** 2, 0) / (list.length - 1));
  return { mean, sd, error: sd / Math.sqrt(list.length) };
}

/** Throws unless the mean is within 5 standard errors of `exact`, or as rare a Student's t: 7.4 for 20 values, 13 for 10. */
export function expectMean(values: ArrayLike<number>, exact: number, label = "The mean"): void {
  if (values.length < 4) throw new Error(`${label} needs at least 4 replicates, not ${values.length}.`);
  const { mean, error } = meanAndError(values);
  const df = values.length - 1;
  // A closed form for the quantile of t, which errs on the wide side.
  const allowed = Math.sqrt(df * Math.expm1((25 * (df - 1.5)) / (df - 1) ** 2));
  if (Math.abs(mean - exact) <= allowed * error + 1e-12 * Math.abs(mean)) return;
  const distance = (Math.abs(mean - exact) / error).toFixed(1);
  throw new Error(
    `${label} is ${mean}, not ${exact}: ${distance} standard errors off, of ${allowed.toFixed(1)} allowed.`,
  );
}

/** The p-value of Pearson's test that all cells are equally likely. */
export function chiSquareUniform(counts: ArrayLike<number>): number {
  const list = Array.from(counts);
  const expected = list.reduce((total, count) => total + count, 0) / list.length;
  const statistic = list.reduce((total, count) => total + (count - expected) ** 2 / expected, 0);
  return gammaTail((list.length - 1) / 2, statistic / 2);
}

/** The root mean square difference. */
export function rmse(a: ArrayLike<number>, b: ArrayLike<number>): number {
  checkSameLength(a, b);
  return Math.sqrt(Array.from(a).reduce((total, x, i) => total + (x - b[i]) ** 2, 0) / a.length);
}

/** Uniform numbers strictly between 0 and 1, from a whole-number seed, by SplitMix64. */
export function seededUniform(seed: number): () => number {
  let state = BigInt(seed);
  return () => {
    state = BigInt.asUintN(64, state + 0x9e3779b97f4a7c15n);
    let z = BigInt.asUintN(64, (state ^ (state >> 30n)) * 0xbf58476d1ce4e5b9n);
    z = BigInt.asUintN(64, (z ^ (z >> 27n)) * 0x94d049bb133111ebn);
    return (Number((z ^ (z >> 31n)) >> 12n) + 0.5) / 2 ** 52;
  };
}

/** Standard normal numbers, by the Box-Muller transform, on a stream apart from `seededUniform(seed)`. */
export function seededNormal(seed: number): () => number {
  const uniform = seededUniform(-1 - seed);
  return () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
}

/** The error that `action` throws. Throws if there is none. */
export function refusal(action: () => unknown): Error & { code?: string } {
  try {
    action();
  } catch (error) {
    if (error instanceof Error) return error;
    throw error;
  }
  throw new Error("Expected a refusal, but the call returned.");
}

function sortedFinite(draws: ArrayLike<number>): Float64Array {
  const sorted = Float64Array.from(draws).sort();
  if (Number.isFinite(sorted[0]) && Number.isFinite(sorted.at(-1))) return sorted;
  throw new Error(`Expected finite draws, but the ${sorted.length} given run from ${sorted[0]} to ${sorted.at(-1)}.`);
}

function checkSameLength(a: ArrayLike<number>, b: ArrayLike<number>): void {
  if (a.length === b.length && a.length > 0) return;
  throw new Error(`Expected two lists of one positive length, not of ${a.length} and ${b.length}.`);
}

/** The stream that the simulated data of the textbook cases come from, whose right values were found for those very data. */
export function caseStream(seed: number): { uniform: () => number; normal: () => number } {
  let state = seed;
  const uniform = (): number => {
    state = (state + 0x9e3779b9) | 0;
    let t = Math.imul(state ^ (state >>> 16), 0x21f0aaad);
    t = Math.imul(t ^ (t >>> 15), 0x735a2d97);
    return (((t ^ (t >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  };
  return { uniform, normal: () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform()) };
}
