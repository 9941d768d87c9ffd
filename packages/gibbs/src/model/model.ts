import { type Expr, MillinerError, type Multivariate, type Operand, show, type Target } from "@milliner/core";

/** What a model's function declares its parameters and its data with. */
export interface ModelBuilder {
  /** Declares a parameter with its prior, whose arguments may be other parameters. A discrete prior makes it discrete. */
  param(name: string, prior: Target): Expr;
  /** The same for several numbers, which are recorded as `name[0]` or `name[0,1]`. */
  param<Value>(name: string, prior: Multivariate<Value>): Value;
  /**
   * Declares the parameters `name[0]`, `name[1]`, ..., with one prior for all or a function that gives each its own. With
   * `ordered`, the prior is confined to increasing values.
   */
  params(
    name: string,
    length: number,
    prior: Target | ((index: number) => Target),
    options?: { ordered?: boolean },
  ): Expr[];
  /** The same with one parameter for each distinct label, recorded as `name[label]`. */
  params<Label extends string | number>(
    name: string,
    labels: readonly Label[],
    prior: Target | ((label: Label) => Target),
    options?: { ordered?: boolean },
  ): Record<Label, Expr>;
  /** The same for vectors or matrices, recorded as `name[i,0]` and so on. */
  params<Value>(
    name: string,
    length: number,
    prior: Multivariate<Value> | ((index: number) => Multivariate<Value>),
  ): Value[];
  /** The same by label. */
  params<Label extends string | number, Value>(
    name: string,
    labels: readonly Label[],
    prior: Multivariate<Value> | ((label: Label) => Multivariate<Value>),
  ): Record<Label, Value>;
  /**
   * Says that `value` was drawn from the distribution, and returns it. A `null` is missing: it becomes an unknown, under
   * `name` or else as `missing[i]`, where `i` counts the observations from 0. A censored value is known only to lie above or
   * below a limit. It returns that limit, or with `name` the unknown value.
   */
  observe(distribution: Target, value: number | null | Censored, name?: string): Expr;
  /** The same for several numbers. A missing entry `j` becomes `name[j]` or `missing[i,j]`. */
  observe<Value>(
    distribution: Multivariate<Value>,
    value: ArrayLike<number | null> | readonly ArrayLike<number | null>[] | null,
    name?: string,
  ): Value;
  /** Adds one term, or a list of them, to the negative log density. */
  add(terms: Operand | readonly Operand[]): void;
  /** Records a formula of the parameters with every draw, and returns the formula. */
  derive(name: string, formula: Operand): Expr;
  /** Records a new draw from the distribution with every draw: a posterior predictive draw. */
  predict(name: string, distribution: Target): Expr;
  /** The same for several numbers. */
  predict<Value>(name: string, distribution: Multivariate<Value>): Value;
}

/** A value that is known only to lie strictly above a limit, or below one, or between two. */
export interface Censored {
  /** The value exceeds this. */
  above?: number;
  /** The value is less than this. */
  below?: number;
}

const BRAND = Symbol.for("milliner.model");

/** A joint density over parameters, given data of type `Data`. Make one with {@link model}. */
export interface Model<Data = undefined> {
  /** The function that the model was made from. */
  readonly build: (m: ModelBuilder, data: Data) => void;
}

/**
 * Defines a model for {@link gibbs}. The function runs once for each fit.
 *
 * @example
 * ```ts
 * const mean = model((m, values: number[]) => {
 *   const mu = m.param("mu", normal(0, 10));
 *   for (const value of values) m.observe(normal(mu, 1), value);
 * });
 * ```
 */
export function model<Data = unknown>(build: (m: ModelBuilder, data: Data) => void): Model<Data> {
  if (typeof build === "function") return Object.freeze({ build, [BRAND]: true });
  throw new MillinerError(
    "INVALID_ARGUMENT",
    `model takes a function such as (m, data) => { ... }, not ${show(build)}.`,
  );
}

export function isModel(value: unknown): value is Model<unknown> {
  return typeof value === "object" && value !== null && BRAND in value;
}
