// Where a new hat is first cut: blindly, about a known mode, or where earlier draws suggest. Poor cuts cost time, and
// never exactness. Cuts are in units of a spread. The numbers here were tuned by hand on the benchmarks of bench/.

export const BLIND_CUTS: Float64Array = Float64Array.of(-1, 0, 1);

/** For a Gaussian the three pieces of the first accept 78% of proposals. */
const ABOUT_MODE = [Float64Array.of(-1, 1), Float64Array.of(-1.5, 0, 1.5), Float64Array.of(-1.7, -0.55, 0.55, 1.7)];

/** More proposals pay for more pieces. */
export function cutsAboutMode(proposals: number): Float64Array {
  return ABOUT_MODE[proposals < 4 ? 0 : proposals < 60 ? 1 : 2];
}

const [MEAN_BEFORE, MEAN_AFTER, VARIANCE, COVARIANCE] = [0, 1, 2, 3];
/** The mean distance of a draw from its guess. */
const MISS = 4;
const [CUT_COUNT, DRAWS] = [5, 6];
/** The cuts lie at 2 sinh(u) times the mean miss, for even steps of `u` from -LEFT_REACH to RIGHT_REACH. */
const [LEFT_REACH, RIGHT_REACH] = [7, 8];

/** The regression remembers about this many draws. */
const MEMORY = 40;
/** Cuts are added, and moved out, until a draw takes this many rejections between them and beyond each end. */
const [INNER_REJECTIONS, TAIL_REJECTIONS] = [0.3, 0.08];
const MOST_CUTS = 24;
const [COUNT_STEP, REACH_STEP] = [0.08, 0.03];

/** One array for each count of cuts. */
const CUTS: readonly Float64Array[] = Array.from({ length: MOST_CUTS + 1 }, (_, count) => new Float64Array(count));

/** Guesses the place of the next of a sequence of densities, by a running regression of each draw on the one before. */
export class CutGuide {
  /** All that it has learnt. It is NaN until `begin`. */
  readonly state: number[] = new Array<number>(RIGHT_REACH + 1).fill(Number.NaN);

  /** NaN until `begin`. */
  get spread(): number {
    return this.state[MISS];
  }

  centre(before: number): number {
    const g = this.state;
    const slope = g[VARIANCE] > 0 ? Math.min(Math.max(g[COVARIANCE] / g[VARIANCE], 0), 1) : 0;
    const centre = g[MEAN_AFTER] + slope * (before - g[MEAN_BEFORE]);
    // In a settled chain the present value is itself a draw from the conditional, so the mass cannot be far from it.
    return Math.abs(centre - before) < 4 * g[MISS] ? centre : before;
  }

  /** They are valid until the next call. */
  cuts(): Float64Array {
    const g = this.state;
    const cuts = CUTS[g[CUT_COUNT] | 0];
    const growth = Math.exp((g[LEFT_REACH] + g[RIGHT_REACH]) / (cuts.length - 1));
    for (let i = 0, power = Math.exp(-g[LEFT_REACH]); i < cuts.length; i++, power *= growth)
      cuts[i] = power - 1 / power;
    return cuts;
  }

  /** Notes a rejection left of the cuts (-1), between them (0) or right of them (1). */
  noteRejection(side: number): void {
    const g = this.state;
    if (side === 0) g[CUT_COUNT] = Math.min(g[CUT_COUNT] + COUNT_STEP, MOST_CUTS);
    else g[side < 0 ? LEFT_REACH : RIGHT_REACH] += REACH_STEP;
  }

  begin(before: number, after: number, spread: number): void {
    this.state.splice(0, RIGHT_REACH + 1, before, after, 0, 0, spread, 4.5, 1, 1.1, 1.1);
  }

  forget(): void {
    this.state.fill(Number.NaN);
  }

  /** Takes in the draw that followed `before`, for which `centre` was the guess. */
  learn(before: number, centre: number, after: number, leastSpread: number): void {
    const g = this.state;
    const miss = Math.abs(after - centre);
    const spread = g[MISS];
    // A long jump is the chain finding its way, and what went before it is best forgotten.
    const draws = miss > 30 * spread ? 1 : Math.min(g[DRAWS] + 1, MEMORY);
    const rate = 1 / draws;
    const early = before - g[MEAN_BEFORE];
    const late = after - g[MEAN_AFTER];
    g[DRAWS] = draws;
    g[MEAN_BEFORE] += rate * early;
    g[MEAN_AFTER] += rate * late;
    g[VARIANCE] = (1 - rate) * (g[VARIANCE] + rate * early * early);
    g[COVARIANCE] = (1 - rate) * (g[COVARIANCE] + rate * early * late);
    const learnt =
      miss < spread / 200 ? 0.75 * spread : spread + Math.max(rate, 0.05) * (Math.min(miss, 8 * spread) - spread);
    g[MISS] = Math.max(learnt, leastSpread);
    g[CUT_COUNT] = Math.max(g[CUT_COUNT] - COUNT_STEP * INNER_REJECTIONS, 2);
    for (let end = LEFT_REACH; end <= RIGHT_REACH; end++)
      g[end] = Math.min(Math.max(g[end] - REACH_STEP * TAIL_REJECTIONS, 0.6), 8);
  }
}

/** The least spread at which cuts about `centre` are still apart. */
export function leastSpreadAt(centre: number, discrete: boolean): number {
  return discrete ? 1 : 1e-13 * Math.abs(centre) + 1e-300;
}
