// The contract between a posterior and its parts. posterior.ts lists the kinds.
import type { Pulse, TableEvaluator } from "@milliner/core";
import type { Joint } from "../model/joint.ts";

/** A factor of the posterior's density. Unknowns are named by their indices among the leaves of the model's table. */
export interface Factor {
  /** The unknowns that it reads. */
  readonly leaves: readonly number[];
  /** Those of them that are continuous and in which it has a gradient. */
  readonly smooth: ReadonlySet<number>;
  /** Whether it is the table's terms, from which exact conditionals are read. No unknown of another factor has one. */
  readonly isTerms: boolean;
  /** The work of one evaluation. */
  readonly size: number;
  /** The sets of unknowns that it ties together. The default is one set of all. */
  cliques?(): number[][];
  /**
   * Its negative log, which is Infinity where the density is 0. With `gradient`, it adds its slopes there, by address, may
   * leave out what no smooth unknown moves, and is NaN where it has overflowed.
   */
  potential(values: Float64Array, gradient?: Float64Array): number;
}

/** The factors of one kind that a model has. */
export type FactorKind = (joint: Joint, evaluator: TableEvaluator, pulse: Pulse) => Factor[];
