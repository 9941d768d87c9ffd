// The contract between a filter and what looks for signs that it has lost the state, and recovers that where it can.

import type { Cloud } from "../particles/cloud.ts";
import type { Move } from "../steps/step.ts";
import type { Trail } from "../tempering/trail.ts";

/** Why some steps may be wrong. */
export interface Doubt {
  /**
   * `"lost"`: the state may be where the filter has nothing. `"late"`: it was, at earlier steps, and has been found again.
   * `"stale"`: Gaussians that were matched to earlier observations no longer fit them. `"skewed"`: no Gaussian fits the state.
   */
  readonly cause: "lost" | "late" | "stale" | "skewed";
  readonly steps: readonly number[];
}

/** A step that has been attempted. */
export interface Attempt extends Move {
  /** The cloud before it. */
  readonly cloud: Cloud;
  /** What is left for repairs. */
  readonly credit: number;
  countAncestors(): number;
}

/** What a recovery made of an attempt. */
export interface Review {
  readonly doubt?: Doubt;
  /** In the units of the credit. */
  readonly cost: number;
  /** Whether it wrote `to` and `logDensity` again. */
  readonly isRepaired: boolean;
  /** Makes the step part of its memory. `trail` ends with that step. */
  commit(trail: Trail): void;
}

/** It follows one filter. When that has gone astray, it takes the last steps again in a better way, or says that it cannot. */
export interface Recovery {
  /** Whether it sees for itself, and repairs, what a log-concave likelihood can do to the filter. */
  readonly feelsPulls: boolean;
  /** Sees the new particles while their parents are still in order. */
  note?(attempt: Attempt): void;
  /** `surprise` is the evidence that the filter is not following the observations. Nothing is kept until `commit`. */
  review(attempt: Attempt, surprise: number): Review;
  /** Rows of numbers, which need not be finite. */
  save(): Float64Array[];
  /** It returns false if the rows are not such as it saves. */
  restore(rows: readonly Float64Array[]): boolean;
}

/**
 * The evidence, in logs, at which a repair is tried. On a series that the model made, a step reaches some evidence with a
 * chance below `exp(-evidence)` for each of the sums behind it.
 */
export const SUSPECT = 6.5;

/** Whether the lack of a repair is reported. The bar rises with time, so that 5,000 steps raise a false alarm in at most 4% of series. */
export const isAlarming = (evidence: number, t: number): boolean => evidence > Math.min(2 * Math.log(t + 50), 13.5);

/** A repair that moves an earlier step's mean by this many sds shows that it was reported wrongly. */
export const WRONG = 0.25;
