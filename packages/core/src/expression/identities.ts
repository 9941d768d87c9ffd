// What each operation does with formulas: its derivatives, and the formulas that equal or enclose it.

import type { Expr, Operand } from "./expr.ts";
import { apply } from "./expr.ts";
import * as f from "./functions.ts";
import type { OperationName } from "./operations.ts";
import * as special from "./special.ts";

export interface Identities {
  /** The derivative with respect to each argument. Those left out are 0. */
  readonly partials: (self: Expr, ...args: Expr[]) => Operand[];
  /** Pairs of simpler formulas that lie below and above the function. They prove how fast it grows. */
  readonly brackets?: (z: Expr, k: Expr) => [Operand, Operand][];
  /** The same function in other operations, for when its setting `k` varies too. */
  readonly expand?: (z: Expr, k: Expr) => Expr;
  /** A formula above the function, through which a routine can follow its growth. */
  readonly ceiling?: (z: Expr, k: Expr) => Expr;
  /** The same function with its pole at 0 written as a log, which is linear where `z` is an exponential. */
  readonly withoutPole?: (z: Expr, k: Expr) => Expr;
}

function stirling(z: Expr): Expr {
  return z.sub(0.5).mul(f.log(z)).sub(z).add(special.LOG_ROOT_TWO_PI);
}

const exactly = (formula: Expr): [Expr, Expr] => [formula, formula];

const IDENTITIES: Record<OperationName, Identities> = {
  add: { partials: () => [1, 1] },
  sub: { partials: () => [1, -1] },
  mul: { partials: (_, a, b) => [b, a] },
  div: { partials: (_, a, b) => [f.div(1, b), f.neg(a.div(f.square(b)))] },
  neg: { partials: () => [-1] },
  min: { partials: (_, a, b) => [f.select(a, b, 1, 0), f.select(a, b, 0, 1)] },
  max: { partials: (_, a, b) => [f.select(a, b, 0, 1), f.select(a, b, 1, 0)] },
  select: { partials: (_, a, b) => [0, 0, f.select(a, b, 1, 0), f.select(a, b, 0, 1)] },
  logAddExp: { partials: (_, a, b) => [f.sigmoid(a.sub(b)), f.sigmoid(b.sub(a))] },
  wall: { partials: () => [] },
  opaque: { partials: () => [f.UNDEFINED(), f.UNDEFINED(), f.UNDEFINED()] },
  power: { partials: (_, z, k) => [k.mul(f.pow(z, k.value - 1))] },
  abs: { partials: (_, z) => [f.select(z, 0, -1, f.select(0, z, 1, 0))] },
  exp: { partials: (self) => [self] },
  log: { partials: (_, z) => [f.div(1, z)] },
  log1p: {
    partials: (_, z) => [f.div(1, z.add(1))],
    brackets: (z) => [exactly(f.log(z.add(1))), [z.div(z.add(1)), z]],
  },
  softplus: {
    partials: (_, z) => [f.sigmoid(z)],
    brackets: (z) => [
      [z, f.abs(z).add(Math.LN2)],
      [f.sigmoid(z), f.exp(z)],
    ],
  },
  sigmoid: {
    partials: (self) => [self.mul(f.sub(1, self))],
    brackets: (z) => [exactly(f.div(1, f.exp(z.neg()).add(1)))],
  },
  tanh: {
    partials: (self) => [f.sub(1, f.square(self))],
    brackets: (z) => [[f.select(z, 0, z, z.div(z.add(1))), f.select(z, 0, z.div(f.sub(1, z)), z)]],
  },
  sin: { partials: (_, z) => [f.cos(z)] },
  cos: { partials: (_, z) => [f.neg(f.sin(z))] },
  logGamma: {
    partials: (_, z) => [f.digamma(z)],
    withoutPole: (z) => f.logGamma(z.add(1)).sub(f.log(z)),
    // Stirling's series alternates about the value. Near 0, -0.1215 < logGamma(1 + z) <= z².
    brackets: (z) => [
      [stirling(z), stirling(z).add(f.div(1 / 12, z))],
      [f.sub(-0.1215, f.log(z)), f.square(z).sub(f.log(z))],
    ],
  },
  logGammaRatio: {
    partials: (_, z, k) => [f.digamma(z.add(k)).sub(f.digamma(z)), f.digamma(z.add(k))],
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
    partials: (_, z) => [f.select(z, 2000, f.digamma(z.add(1)).sub(f.log(z)), f.sub(0.5, f.div(1 / 12, z)).div(z))],
    brackets: (z) => [[f.log(z).div(2).add(special.LOG_ROOT_TWO_PI), f.log1p(z).div(2).add(1)]],
  },
  digamma: { partials: (_, z) => [f.trigamma(z)], brackets: (z) => [[f.log(z).sub(f.div(1, z)), f.log(z)]] },
  trigamma: {
    // Only second derivatives of a model contain it. A proof that needs one more fails, and another is tried.
    partials: () => [f.UNDEFINED()],
    brackets: (z) => [[f.div(1, z), f.div(1, z).add(f.pow(z, -2))]],
  },
  normalCdf: { partials: (_, z) => [f.exp(f.square(z).mul(-0.5).sub(special.LOG_ROOT_TWO_PI))] },
  logNormalCdf: {
    partials: (_, z) => [f.exp(f.logMills(z.neg()).neg())],
    // Mills' ratio at |z| exceeds 1 / (1 + |z|), and log(1 + |z|) <= |z|.
    brackets: (z) => [[f.square(z).mul(-0.5).sub(f.abs(z)).sub(1), f.square(f.min(z, 0)).mul(-0.5)]],
  },
  logMills: {
    // The difference cancels for large z, where its asymptotic series takes over.
    partials: (self, z) => {
      const series = [74, -10, 2, -1].reduce<Expr>((total, term) => total.div(f.square(z)).add(term), f.mul(0, z));
      return [f.select(z, 60, z.sub(f.exp(self.neg())), series.div(z))];
    },
    brackets: (z) => [[f.log1p(f.abs(z)).neg(), f.square(f.min(z, 0)).mul(0.5).add(1)]],
  },
  atan: { partials: (_, z) => [f.div(1, f.square(z).add(1))] },
  asinh: {
    partials: (_, z) => [f.div(1, f.hypot(z, 1))],
    brackets: (z) => {
      const size = f.log(apply("add", f.abs(z), f.hypot(z, 1)));
      return [exactly(f.select(z, 0, size.neg(), size))];
    },
  },
  hyperbola: {
    partials: (self, z) => [self.div(f.hypot(z, 1))],
    brackets: (z) => {
      const size = apply("add", f.abs(z), f.hypot(z, 1));
      return [exactly(f.select(z, 0, size.pow(-1), size))];
    },
  },
  log1pRest: { partials: (_, z) => [z.div(f.max(z.add(1), 0))] },
  deviance: { partials: (_, z) => [f.log1p(f.max(z, -1))] },
  negLogBeta: {
    partials: (_, z, k) => [f.digamma(z.add(k)).sub(f.digamma(z)), f.digamma(z.add(k)).sub(f.digamma(k))],
    expand: (z, k) => f.logGammaRatio(z, k).sub(f.logGamma(k)),
  },
};

/** Those of a node that is not a leaf. */
export function identitiesOf(node: Expr): Identities {
  return IDENTITIES[node.op as OperationName];
}
