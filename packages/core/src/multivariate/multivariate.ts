import { MillinerError } from "../errors.ts";
import type { Expr, Operand } from "../expression/expr.ts";
import { asOperand, showValue } from "../targets/arguments.ts";
import type { Requirement, Target } from "../targets/target.ts";

/** A matrix, as an array of rows. */
export type Matrix = readonly ArrayLike<Operand>[];

/** Whoever unfolds a distribution of several numbers into scalar ones, each given those before it. */
export interface Unfolding {
  /** Whether an entry is wanted. The others are integrated out. */
  has(index: number): boolean;
  /** Takes the distribution or the formula of an entry, and returns the entry. */
  take(index: number, conditional: Target | Expr): Expr;
  /** Returns a new variable that is no entry. */
  draw(target: Target): Expr;
  require(requirement: Requirement): void;
}

export interface MultivariateDefinition {
  readonly name: string;
  /** One length for a vector, and two for a matrix, whose entries are counted by rows. */
  readonly shape: readonly number[];
  unfold(into: Unfolding): void;
}

/** A distribution of several numbers, such as {@link multivariateNormal}. `Value` is what a draw of it is to a model. */
export class Multivariate<Value = Expr[]> {
  /** Carries the shape for the type checker. It has no value at run time. */
  declare readonly value?: Value;
  /** @internal */
  readonly definition: MultivariateDefinition;

  /** @internal */
  constructor(definition: MultivariateDefinition) {
    this.definition = definition;
  }
}

export const isList = (value: unknown): value is ArrayLike<unknown> =>
  Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);

/** `subject` names it in the refusal: "The means of multivariateNormal". */
export function asVector(given: unknown, subject: string, size?: number): Expr[] {
  if (isList(given) && given.length === (size ?? (given.length || 1)))
    return Array.from(given, (entry, i) => asOperand(entry, `${subject}, at index ${i},`));
  const wanted = size === undefined ? "at least one entry" : `${size} entries`;
  const found = isList(given) ? `one of ${given.length}` : showValue(given);
  throw new MillinerError("INVALID_ARGUMENT", `${subject} must be an array of ${wanted}, not ${found}.`);
}

export function asSquareMatrix(given: unknown, subject: string, size?: number): Expr[][] {
  if (Array.isArray(given) && given.length === (size ?? (given.length || 1)))
    return Array.from(given, (row, i) => asVector(row, `${subject}, in row ${i},`, given.length));
  const found = isList(given) ? `one of ${given.length}` : showValue(given);
  throw new MillinerError("INVALID_ARGUMENT", `${subject} must be an array of ${size ?? "its"} rows, not ${found}.`);
}
