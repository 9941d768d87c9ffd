import { type Expr, isConstant, type Operand } from "./expr.ts";
import * as f from "./functions.ts";
import * as special from "./special.ts";

/**
 * What is known about a function of one argument `z`. An optional second argument `k` is a fixed setting, such as
 * the exponent. Every bound in the library is composed from these facts.
 */
export interface Facts {
  /** A valley falls to its minimum at `turn` and then rises. A wave has values and slopes in [-1, 1]. */
  readonly trend: "rising" | "falling" | "valley" | "wave";
  readonly curvature: "convex" | "concave" | "mixed";
  readonly turn?: number;
  /** The function is NaN below this. */
  readonly from?: number;
  /** The function has a pole at 0, and the other facts hold on each side of it. */
  readonly pole?: boolean;
  /** No slope is steeper than this. */
  readonly steepest?: number;
}

export interface Operation {
  readonly value: (a: number, b: number, c: number, d: number) => number;
  /** The derivative with respect to each argument. Those left out are 0. */
  readonly partials: (self: Expr, ...args: Expr[]) => Operand[];
  /** JavaScript for the value. Without it, generated code calls `value`. */
  readonly code?: (args: string[], self: Expr) => string;
  /** Present on functions of one argument. `low` and `high` bound the argument. */
  readonly facts?: (low: number, high: number, k: number) => Facts;
  /** Pairs of simpler formulas that lie below and above the function. They prove how fast it grows. */
  readonly brackets?: (z: Expr, k: Expr) => [Operand, Operand][];
  /** The same function in other operations, for when its setting `k` varies too. */
  readonly expand?: (z: Expr, k: Expr) => Expr;
  /** A formula above the function, through which a kernel can follow its growth. */
  readonly ceiling?: (z: Expr, k: Expr) => Expr;
  /** The same function with its pole at 0 written as a log, which is linear where `z` is an exponential. */
  readonly withoutPole?: (z: Expr, k: Expr) => Expr;
}

const always = (facts: Facts) => (): Facts => facts;

/** For functions that are convex left of 0 and concave right of it. */
function sShaped(low: number, high: number): Facts {
  return { trend: "rising", curvature: high <= 0 ? "convex" : low >= 0 ? "concave" : "mixed" };
}

function powerFacts(low: number, high: number, k: number): Facts {
  const curvature = k > 0 && k < 1 ? "concave" : "convex";
  if (low >= 0 || !Number.isInteger(k)) return { trend: k > 0 ? "rising" : "falling", curvature, from: 0 };
  // Negative even powers of a signed argument are built as reciprocals of positive ones.
  if (k % 2 === 0) return { trend: "valley", curvature, turn: 0 };
  return { trend: k > 0 ? "rising" : "falling", curvature: high <= 0 ? "concave" : "mixed", pole: k < 0 };
}

function powerCode([z, k]: string[], self: Expr): string {
  const exponent = self.args[1].value;
  if (exponent === 0.5) return `Math.sqrt(${z})`;
  if (exponent === -0.5) return `1 / Math.sqrt(${z})`;
  if (!Number.isInteger(exponent) || Math.abs(exponent) > 6) return `Math.pow(${z}, ${k})`;
  const product = Array.from({ length: Math.abs(exponent) }, () => z).join(" * ");
  return exponent > 0 ? product : `1 / (${product})`;
}

function stirling(z: Expr): Expr {
  return z.sub(0.5).mul(f.log(z)).sub(z).add(special.LOG_ROOT_TWO_PI);
}

const exactly = (formula: Expr): [Expr, Expr] => [formula, formula];

export type OperationName =
  | "add"
  | "sub"
  | "mul"
  | "div"
  | "neg"
  | "min"
  | "max"
  | "select"
  | "logAddExp"
  | "wall"
  | "power"
  | "abs"
  | "exp"
  | "log"
  | "log1p"
  | "softplus"
  | "sigmoid"
  | "tanh"
  | "sin"
  | "cos"
  | "logGamma"
  | "logGammaRatio"
  | "stirlingRest"
  | "digamma"
  | "trigamma"
  | "normalCdf"
  | "logNormalCdf"
  | "logMills";

/** The operations that have no `facts`. Each analysis has a rule of its own for these. */
export type Combinator = "add" | "sub" | "mul" | "div" | "neg" | "min" | "max" | "select" | "logAddExp" | "wall";

