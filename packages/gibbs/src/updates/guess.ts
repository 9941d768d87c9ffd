// Where to cut the next hat of a variable. The guess is a running regression of each draw on the one before it. A poor
// guess costs time, and never exactness.

const MEAN_BEFORE = 0;
const MEAN_AFTER = 1;
const VARIANCE = 2;
const COVARIANCE = 3;
/** The mean distance of a draw from its guess. It is NaN until the variable has been drawn. */
const MISS = 4;
const CUT_COUNT = 5;
const DRAWS = 6;
/** The cuts lie at 2 sinh(u) times the mean miss, for even steps of `u` from -LEFT_REACH to RIGHT_REACH. */
const LEFT_REACH = 7;
const RIGHT_REACH = 8;
/** Each variable of a chain has this many numbers in the chain's `guesses`. */
export const GUESS_LENGTH = 9;

/** The regression remembers about this many draws. */
const MEMORY = 40;
/** Cuts are added, and moved out, until a draw takes this many rejections between them and beyond each end. */
const INNER_REJECTIONS = 0.3;
const TAIL_REJECTIONS = 0.08;
const MOST_CUTS = 24;
const COUNT_STEP = 0.08;
const REACH_STEP = 0.03;

/** One array for each count of cuts. */
const CUTS: readonly Float64Array[] = Array.from({ length: MOST_CUTS + 1 }, (_, count) => new Float64Array(count));

export function centreOf(g: Float64Array, at: number, before: number): number {
  const slope = g[at + VARIANCE] > 0 ? Math.min(Math.max(g[at + COVARIANCE] / g[at + VARIANCE], 0), 1) : 0;
  const centre = g[at + MEAN_AFTER] + slope * (before - g[at + MEAN_BEFORE]);
  // In a settled chain the present value is itself a draw from the conditional, so the mass cannot be far from it.
  return Math.abs(centre - before) < 4 * g[at + MISS] ? centre : before;
}

export function spreadOf(g: Float64Array, at: number): number {
  return g[at + MISS];
}

/** The cuts, in units of the spread. They are valid until the next call. */
export function cutsOf(g: Float64Array, at: number): Float64Array {
  const cuts = CUTS[g[at + CUT_COUNT] | 0];
  const growth = Math.exp((g[at + LEFT_REACH] + g[at + RIGHT_REACH]) / (cuts.length - 1));
  for (let i = 0, power = Math.exp(-g[at + LEFT_REACH]); i < cuts.length; i++, power *= growth)
    cuts[i] = power - 1 / power;
  return cuts;
}

/** Notes a rejection left of the cuts (-1), between them (0) or right of them (1). */
export function noteRejection(g: Float64Array, at: number, side: number): void {
  if (side === 0) g[at + CUT_COUNT] = Math.min(g[at + CUT_COUNT] + COUNT_STEP, MOST_CUTS);
  else g[at + (side < 0 ? LEFT_REACH : RIGHT_REACH)] += REACH_STEP;
}

/** Starts from two independent draws. */
export function beginGuess(g: Float64Array, at: number, first: number, second: number, leastSpread: number): void {
  g.set([first, second, 0, 0, Math.max(Math.abs(first - second), leastSpread), 4.5, 1, 1.1, 1.1], at);
}

export function improveGuess(
  g: Float64Array,
  at: number,
  before: number,
  centre: number,
  after: number,
  leastSpread: number,
): void {
  const miss = Math.abs(after - centre);
  const spread = g[at + MISS];
  // A long jump is the chain finding its way, and what went before it is best forgotten.
  const draws = miss > 30 * spread ? 1 : Math.min(g[at + DRAWS] + 1, MEMORY);
  const rate = 1 / draws;
  const early = before - g[at + MEAN_BEFORE];
  const late = after - g[at + MEAN_AFTER];
  g[at + DRAWS] = draws;
  g[at + MEAN_BEFORE] += rate * early;
  g[at + MEAN_AFTER] += rate * late;
  g[at + VARIANCE] = (1 - rate) * (g[at + VARIANCE] + rate * early * early);
  g[at + COVARIANCE] = (1 - rate) * (g[at + COVARIANCE] + rate * early * late);
  const learnt =
    miss < spread / 200 ? 0.75 * spread : spread + Math.max(rate, 0.05) * (Math.min(miss, 8 * spread) - spread);
  g[at + MISS] = Math.max(learnt, leastSpread);
  g[at + CUT_COUNT] = Math.max(g[at + CUT_COUNT] - COUNT_STEP * INNER_REJECTIONS, 2);
  for (let end = at + LEFT_REACH; end <= at + RIGHT_REACH; end++)
    g[end] = Math.min(Math.max(g[end] - REACH_STEP * TAIL_REJECTIONS, 0.6), 8);
}
