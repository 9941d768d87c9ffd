// The contract between a filter and the components that it integrates out. Each particle carries their distribution given
// its own past, as a few numbers. With no other components there is one particle, and the filter is exact.

import {
  type Expr,
  enforce,
  evaluator,
  MillinerError,
  type Pace,
  type Pausable,
  type Random,
  symbol,
  withContext,
} from "@milliner/core";
import { without } from "../model/joint.ts";
import type { Part } from "../model/part.ts";
import { lenientRequirements } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";
import type { Cloud } from "../particles/cloud.ts";
import type { Summaries } from "../particles/summary.ts";

/** Fills a point with step `t`. A point holds the fixed values, then a particle's ancestor, then the particle. */
export type LoadPoint = (t: number) => Float64Array;

/** Where paths go: entry `t * stride + first + i` of table `k` is component `k` of path `i` at step `t`. */
export interface PathTables {
  readonly tables: readonly (Float64Array | undefined)[];
  readonly stride: number;
  readonly first: number;
}

/** What importance sampling found on its way. */
export interface Weighing {
  readonly logLikelihood: number;
  /** The effective number of paths, at the least. */
  readonly worth: number;
}

/** The components given the whole series, and given one path of the particles. */
export interface Smoothing {
  /** Calls `visit` with the statistics of each step. It is absent where only paths are exact. */
  marginals?(visit: (t: number, statistics: Float64Array) => void): void;
  /** Exact paths are drawn at once. Importance sampling is returned as work to be run. */
  sample(count: number, random: Random, into: PathTables, pace: Pace): Pausable<Weighing> | undefined;
}

export interface Recording {
  readonly smoothing: Smoothing;
  advance(t: number, point: Float64Array, from: Float64Array, to: Float64Array): number;
}

/** It keeps nothing from one call to the next, so filters share it. */
export interface Marginal {
  /** Places in the state of its block. */
  readonly components: readonly number[];
  /** The count of statistics for each particle. */
  readonly width: number;
  readonly kind: "exact" | "approximate";
  /** Roughly the work of one step. */
  readonly work: number;
  predict(point: Float64Array, from: Float64Array, fromAt: number, to: Float64Array, at: number): void;
  /** Takes in the observation, and returns its log density. With `random` it may redraw hidden values of the point. */
  update(point: Float64Array, statistics: Float64Array, at: number, random?: Random): number;
  /** Component `k` goes to the summaries' column `places[k]`, unless that is negative. */
  summarize(cloud: Cloud, summaries: Summaries, t: number, places: readonly number[]): void;
  /** Draw `i` is given the particle `rows[i]`. */
  draw(cloud: Cloud, rows: Int32Array, count: number, random: Random, columns: readonly Float64Array[]): void;
  /** The log density of the next values given a particle. With `random`, it replaces them by a draw of the present ones. */
  link(point: Float64Array, statistics: Float64Array, at: number, next: Float64Array, random?: Random): number;
  smooth(steps: number, load: LoadPoint): Smoothing;
  /** A smoothing that the filter itself fills in, with `advance` in place of `predict` and `update`. */
  record?(steps: number): Recording;
  /** The mean and the sd of observation `j` of its block, where that is normal. */
  observationOf?(j: number, point: Float64Array, statistics: Float64Array): readonly [mean: number, sd: number];
  /** Brings statistics that were saved in format 2 to the present form. They had `width` numbers, and those lead. */
  readonly earlier?: { readonly width: number; migrate(statistics: Float64Array, at: number): void };
  /** A component that is still diffuse. */
  unpinned?(statistics: Float64Array): number | undefined;
}

/** The symbols that the places of a point stand for. */
export interface PointSymbols {
  readonly initial: readonly Expr[];
  readonly transition: readonly Expr[];
  readonly observation: readonly Expr[];
}

/** `particles` is the part of the model that is not integrated out. */
export function pointSymbolsOf({ fixed, state, initial, transition }: Trace): PointSymbols {
  const moved = (parts: readonly Part[]): Expr[] => [
    ...fixed,
    ...state,
    ...parts.map(({ value, definition }) => (definition ? value : symbol("unused"))),
  ];
  return {
    initial: moved(initial),
    transition: moved(transition),
    observation: [...fixed, ...without(state, state), ...state],
  };
}

/** Says which argument of these parts is out of range, given values for their symbols. */
export function refuse(parts: readonly Part[], valueOfSymbol: (leaf: Expr) => number): never {
  const evaluate = evaluator(valueOfSymbol);
  for (const part of parts) {
    for (const requirement of lenientRequirements(part)) {
      try {
        enforce(requirement, evaluate(requirement.value));
      } catch (error) {
        throw withContext(error, `In the ${part.title}`);
      }
    }
  }
  const { title } = parts.find(({ value, definition }) => !definition && !Number.isFinite(evaluate(value))) ?? parts[0];
  throw new MillinerError(
    "NAN_DENSITY",
    `The ${title} is not finite. Look for a formula that overflows or is undefined there, or a state that grows without limit.`,
  );
}
