import fc from "fast-check";
import { constant, type Expr } from "../expression/expr.ts";
import * as f from "../expression/functions.ts";
import type { OperationName } from "../expression/operations.ts";

type Builder = (a: Expr, b: Expr, c: Expr, d: Expr, setting: number) => Expr;

/** Typed over every operation, so that a new one cannot go untested. */
const BUILDERS: Record<Exclude<OperationName, "opaque">, Builder> = {
  add: f.add,
  sub: f.sub,
  mul: f.mul,
  div: f.div,
  neg: f.neg,
  min: f.min,
  max: f.max,
  select: f.select,
  logAddExp: f.logAddExp,
  wall: f.wall,
  power: (z, _b, _c, _d, exponent) => f.pow(z, exponent),
  abs: f.abs,
  exp: f.exp,
  log: f.log,
  log1p: f.log1p,
  softplus: f.softplus,
  sigmoid: f.sigmoid,
  tanh: f.tanh,
  sin: f.sin,
  cos: f.cos,
  logGamma: f.logGamma,
  logGammaRatio: (z, _b, _c, _d, shift) => f.logGammaRatio(z, Math.abs(shift)),
  stirlingRest: f.stirlingRest,
  digamma: f.digamma,
  trigamma: f.trigamma,
  normalCdf: f.normalCdf,
  logNormalCdf: f.logNormalCdf,
  logMills: f.logMills,
  atan: f.atan,
  asinh: f.asinh,
  hyperbola: (z) => z.add(f.hypot(z, 1)),
  log1pRest: f.log1pRest,
  deviance: f.deviance,
  negLogBeta: (z, _b, _c, _d, shift) => f.negLogBeta(z, Math.abs(shift)),
};

const ALL = Object.keys(BUILDERS) as OperationName[];
const ARITHMETIC: readonly OperationName[] = ["add", "sub", "mul"];
const CONSTANTS: readonly number[] = [1, -1, 2, 0.5, -0.3, 3.7, 10, 0];
const SETTINGS: readonly number[] = [2, 3, -1, -2, 0.5, -0.5, 1.5, -0.7, 4, 7, -9];

/**
 * Random formulas in some symbols, with shared subformulas. Each step applies an operation to recent results, leaves
 * or constants. Values may be NaN or infinite. `operations` narrows the choice.
 */
export function formulaOf(leaves: Expr[], operations: readonly OperationName[] = ALL): fc.Arbitrary<Expr> {
  // Real models are mostly arithmetic, and it is what joins the leaves.
  const common = ARITHMETIC.filter((name) => operations.includes(name));
  const step = fc.record({
    name: fc.constantFrom(...operations, ...common, ...common, ...common),
    picks: fc.array(fc.noBias(fc.nat(999)), { minLength: 4, maxLength: 4 }),
    setting: fc.constantFrom(...SETTINGS),
  });
  return fc.array(fc.noBias(step), { minLength: 1, maxLength: 10 }).map((steps) => {
    const made: Expr[] = [];
    const operand = (pick: number, position: number): Expr => {
      const [kind, index] = [pick % 10, Math.floor(pick / 10)];
      if (made.length > 0 && kind < 7 && position === 0) return made[made.length - 1];
      if (made.length > 0 && kind < 4) return made[index % made.length];
      const isLeaf = leaves.length > 0 && (kind < 8 || position === 0);
      return isLeaf ? leaves[index % leaves.length] : constant(CONSTANTS[index % CONSTANTS.length]);
    };
    for (const { name, picks, setting } of steps) {
      const [a, b, c, d] = picks.map(operand);
      made.push(BUILDERS[name as keyof typeof BUILDERS](a, b, c, d, setting));
    }
    return made[made.length - 1];
  });
}
