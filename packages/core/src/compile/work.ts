// What evaluating a formula costs, in the units of a budget. They were timed in generated JavaScript.
import type { Expr } from "../expression/expr.ts";
import { nodesOf } from "../expression/walk.ts";

const [ELEMENTARY, COMPOSITE, SPECIAL] = [6, 12, 40];

/** Any other node costs 1. */
const WORK: Partial<Record<Expr["op"], number>> = {
  constant: 0,
  exp: ELEMENTARY,
  log: ELEMENTARY,
  log1p: ELEMENTARY,
  sigmoid: ELEMENTARY,
  tanh: COMPOSITE,
  sin: COMPOSITE,
  cos: COMPOSITE,
  softplus: COMPOSITE,
  logAddExp: COMPOSITE,
  normalCdf: COMPOSITE,
  logNormalCdf: SPECIAL,
  logMills: SPECIAL,
  logGamma: SPECIAL,
  logGammaRatio: 2 * SPECIAL,
  stirlingRest: SPECIAL,
  digamma: SPECIAL,
  trigamma: SPECIAL,
  atan: COMPOSITE,
  opaque: 5 * SPECIAL,
  asinh: COMPOSITE,
  hyperbola: COMPOSITE,
  log1pRest: COMPOSITE,
  deviance: COMPOSITE,
  negLogBeta: 3 * SPECIAL,
};

export const isCostly = ({ op }: Expr): boolean => (WORK[op] ?? 1) > 1;

export function workOf(formulas: readonly Expr[]): number {
  return nodesOf(formulas).reduce((total, { op }) => total + (WORK[op] ?? 1), 0);
}