export const OPERATIONS: Record<Combinator, Operation> &
  Record<Exclude<OperationName, Combinator>, Operation & Pick<Required<Operation>, "facts">> = {
  add: { value: (a, b) => a + b, partials: () => [1, 1], code: ([a, b]) => `${a} + ${b}` },
  sub: { value: (a, b) => a - b, partials: () => [1, -1], code: ([a, b]) => `${a} - ${b}` },
  mul: { value: (a, b) => a * b, partials: (_, a, b) => [b, a], code: ([a, b]) => `${a} * ${b}` },
  div: {
    value: (a, b) => a / b,
    partials: (_, a, b) => [f.div(1, b), f.neg(a.div(f.square(b)))],
    code: ([a, b]) => `${a} / ${b}`,
  },
  neg: { value: (a) => -a, partials: () => [-1], code: ([a]) => `-${a}` },
  min: {
    value: (a, b) => Math.min(a, b),
    partials: (_, a, b) => [f.select(a, b, 1, 0), f.select(a, b, 0, 1)],
    code: ([a, b]) => `Math.min(${a}, ${b})`,
  },
  max: {
    value: (a, b) => Math.max(a, b),
    partials: (_, a, b) => [f.select(a, b, 0, 1), f.select(a, b, 1, 0)],
    code: ([a, b]) => `Math.max(${a}, ${b})`,
  },
  // A comparison with NaN is NaN, so that a failed bound is never mistaken for a branch.
  select: {
    value: (a, b, then, otherwise) => (a < b ? then : a >= b ? otherwise : Number.NaN),
    partials: (_, a, b) => [0, 0, f.select(a, b, 1, 0), f.select(a, b, 0, 1)],
    code: ([a, b, then, otherwise]) => `${a} < ${b} ? ${then} : ${a} >= ${b} ? ${otherwise} : NaN`,
  },
  logAddExp: {
    value: special.logAddExp,
    partials: (_, a, b) => [f.sigmoid(a.sub(b)), f.sigmoid(b.sub(a))],
  },
  // The potential of a support: 0 where z >= 0, and infinite elsewhere.
  wall: { value: (z) => (z >= 0 ? 0 : z < 0 ? Infinity : Number.NaN), partials: () => [] },
  power: {
    value: (z, k) => z ** k,
    partials: (_, z, k) => [k.mul(f.pow(z, k.value - 1))],
    code: powerCode,
    facts: powerFacts,
  },
  abs: {
    value: (z) => Math.abs(z),
    partials: (_, z) => [f.select(z, 0, -1, f.select(0, z, 1, 0))],
    code: ([z]) => `Math.abs(${z})`,
    facts: always({ trend: "valley", curvature: "convex", turn: 0, steepest: 1 }),
  },
  exp: {
    value: (z) => Math.exp(z),
    partials: (self) => [self],
    code: ([z]) => `Math.exp(${z})`,
    facts: always({ trend: "rising", curvature: "convex" }),
  },
  log: {
    value: (z) => Math.log(z),
    partials: (_, z) => [f.div(1, z)],
    code: ([z]) => `Math.log(${z})`,
    facts: always({ trend: "rising", curvature: "concave", from: 0 }),
  },
  log1p: {
    value: (z) => Math.log1p(z),
    partials: (_, z) => [f.div(1, z.add(1))],
    code: ([z]) => `Math.log1p(${z})`,
    facts: always({ trend: "rising", curvature: "concave", from: -1 }),
    brackets: (z) => [exactly(f.log(z.add(1))), [z.div(z.add(1)), z]],
  },
  softplus: {
    value: special.softplus,
    partials: (_, z) => [f.sigmoid(z)],
    facts: always({ trend: "rising", curvature: "convex", steepest: 1 }),
    brackets: (z) => [
      [z, f.abs(z).add(Math.LN2)],
      [f.sigmoid(z), f.exp(z)],
    ],
  },
  sigmoid: {
    value: special.sigmoid,
    partials: (self) => [self.mul(f.sub(1, self))],
    facts: sShaped,
    brackets: (z) => [exactly(f.div(1, f.exp(z.neg()).add(1)))],
  },
  tanh: {
    value: (z) => Math.tanh(z),
    partials: (self) => [f.sub(1, f.square(self))],
    code: ([z]) => `Math.tanh(${z})`,
    facts: sShaped,
    brackets: (z) => [[f.select(z, 0, z, z.div(z.add(1))), f.select(z, 0, z.div(f.sub(1, z)), z)]],
  },
  sin: {
    value: (z) => Math.sin(z),
    partials: (_, z) => [f.cos(z)],
    code: ([z]) => `Math.sin(${z})`,
    facts: always({ trend: "wave", curvature: "mixed" }),
  },
  cos: {
    value: (z) => Math.cos(z),
    partials: (_, z) => [f.neg(f.sin(z))],
    code: ([z]) => `Math.cos(${z})`,
    facts: always({ trend: "wave", curvature: "mixed" }),
  },
  logGamma: {
    value: special.logGamma,
    partials: (_, z) => [f.digamma(z)],
    facts: always({ trend: "valley", curvature: "convex", turn: 1.4616321449683622, from: 0 }),
    withoutPole: (z) => f.logGamma(z.add(1)).sub(f.log(z)),
    // Stirling's series alternates about the value. Near 0, -0.1215 < logGamma(1 + z) <= z².
    brackets: (z) => [
      [stirling(z), stirling(z).add(f.div(1 / 12, z))],
      [f.sub(-0.1215, f.log(z)), f.square(z).sub(f.log(z))],
    ],
  },
  logGammaRatio: {
    value: special.logGammaRatio,
    partials: (_, z, k) => [f.digamma(z.add(k)).sub(f.digamma(z)), f.digamma(z.add(k))],
    facts: always({ trend: "rising", curvature: "concave", from: 0 }),
    // By the mean value theorem it is k digamma(t) for some t in [z, z + k].
    brackets: (z, k) => [
      [k.mul(f.digamma(z)), k.mul(f.digamma(z.add(k)))],
      exactly(f.logGamma(z.add(k)).sub(f.logGamma(z))),
    ],
    withoutPole: (z, k) =>
      f
        .logGammaRatio(z.add(1), k)
        .add(f.log(z))
        .sub(f.log(z.add(k))),
    ceiling: (z, k) => k.mul(f.log(z.add(k))),
    expand: (z, k) => f.logGamma(z.add(k)).sub(f.logGamma(z)),
  },
  stirlingRest: {
    value: special.stirlingRest,
    partials: (_, z) => [f.select(z, 2000, f.digamma(z.add(1)).sub(f.log(z)), f.sub(0.5, f.div(1 / 12, z)).div(z))],
    facts: always({ trend: "rising", curvature: "concave", from: 0 }),
    brackets: (z) => [[f.log(z).div(2).add(special.LOG_ROOT_TWO_PI), f.log1p(z).div(2).add(1)]],
  },
  digamma: {
    value: special.digammaOf,
    partials: (_, z) => [f.trigamma(z)],
    facts: always({ trend: "rising", curvature: "concave", from: 0 }),
    brackets: (z) => [[f.log(z).sub(f.div(1, z)), f.log(z)]],
  },
  trigamma: {
    value: special.trigammaOf,
    // Only second derivatives of a model contain it. A proof that needs one more fails, and another is tried.
    partials: () => [f.UNDEFINED()],
    facts: always({ trend: "falling", curvature: "convex", from: 0 }),
    brackets: (z) => [[f.div(1, z), f.div(1, z).add(f.pow(z, -2))]],
  },
  normalCdf: {
    value: special.normalCdf,
    partials: (_, z) => [f.exp(f.square(z).mul(-0.5).sub(special.LOG_ROOT_TWO_PI))],
    facts: sShaped,
  },
  logNormalCdf: {
    value: special.logNormalCdf,
    partials: (_, z) => [f.exp(f.logMills(z.neg()).neg())],
    facts: always({ trend: "rising", curvature: "concave" }),
    // Mills' ratio at |z| exceeds 1 / (1 + |z|), and log(1 + |z|) <= |z|.
    brackets: (z) => [[f.square(z).mul(-0.5).sub(f.abs(z)).sub(1), f.square(f.min(z, 0)).mul(-0.5)]],
  },
  logMills: {
    value: special.logMills,
    // The difference cancels for large z, where its asymptotic series takes over.
    partials: (self, z) => {
      const series = [74, -10, 2, -1].reduce<Expr>((total, term) => total.div(f.square(z)).add(term), f.mul(0, z));
      return [f.select(z, 60, z.sub(f.exp(self.neg())), series.div(z))];
    },
    facts: always({ trend: "falling", curvature: "convex" }),
    brackets: (z) => [[f.log1p(f.abs(z)).neg(), f.square(f.min(z, 0)).mul(0.5).add(1)]],
  },
};

/** The facts about a node's function, or nothing if the node is a leaf or a combinator. */
export function factsOf(
  node: Expr,
  low: number = node.args[0]?.low,
  high: number = node.args[0]?.high,
): Facts | undefined {
  if (node.op === "constant" || node.op === "symbol") return undefined;
  return OPERATIONS[node.op].facts?.(low, high, node.args[1]?.value);
}

/** The operation of a node that is not a leaf. */
export function operationOf(node: Expr): Operation {
  return OPERATIONS[node.op as OperationName];
}

/** Whether the node is infinite where its argument is 0. */
export function isSingularAtZero(node: Expr): boolean {
  if (!factsOf(node) || (node.args[1] && isConstant(node.args[1], 0))) return false;
  return (
    Math.abs(operationOf(node).value(0, node.args[1]?.op === "constant" ? node.args[1].value : 1, 0, 0)) === Infinity
  );
}
