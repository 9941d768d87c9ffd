import type { RandomOptions } from "@milliner/core";
import type { NdArray } from "ndarray";
import type { Names, Shaped } from "../model/types.ts";

/**
 * How a filter takes its steps. `"auto"` chooses by the model. `"gars"` and `"rou"` make exact draws or refuse, with
 * exponential and ratio-of-uniforms hats. `"bootstrap"` always weighs draws from the transition.
 */
export type FilterMethod = "auto" | "gars" | "rou" | "bootstrap";

/**
 * `"weighted"` integrates out what it can, and keeps every proposal with a weight. The other two give exact accept/reject
 * draws of every component: `"stratified"` spreads the proposals evenly, and `"independent"` is the paper's way.
 */
export type DrawKind = "weighted" | "stratified" | "independent";

/**
 * What a step was: exact (accept/reject draws, a Kalman step or forward sums), weighted draws, one with no observation, or
 * an approximation that more particles do not improve.
 */
export type StepKind = "exact" | "weighted" | "missing" | "approximate";

/** One observed number. `NaN` and `null` are missing. */
export type Reading = number | null;

/** One step's observation. With named components, `null` for the whole means that all are missing. */
export type Observation<Observed extends Names = Names> = Shaped<Observed, Reading> | null;

/** A series of observations. With named components it is an array of records, or a record of arrays. */
export type Series<Observed extends Names = Names> =
  | ArrayLike<Observation<Observed>>
  | Shaped<Observed, ArrayLike<Reading>>;

/** The option that gives known covariates. */
export interface InputOptions {
  /** For each name read from `step.inputs`, one value per step. */
  inputs?: Readonly<Record<string, ArrayLike<number>>>;
}

/** Options of {@link simulate}. */
export interface SimulateOptions<Param extends string = string> extends RandomOptions, InputOptions {
  /** Values to use in place of the model's own. */
  params?: Readonly<Partial<Record<Param, number>>>;
}

/** Options of {@link createFilter}. */
export interface LiveFilterOptions<Param extends string = string> extends RandomOptions {
  /** The number of particles, 1,000 by default. Stratified steps keep about this many. */
  particles?: number;
  /** `"auto"` by default. */
  method?: FilterMethod;
  /** `"weighted"` by default, and `"stratified"` under a named method. */
  draws?: DrawKind;
  /** Values to use in place of the model's own. */
  params?: Readonly<Partial<Record<Param, number>>>;
  /** The probabilities whose quantiles are kept: by default 0.05, 0.25, 0.5, 0.75 and 0.95. */
  quantiles?: readonly number[];
}

/** Options of {@link filter} and {@link smooth}. */
export interface FilterOptions<Param extends string = string> extends LiveFilterOptions<Param>, InputOptions {
  /** Keep every step's particles, for `history` and for quantiles at any probability. */
  history?: boolean;
  /** Called now and then with the work done and the work in all. */
  onProgress?: (done: number, total: number) => void;
}

/** The distribution of each component: a `Float64Array` with one value per step, or a number for a single step. */
export interface Marginals<N extends Names = Names, Value = Float64Array> {
  /** The mean. */
  readonly mean: Shaped<N, Value>;
  /** The standard deviation. */
  readonly sd: Shaped<N, Value>;
  /** The quantile at one of the probabilities in the `quantiles` option, or at any if the particles were kept. */
  quantile(p: number): Shaped<N, Value>;
}

/** The distributions of the steps after the last observation. */
export interface Forecast<State extends Names = Names, Observed extends Names = Names, Derived extends Names = Names> {
  /** Those of the states. */
  readonly states: Marginals<State>;
  /** Those of the observations. */
  readonly observations: Marginals<Observed>;
  /** Those of the quantities in the model's `derive`. */
  readonly derived: Marginals<Derived>;
}

/** What {@link filter} returns: each state's distribution given the observations up to it, and diagnostics. */
export interface FilterResult<
  State extends Names = Names,
  Observed extends Names = Names,
  Derived extends Names = Names,
> extends Marginals<State> {
  /** The quantities in the model's `derive`, by name. */
  readonly derived: Marginals<Derived>;
  /** How the model was filtered, in words. */
  readonly plan: string;
  /** The log of the series' density, or of an estimate of it that is unbiased unless steps were repaired. */
  readonly logLikelihood: number;
  /** Accepted proposals over all proposals of the exact steps, or 1 if there were none. */
  readonly acceptanceRate: number;
  /** The log density of each observation given the earlier ones, and 0 where it is missing. */
  readonly logPredictive: Float64Array;
  /**
   * The probability integral transform: the chance of an observation below the actual one, given the earlier ones.
   * Ties count half, and a missing observation has 0.5. It is computed by a second pass when first read.
   */
  readonly pit: Shaped<Observed, Float64Array>;
  /** Each step's acceptance rate. Weighted and missing steps reject nothing, and have 1. */
  readonly acceptance: Float64Array;
  /** The effective number of ancestors that carried each step. */
  readonly ancestors: Float64Array;
  /** What each step was. */
  readonly steps: readonly StepKind[];
  /** Reasons to doubt the result, each with the steps concerned and a remedy. */
  readonly warnings: string[];
  /** The seed that repeats this run. */
  readonly seed: number | string;
  /** Filtered particles of equal weight, of shape [step, particle]. It is there only with `history: true`. */
  readonly history: Shaped<State, NdArray<Float64Array>> | undefined;
  /** Looks `steps` steps past the end of the series. `inputs` holds the values for those steps. */
  forecast(steps: number, options?: InputOptions): Forecast<State, Observed, Derived>;
}

/** What {@link smooth} returns. Means, sds and quantiles are given the whole series, and the rest is the filter's. */
export interface SmoothResult<
  State extends Names = Names,
  Observed extends Names = Names,
  Derived extends Names = Names,
> extends FilterResult<State, Observed, Derived> {
  /** Paths drawn given the whole series, of shape [path, step]. There are as many as particles. */
  readonly paths: Shaped<State, NdArray<Float64Array>>;
}

/** What {@link simulate} returns. */
export interface Simulation<State extends Names = Names, Observed extends Names = Names> {
  /** The state at each step. */
  readonly states: Shaped<State, Float64Array>;
  /** The observation at each step, in a form that {@link filter} takes. */
  readonly observations: Shaped<Observed, Float64Array>;
  /** The seed that repeats this run. */
  readonly seed: number | string;
}

/** What a live filter knows after one observation. */
export interface FilterUpdate<
  State extends Names = Names,
  Observed extends Names = Names,
  Derived extends Names = Names,
> extends Marginals<State, number> {
  /** The quantities in the model's `derive`, by name. */
  readonly derived: Marginals<Derived, number>;
  /** The index of the observation, from 0. */
  readonly t: number;
  /** What the step was. */
  readonly step: StepKind;
  /** The log density of the observation given the earlier ones, and 0 if it is missing. */
  readonly logPredictive: number;
  /** The chance of an observation below this one, given the earlier ones. Ties count half, and a missing one has 0.5. */
  readonly pit: Shaped<Observed, number>;
  /** The step's acceptance rate. */
  readonly acceptance: number;
  /** The effective number of ancestors that carried the step. */
  readonly ancestors: number;
  /** Reasons to doubt this step. */
  readonly warnings: string[];
}
