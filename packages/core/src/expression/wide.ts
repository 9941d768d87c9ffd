// Evaluates formulas whose values leave the range of doubles on the way, by carrying each one's log beside it. It is slow,
// and serves the few draws in which a parameter has rounded onto an end of its range, or a formula has overflowed.
import { type Expr, isConstant, softplus } from "./expr.ts";
import { operationOf } from "./operations.ts";
import { bottomUp } from "./walk.ts";

/** A number, with the log of its magnitude, which stays right where the number overflows or underflows. */
export interface Wide {
  readonly value: number;
  readonly sign: number;
  readonly log: number;
  /** log(1 - value), where that is known better than from the value. */
  readonly logComplement?: number;
}

export const widened = (value: number): Wide => ({ value, sign: Math.sign(value), log: Math.log(Math.abs(value)) });
export const fromLog = (log: number, sign = 1): Wide => ({ value: sign * Math.exp(log), sign, log });

const isOrdinary = ({ log }: Wide): boolean => Math.abs(log) < 670 || log === -Infinity;
const negated = ({ value, sign, log }: Wide): Wide => ({ value: -value, sign: -sign, log });

function plus(a: Wide, b: Wide): Wide {
  const [large, small] = a.log > b.log ? [a, b] : [b, a];
  if (small.log === -Infinity) return large;
  if (isOrdinary(large)) return widened(a.value + b.value);
  return fromLog(large.log + Math.log1p(a.sign * b.sign * Math.exp(small.log - large.log)), large.sign);
}

function isLess(a: Wide, b: Wide): boolean {
  const { sign, log } = plus(a, negated(b));
  return sign < 0 && log > -Infinity;
}

/** The result by the rules of logs, where there are any. */
function byLogs(op: Expr["op"], [a, b, then, otherwise]: readonly Wide[]): Wide | undefined {
  switch (op) {
    case "add":
      return plus(a, b);
    case "sub":
      return plus(a, negated(b));
    case "neg":
      return negated(a);
    case "abs":
      return fromLog(a.log);
    case "mul":
      return fromLog(a.log + b.log, a.sign * b.sign);
    case "div":
      return fromLog(a.log - b.log, a.sign * (b.sign || 1));
    case "power":
      return fromLog(a.log * b.value, a.sign < 0 ? (-1) ** b.value : 1);
    case "exp":
      return fromLog(a.value);
    case "sigmoid":
      return fromLog(-softplus(-a.value));
    case "log":
      return a.sign < 0 ? undefined : widened(a.log);
    case "log1p":
      return a.log < 0 ? a : a.sign < 0 ? undefined : widened(a.log);
    case "logGamma":
      return a.log < 0 && a.sign > 0 ? widened(-a.log) : undefined;
    case "min":
      return isLess(a, b) ? a : b;
    case "max":
      return isLess(a, b) ? b : a;
    case "select":
      return isLess(a, b) ? then : otherwise;
    default:
      return undefined;
  }
}

export function wideEvaluator(valueOfSymbol: (leaf: Expr) => Wide): (root: Expr) => Wide {
  return bottomUp<Wide>((node, of) => {
    if (node.args.length === 0) return node.op === "symbol" ? valueOfSymbol(node) : widened(node.value);
    const args = node.args.map(of);
    const [a, b] = args;
    if (node.op === "sub" && isConstant(node.args[0], 1) && b.logComplement !== undefined)
      return fromLog(b.logComplement);
    const complement =
      node.op === "log1p" && node.args[0].op === "neg" ? of(node.args[0].args[0]).logComplement : undefined;
    if (complement !== undefined) return widened(complement);
    const plain = widened(operationOf(node).value(a.value, b?.value, args[2]?.value, args[3]?.value));
    const isSound = args.every(isOrdinary) && Math.abs(plain.log) < 670;
    if (isSound || args.slice(0, 2).some(({ log }) => Number.isNaN(log))) return plain;
    return (node.op === "log1p" && isOrdinary(a) ? undefined : byLogs(node.op, args)) ?? plain;
  });
}
