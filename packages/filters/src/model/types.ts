import type { Expr, Multivariate, Operand, Target } from "@milliner/core";

/**
 * The names of the components of a state or an observation, or `null` if it is a single number. The name of an array
 * ends in `[]`, and that of a matrix in `[][]`.
 */
export type Names = string | null;

type Entries<Name, T> = Name extends `${string}[][]` ? T[][] : Name extends `${string}[]` ? T[] : T;
type Key<Name> = Name extends `${infer Stem}[]` ? Key<Stem> : Name;

/** One `T` for a single number, an array of them for an array, and a record of those otherwise. */
export type Shaped<N extends Names, T> = [N] extends [null]
  ? T
  : [N] extends [string]
    ? [N] extends [never]
      ? Record<never, T>
      : [N] extends ["[]" | "[][]"]
        ? Entries<N, T>
        : { [Name in N & string as Key<Name> & string]: Entries<Name, T> }
    : T | Record<string, T>;

type Suffix<Value> = [Value] extends [Target | Operand]
  ? ""
  : Value extends Multivariate<Expr[][]> | readonly (readonly unknown[] | Multivariate)[]
    ? "[][]"
    : "[]";

/** The names in what one of a model's functions returns. */
export type NamesOf<Returned> = [Returned] extends [Target | Operand]
  ? null
  : [Returned] extends [readonly unknown[] | Multivariate<unknown>]
    ? Suffix<Returned>
    : { [Name in keyof Returned & string]: `${Name}${Suffix<Returned[Name]>}` }[keyof Returned & string];

/** A scalar `Leaf`, a distribution of several numbers, or an array of those. */
export type Several<Leaf> = Leaf | Multivariate<unknown> | readonly Several<Leaf>[];

/** What one of a model's functions may return. */
export type Returned<Leaf> = Several<Leaf> | Record<string, Several<Leaf>>;

type Next<N extends Names> = [N] extends [null]
  ? Target | Operand
  : [N] extends ["[]" | "[][]"]
    ? Several<Target | Operand>
    : {
        [Name in N & string as Key<Name> & string]: Name extends `${string}[]`
          ? Several<Target | Operand>
          : Target | Operand;
      };

/** What is known about the step being processed. */
export interface StepContext {
  /** The index of the observation, from 0. */
  readonly t: Expr;
  /** Known covariates. Any name may be read here, and its values are then needed in the `inputs` option. */
  readonly inputs: Readonly<Record<string, Expr>>;
  /** The observation before this step, in the observation's shape. A forecast feeds its own draws back. */
  readonly previous: Expr & Readonly<Record<string, Expr>>;
  /** A new random value, which several components may read. */
  draw(distribution: Target): Expr;
  /** The same for several numbers. */
  draw<Value>(distribution: Multivariate<Value>): Value;
}

/** The argument of {@link stateSpace}. Its functions are called with formulas, and not once per step. */
export interface StateSpaceDefinition<
  Initial,
  Observed,
  Valued extends string,
  Learnt extends string,
  Derived = Record<never, Operand>,
> {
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
  ) => Next<NamesOf<NoInfer<Initial>>>;
  /** The distribution of the observation given the state, or a record with one for each component. */
  observation: (
    state: Shaped<NamesOf<NoInfer<Initial>>, Expr>,
    p: Readonly<Record<NoInfer<Valued | Learnt>, Expr>>,
    step: StepContext,
  ) => Observed;
  /** Formulas of the state to report beside it, by name. */
  derive?: (
    state: Shaped<NamesOf<NoInfer<Initial>>, Expr>,
    p: Readonly<Record<NoInfer<Valued | Learnt>, Expr>>,
    step: StepContext,
  ) => Derived;
}

/** A definition with its names erased. */
export interface LooseDefinition {
  readonly params?: Readonly<Record<string, number>>;
  readonly priors?: Readonly<Record<string, Target>>;
  readonly initial: (p: Record<string, Expr>, step: StepContext) => unknown;
  readonly transition: OfState;
  readonly observation: OfState;
  readonly derive?: OfState;
}

type OfState = (state: unknown, p: Record<string, Expr>, step: StepContext) => unknown;
