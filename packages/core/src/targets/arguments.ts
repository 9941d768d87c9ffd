import { MillinerError, show } from "../errors.ts";
import { Expr, isConstant, type Operand, toExpr } from "../expression/expr.ts";
import { sum } from "../expression/functions.ts";
import { pending } from "./requirements.ts";
import { type Requirement, Target } from "./target.ts";

export function isOperand(value: unknown): value is Operand {
  return value instanceof Expr || (typeof value === "number" && !Number.isNaN(value));
}

/** A distribution of several numbers. Those are built on targets, so it is known here only by its shape. */
const isSeveral = (value: unknown): value is { definition: { name: string } } =>
  Array.isArray((value as { definition?: { shape?: unknown } } | null | undefined)?.definition?.shape);

/** Like `show`, but it knows formulas and targets. */
export function showValue(value: unknown): string {
  if (value instanceof Target || isSeveral(value)) return `the distribution ${value.definition.name}(...)`;
  return value instanceof Expr ? `the formula ${String(value)}` : show(value);
}

/** `value` as a formula. `subject` names it in the refusal: "The sd of normal". */
export function asOperand(value: unknown, subject: string): Expr {
  if (isOperand(value) && !(value instanceof Expr && value.op === "constant" && Number.isNaN(value.value))) {
    return toExpr(value);
  }
  throw new MillinerError("INVALID_ARGUMENT", `${subject} must be a number or a formula, not ${showValue(value)}.`);
}

/** `value` as a target. `what` names it in the refusal: "The prior of mu". */
export function asTarget(value: unknown, what: string): Target {
  if (value instanceof Target) return value;
  if (isSeveral(value))
    throw new MillinerError(
      "INVALID_ARGUMENT",
      `${what} must be a distribution of one number, and ${value.definition.name} has several. ` +
        "Use it as it is in a model, with m.param, m.observe or m.predict, or in a stateSpace.",
    );
  const remedy =
    typeof value === "function"
      ? "Call it if it is a distribution, as in normal(0, 1), or wrap it with fromPotential, fromLogDensity or fromFunction."
      : "Use a distribution such as normal(0, 1), or fromPotential, fromLogDensity or fromFunction.";
  throw new MillinerError("INVALID_ARGUMENT", `${what} must be a target, not ${showValue(value)}. ${remedy}`);
}

let isDegenerateAllowed = false;

/** Calls the functions of a state-space model, in which a normal may have an sd of 0. The filter checks it at each step. */
export function allowingDegenerate<T>(run: () => T): T {
  const before = isDegenerateAllowed;
  isDegenerateAllowed = true;
  try {
    return run();
  } finally {
    isDegenerateAllowed = before;
  }
}

export const mayBeDegenerate = (): boolean => isDegenerateAllowed;

/** Reads the arguments of one distribution or potential. Constants are checked at once. */
export class Arguments {
  /** The name of the distribution or potential. */
  readonly owner: string;
  /** The arguments read so far, in order. */
  readonly values: Expr[] = [];
  /** The conditions that must wait for values. */
  readonly requirements: Requirement[] = [];

  constructor(owner: string) {
    this.owner = owner;
  }

  take(name: string, given: unknown, rule: Requirement["rule"]): Expr {
    const subject = `The ${name} of ${this.owner}`;
    const value = asOperand(given, subject);
    this.require(subject, value, rule);
    this.values.push(value);
    return value;
  }

  /** Reads a list of probabilities that sum to 1. */
  takeProbabilities(singular: string, plural: string, given: unknown): Expr[] {
    const list = Array.isArray(given) || ArrayBuffer.isView(given) ? Array.from(given as ArrayLike<unknown>) : [];
    if (list.length === 0) {
      throw new MillinerError(
        "INVALID_ARGUMENT",
        `The ${plural} of ${this.owner} must be an array with at least one entry, not ${showValue(given)}.`,
      );
    }
    const probabilities = list.map((entry, i) => this.take(`${singular} at index ${i}`, entry, "probability"));
    this.require(`The sum of the ${plural} of ${this.owner}`, sum(probabilities), "one");
    return probabilities;
  }

  require(subject: string, value: Expr, rule: Requirement["rule"]): void {
    this.requirements.push(...pending([{ subject, value, rule }]));
  }

  /** Requires `low < high`, where either may be a literal infinity. `what` is "The domain of fromPotential". */
  requireInterval(what: string, low: Expr, high: Expr): void {
    if (low.low >= high.high) {
      throw new MillinerError(
        "INVALID_ARGUMENT",
        `${what}, [${String(low)}, ${String(high)}], is empty. Its lower end must be below its upper end.`,
      );
    }
    if (low.op === "constant" && high.op === "constant") return;
    if (isConstant(low, -Infinity)) this.require(`${what}: its upper end`, high, "finite");
    else if (isConstant(high, Infinity)) this.require(`${what}: its lower end`, low, "finite");
    else this.require(`${what}: its width`, high.sub(low), "positive");
  }

  /** Reads a `domain` option, which defaults to the real line. */
  takeDomain(given: unknown = [-Infinity, Infinity]): [low: Expr, high: Expr] {
    if (!Array.isArray(given) || given.length !== 2) {
      throw new MillinerError(
        "INVALID_ARGUMENT",
        `The domain of ${this.owner} must be a pair such as [0, Infinity], not ${showValue(given)}.`,
      );
    }
    const low = asOperand(given[0], `The lower end of the domain of ${this.owner}`);
    const high = asOperand(given[1], `The upper end of the domain of ${this.owner}`);
    this.requireInterval(`The domain of ${this.owner}`, low, high);
    return [low, high];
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
