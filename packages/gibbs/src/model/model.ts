import { type Expr, MillinerError, type Operand, show, type Target } from "@milliner/core";

/** What a model's function declares its parameters and its data with. */
export interface ModelBuilder {
  /** Declares a parameter with its prior, whose arguments may be other parameters. A discrete prior makes it discrete. */
  param(name: string, prior: Target): Expr;
  /** Declares the parameters `name[0]`, `name[1]`, ..., with one prior for all or a function that gives each its own. */
  params(name: string, length: number, prior: Target | ((index: number) => Target)): Expr[];
  /**
   * Says that `value` was drawn from the distribution, and returns it. A `null` is missing: it becomes an unknown, under
   * `name` or else as `missing[i]`, where `i` counts the observations from 0.
   */
  observe(distribution: Target, value: number | null, name?: string): Expr;
  /** Adds one term, or a list of them, to the negative log density. */
  add(terms: Operand | readonly Operand[]): void;
  /** Records a formula of the parameters with every draw, and returns the formula. */
  derive(name: string, formula: Operand): Expr;
  /** Records a new draw from the distribution with every draw: a posterior predictive draw. */
  predict(name: string, distribution: Target): Expr;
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
