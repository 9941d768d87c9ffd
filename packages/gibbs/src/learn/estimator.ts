import { type ErrorCode, MillinerError, Random } from "@milliner/core";
import { Passes } from "@milliner/filters";
import type { Path, Problem } from "./problem.ts";

/** The kinds of filter. Their places are part of the saved format. */
export const FILTERS = [{ method: "bootstrap" }, { draws: "stratified" }, { draws: "weighted" }] as const;
export const DEFAULT = 2;

/** A filter's size, and its place among the kinds. */
export interface Effort {
  readonly particles: number;
  readonly kind: number;
}

/** Refusals that no other value of the parameters would cure. */
const FATAL: readonly ErrorCode[] = ["INVALID_DATA", "INVALID_MODEL", "STATE_DEPENDENT_MASS"];

/** The efforts to try, cheapest first. A number of particles from the user leaves nothing to choose. */
export function ladderOf(particles: number | undefined, most: number): Effort[] {
  const counts =
    particles === undefined ? [12, 24, 48, 96, 192, 384, 768, 2048].filter((count) => count <= most) : [particles];
  return counts.map((count) => ({ particles: count, kind: DEFAULT }));
}

/** Unbiased estimates of the likelihood. A pass depends only on its key of four random words, so it can be replayed. */
export class Estimator {
  effort: Effort = { particles: 48, kind: DEFAULT };
  /** Why the last estimate was zero, if it was. */
  refusal: MillinerError | undefined;
  private readonly problem: Problem;
  private readonly stream = new Random(0, "pass");
  private built: { readonly effort: Effort; readonly passes: Passes } | undefined;

  constructor(problem: Problem) {
    this.problem = problem;
  }

  /** The log of an estimate, or -Infinity if the filter refuses. With `path`, it also draws a path. */
  run(values: Float64Array, key: ArrayLike<number>, path?: Path): number {
    const { effort, problem, stream } = this;
    if (this.built?.effort !== effort) {
      const options = { particles: effort.particles, ...FILTERS[effort.kind] };
      this.built = { effort, passes: new Passes(problem.trace, problem.data, options, stream, problem.pulse) };
    }
    stream.state.set(key);
    this.refusal = undefined;
    try {
      return this.built.passes.run(values, path);
    } catch (error) {
      if (!(error instanceof MillinerError) || FATAL.includes(error.code)) throw error;
      this.refusal = error;
      return -Infinity;
    }
  }

  /** Takes the first effort at which `repeats` log estimates have a variance of at most `wanted`, or else the last. */
  tune(values: Float64Array, random: Random, ladder: readonly Effort[], wanted: number, repeats: number): void {
    for (const effort of ladder) {
      this.effort = effort;
      if (effort === ladder.at(-1) || this.isSteady(values, random, wanted, repeats)) return;
    }
  }

  private isSteady(values: Float64Array, random: Random, wanted: number, repeats: number): boolean {
    let [mean, squares] = [0, 0];
    for (let n = 1; n <= repeats; n++) {
      const change = this.run(values, keyFrom(random)) - mean;
      mean += change / n;
      squares += (change * change * (n - 1)) / n;
      if (!(squares <= wanted * (repeats - 1))) return false;
    }
    return true;
  }
}

export function keyFrom(random: Random): Float64Array {
  // xoshiro cannot leave a state of all zeros.
  return Float64Array.of(random.word() | 1, random.word(), random.word(), random.word());
}
