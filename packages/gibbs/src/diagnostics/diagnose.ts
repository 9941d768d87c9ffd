import { MillinerError, show } from "@milliner/core";
import { anyMoves, checkChains, FEWEST_DRAWS, pool, split } from "./chains.ts";
import { moments, summaryQuantile } from "./describe.ts";
import { mixing } from "./mixing.ts";
import { fold, normalScores, type Ranking, rank } from "./ranks.ts";

/**
 * One quantity's posterior, and how far its draws can be trusted. A figure that does not exist is `undefined`, never
 * NaN, and `reason` says why.
 *
 * @typeParam Estimate - The type of the mean, the sd and the quantiles. Finite draws always have them, so it is
 * `number` for a fit. {@link diagnose} takes any draws, and adds `undefined`.
 */
export interface Summary<Estimate extends number | undefined = number> {
  /** The mean of all draws. */
  mean: Estimate;
  /** The standard deviation of all draws. */
  sd: Estimate;
  /** The 5% quantile. */
  q05: Estimate;
  /** The 50% quantile. */
  median: Estimate;
  /** The 95% quantile. */
  q95: Estimate;
  /** The Monte Carlo standard error of `mean`. */
  mcse: number | undefined;
  /** How many independent draws would locate the centre as well. Aim for 100 per chain. */
  essBulk: number | undefined;
  /** The same for `q05` and `q95`, whichever is worse. */
  essTail: number | undefined;
  /** Near 1 when the halves of all chains agree in location and in spread. Aim for at most 1.01. */
  rhat: number | undefined;
  /** Why some figure is `undefined`. Absent when all of them exist. */
  reason?: string;
}

const OVERFLOWN = Number.MAX_VALUE / 2;

type Diagnostics = Pick<Summary, "mcse" | "essBulk" | "essTail" | "rhat" | "reason">;

/**
 * Summarises one quantity from anyone's draws, given as chains of equal length.
 *
 * R-hat is the larger of the rank-normalised split R-hat and its folded form. It and the effective sample sizes follow
 * Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), and agree with R's posterior package.
 *
 * @example
 * ```ts
 * const { mean, rhat, reason } = diagnose([new Array(100).fill(2), new Array(100).fill(2)]);
 * // 2, undefined, "Every draw is 2, so there is no mixing to measure."
 * ```
 * @throws A `MillinerError` if the chains are empty, differ in length, or hold anything but numbers.
 */
export function diagnose(chains: readonly ArrayLike<number>[]): Summary<number | undefined> {
  const notFinite = checkChains(chains);
  if (notFinite !== undefined) {
    const estimates = { mean: undefined, sd: undefined, q05: undefined, median: undefined, q95: undefined };
    return { ...estimates, ...unavailable(`${notFinite}, and a summary needs finite draws.`) };
  }
  const draws = pool(chains);
  const summary = summaryOf(draws, chains[0].length);
  return draws.length === 1 ? { ...summary, sd: undefined } : summary;
}

/** {@link diagnose} for a fit's draws, which are never NaN, so that the estimates are numbers. A lone draw has sd 0. */
export function summarize(chains: readonly Float64Array[]): Summary {
  const draws = pool(chains);
  if (draws.every(Number.isFinite)) return summaryOf(draws, chains[0].length);
  if (draws.some(Number.isNaN))
    throw new MillinerError("INVALID_DATA", `${checkChains(chains)}, and a summary needs numbers.`);
  // Quantiles, R-hat and ESS depend on ranks alone, which these stand-ins keep.
  const summary = summaryOf(
    draws.map((x) => Math.min(Math.max(x, -OVERFLOWN), OVERFLOWN)),
    chains[0].length,
  );
  const [q05, median, q95] = quantilesOf(draws.toSorted());
  const balance = draws.reduce((total, x) => total + (Number.isFinite(x) ? 0 : Math.sign(x)), 0);
  const reason = "Some draws overflowed, so the mean has no Monte Carlo error. It has the sign of most of those.";
  return {
    ...summary,
    mean: balance < 0 ? -Infinity : Infinity,
    sd: Infinity,
    q05,
    median,
    q95,
    mcse: undefined,
    reason,
  };
}

function quantilesOf(sorted: Float64Array): number[] {
  return [0.05, 0.5, 0.95].map((probability) => summaryQuantile(sorted, probability));
}

function summaryOf(draws: Float64Array, length: number): Summary {
  const ranking = rank(draws);
  const { mean, sd, standardize } = moments(ranking.sorted);
  const [q05, median, q95] = quantilesOf(ranking.sorted);
  const estimates = { mean, sd, q05, median, q95 };

  const halves = split(draws, length);
  const half = Math.floor(length / 2);
  const obstacle = whyUnmeasurable(ranking, halves, length);
  if (obstacle !== undefined) return { ...estimates, ...unavailable(obstacle) };

  const splitRanking = halves === draws ? ranking : rank(halves);
  const bulk = mixing(normalScores(splitRanking), half);
  const folded = fold(splitRanking, median);
  // Two values drawn equally often are equally far from the median, which leaves no spread to compare.
  const rhat = isConstant(folded) ? bulk.rhat : Math.max(bulk.rhat, mixing(normalScores(folded), half).rhat);
  const mcse = sd / Math.sqrt(mixing(standardize(halves), half).effectiveSize());
  const summary: Summary = { ...estimates, mcse, essBulk: bulk.effectiveSize(), essTail: undefined, rhat };

  if (q05 < splitRanking.sorted[0] || q95 >= splitRanking.sorted[halves.length - 1]) {
    const reason =
      "No draw lies beyond a tail quantile, as is common for discrete quantities, so there is no tail ESS.";
    return { ...summary, reason };
  }
  return { ...summary, essTail: Math.min(quantileSize(halves, half, q05), quantileSize(halves, half, q95)) };
}

function whyUnmeasurable(ranking: Ranking, halves: Float64Array, length: number): string | undefined {
  if (ranking.sorted.length > 1 && isConstant(ranking)) {
    return `Every draw is ${show(ranking.sorted[0])}, so there is no mixing to measure.`;
  }
  if (length < FEWEST_DRAWS) return `Diagnostics need at least ${FEWEST_DRAWS} draws per chain, not ${length}.`;
  if (anyMoves(halves, Math.floor(length / 2))) return undefined;
  return "The draws differ, but each half of each chain is constant: the chains are stuck.";
}

/** The effective size of the indicator of lying at or below a quantile. */
function quantileSize(halves: Float64Array, half: number, threshold: number): number {
  const below = new Float64Array(halves.length);
  for (let i = 0; i < below.length; i++) below[i] = halves[i] <= threshold ? 1 : 0;
  return mixing(below, half).effectiveSize();
}

function isConstant({ sorted }: Ranking): boolean {
  return sorted[0] === sorted[sorted.length - 1];
}

function unavailable(reason: string): Diagnostics {
  return { mcse: undefined, essBulk: undefined, essTail: undefined, rhat: undefined, reason };
}
