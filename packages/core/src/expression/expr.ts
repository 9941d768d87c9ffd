import { MillinerError, show } from "../errors.ts";
import { add, div, mul, neg, pow, sub } from "./functions.ts";
import { OPERATIONS, type OperationName } from "./operations.ts";
import { print } from "./print.ts";
import { staticRange } from "./range.ts";

/** A number is accepted wherever a formula is. */
export type Operand = Expr | number;

const NO_ARGS: readonly Expr[] = [];
const doubleBits = new Float64Array(1);
const wordBits = new Int32Array(doubleBits.buffer);

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return (product ^ (product >>> 15)) | 0;
}

function hashOf(text: string, value: number, args: readonly Expr[]): number {
  doubleBits[0] = value;
  let hash = mix(mix(text.length, wordBits[0]), wordBits[1]);
  for (let i = 0; i < text.length; i++) hash = mix(hash, text.charCodeAt(i));
  for (const arg of args) hash = mix(hash, arg.hash);
  // 30 bits stay unboxed in every JavaScript engine.
  return hash >>> 2;
}

/**
 * A formula that Milliner can differentiate, bound and compile. Formulas are immutable. Build them with these methods
 * and with free functions such as {@link exp} and {@link log}.
 *
 * @example
 * ```ts
 * fromPotential((x) => square(x.sub(3)).div(2)); // (x - 3)² / 2
 * ```
 */
export class Expr {
  /** @internal */ readonly op: OperationName | "constant" | "symbol";
  /** @internal */ readonly args: readonly Expr[];
  /** @internal A constant's value, or the first value of a `parameter`. Otherwise NaN. */ readonly value: number;
  /** @internal A symbol's name. It is for messages, and never reaches generated code. */ readonly label: string;
  /** @internal Whatever values the symbols take, the formula is NaN or lies in [low, high]. */ readonly low: number;
  /** @internal */ readonly high: number;
  /** @internal */ readonly depth: number;
  /** @internal The number of nodes, counting shared ones each time. */ readonly size: number;
  /** @internal Equal for formulas of equal structure. */ readonly hash: number;
  /** @internal A formula already found equal to this one, which keeps `same` linear on shared graphs. */
  twin: Expr | undefined = undefined;

  /** @internal */
  constructor(op: Expr["op"], args: readonly Expr[], value: number, label: string, low: number, high: number) {
    let depth = 0;
    let size = 1;
    for (const arg of args) {
      depth = Math.max(depth, arg.depth + 1);
      size += arg.size;
    }
    this.op = op;
    this.args = args;
    this.value = value;
    this.label = label;
    this.low = low;
    this.high = high;
    this.depth = depth;
    this.size = size;
    this.hash = hashOf(label || op, value, args);
  }

  /** `this + other` */
  add(other: Operand): Expr {
    return add(this, other);
  }

  /** `this - other` */
  sub(other: Operand): Expr {
    return sub(this, other);
  }

  /** `this * other` */
  mul(other: Operand): Expr {
    return mul(this, other);
  }

  /** `this / other` */
  div(other: Operand): Expr {
    return div(this, other);
  }

  /** `this ** exponent`. See {@link pow}. */
  pow(exponent: Operand): Expr {
    return pow(this, exponent);
  }

  /** `-this` */
  neg(): Expr {
    return neg(this);
  }

  /** The formula as text. */
  toString(): string {
    return print(this);
  }

  /** Throws for `x * 2` or `Math.log(x)`, which would otherwise give NaN. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint === "string") return print(this);
    throw new MillinerError(
      "EXPRESSION_AS_NUMBER",
      `${print(this)} is a formula, so JavaScript's operators and Math functions cannot take it. Write x.mul(2) for ` +
        "x * 2, log(x) for Math.log(x), and where(lessThan(x, 0), a, b) for x < 0 ? a : b, with the functions of milliner.",
    );
  }
}

/** Unlike `toExpr`, this lets NaN through: a bound that folds to NaN just says that nothing is known. */
export function constant(value: number): Expr {
  const known = !Number.isNaN(value);
  return new Expr("constant", NO_ARGS, value + 0, "", known ? value : -Infinity, known ? value : Infinity);
}

/** A leaf whose value is supplied when a kernel runs. Symbols are told apart by identity, not by name. */
export function symbol(label: string, low = -Infinity, high = Infinity, value = Number.NaN): Expr {
  return new Expr("symbol", NO_ARGS, value, label, low, high);
}

export function toExpr(operand: Operand): Expr {
  if (operand instanceof Expr) return operand;
  if (typeof operand === "number" && !Number.isNaN(operand)) return constant(operand);
  throw new MillinerError(
    "INVALID_ARGUMENT",
    `Expected a number or a formula, but got ${show(operand)}. Look for a missing value, a misspelt name, or text that should be a number.`,
  );
}

export function isConstant(expr: Expr, value: number): boolean {
  return expr.op === "constant" && expr.value === value;
}

/** Applies an operation, folding constants and nothing else. */
export function apply(op: OperationName, ...args: Expr[]): Expr {
  if (args.every((arg) => arg.op === "constant")) {
    return constant(OPERATIONS[op].value(args[0].value, args[1]?.value, args[2]?.value, args[3]?.value));
  }
  const [low, high] = staticRange(op, args);
  return new Expr(op, args, Number.NaN, "", low, high);
}

/** Whether two formulas have the same structure. */
export function same(a: Expr, b: Expr): boolean {
  if (a === b || a.twin === b) return true;
  if (a.hash !== b.hash || a.op !== b.op || a.op === "symbol") return false;
  if (a.op === "constant") return Object.is(a.value, b.value);
  if (!a.args.every((arg, i) => same(arg, b.args[i]))) return false;
  a.twin = b;
  return true;
}
