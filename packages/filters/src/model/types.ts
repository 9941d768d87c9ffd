import type { Expr, Operand, Target } from "@milliner/core";

/** The names of the components of a state or an observation, or `null` if it is a single number. */
export type Names = string | null;

/** One `T` for a single number, and a record with a `T` for each name otherwise. */
export type Shaped<N extends Names, T> = [N] extends [null]
  ? T
  : [N] extends [string]
    ? Record<N, T>
    : T | Record<string, T>;

/** The names in what one of a model's functions returns. */
export type NamesOf<Returned> = [Returned] extends [Target | Operand] ? null : keyof Returned & string;

/** What is known about the step being processed. */
export interface StepContext {
  /** The index of the observation, from 0. */
  readonly t: Expr;
  /** Known covariates. Any name may be read here, and its values are then needed in the `inputs` option. */
  readonly inputs: Readonly<Record<string, Expr>>;
}

/** The argument of {@link stateSpace}. Its functions are called with formulas, and not once per step. */
export interface StateSpaceDefinition<Initial, Observed, Valued extends string, Learnt extends string> {
  /** The parameters, with their default values. */
  params?: Readonly<Record<Valued, number>>;
  /** Priors for `learn`. A parameter may have a prior and no value. */
  priors?: Readonly<Record<Learnt, Target>>;
  /** The distribution of the state at the first observation, or a record with one for each component. */
  initial: (p: Readonly<Record<NoInfer<Valued | Learnt>, Expr>>, step: StepContext) => Initial;
  /** The distribution of the state given the one before. A plain formula makes a component deterministic. */
  transition: (
    previous: Shaped<NamesOf<NoInfer<Initial>>, Expr>,
    p: Readonly<Record<NoInfer<Valued | Learnt>, Expr>>,
    step: StepContext,
  ) => Shaped<NamesOf<NoInfer<Initial>>, Target | Operand>;
  /** The distribution of the observation given the state, or a record with one for each component. */
  observation: (
    state: Shaped<NamesOf<NoInfer<Initial>>, Expr>,
    p: Readonly<Record<NoInfer<Valued | Learnt>, Expr>>,
    step: StepContext,
  ) => Observed;
}

/** A definition with its names erased. */
export interface LooseDefinition {
  readonly params?: Readonly<Record<string, number>>;
  readonly priors?: Readonly<Record<string, Target>>;
  readonly initial: (p: Record<string, Expr>, step: StepContext) => unknown;
  readonly transition: (previous: Expr | Record<string, Expr>, p: Record<string, Expr>, step: StepContext) => unknown;
  readonly observation: (state: Expr | Record<string, Expr>, p: Record<string, Expr>, step: StepContext) => unknown;
}
