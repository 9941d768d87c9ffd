import {
  abs,
  div,
  type Expr,
  exp,
  fromPotential,
  log,
  type MethodName,
  type Operand,
  sqrt,
  square,
  sub,
  type Target,
} from "milliner";

export const POSITIVE = [0, Infinity] as const;

export function formula(potential: (x: Expr) => Operand | Operand[], domain?: readonly [Operand, Operand]): Target {
  return fromPotential(potential, { domain });
}

function artificial(x: Expr): Expr[] {
  const a = exp(x.mul(-1.1)).mul(2).add(2.314);
  const b = log(x.mul(1.5).add(1)).mul(0.8).add(1.6);
  return [square(a).sub(log(a).mul(4)), square(b).sub(log(b).mul(2)), square(sub(2, square(x.sub(2)))), x.mul(0.2)];
}

function volatility(x: Expr): Expr[] {
  const h = log(square(x));
  return [exp(sub(2, h)).sub(sub(2, h)).div(2), square(h.sub(1)).div(1.28), log(x)];
}

function inverseGaussian(lambda: number, omega: number): Target {
  return formula((x) => [log(x).mul(1 - lambda), x.add(div(1, x)).mul(omega / 2)], POSITIVE);
}

/** The targets of test/reference/targets.json, each with the methods of its own paper. */
export const TARGETS: Record<string, [Target, ...MethodName[]]> = {
  normal: [formula((x) => square(x).div(2)), "ars"],
  "as287-h1": [formula((x) => x.pow(4).div(4)), "ars"],
  "as287-h2": [formula((x) => square(x).sub(log(x.mul(2))), POSITIVE), "ars"],
  "as287-h3": [formula((x) => [log(x).mul(-0.3), log(sub(1, x)).mul(-1.7)], [0, 1]), "ars"],
  "as287-h4": [formula((x) => x.add(exp(x.neg()))), "ars"],
  "gars-double-well": [formula((x) => square(sub(4, square(x)))), "gars"],
  "gars-toy": [
    // biome-ignore lint/suspicious/noApproximativeNumericConstant: the reference uses the paper's four digits
    formula((x) => [-28.125, square(x.mul(-0.0094).add(square(x).mul(0.0707)).sub(5.3033)), square(x.mul(0.7071))]),
    "gars",
  ],
  "gars-concave": [formula((x) => [sqrt(abs(square(x).sub(4))), sqrt(abs(sub(1, exp(x))))]), "gars"],
  "tails-artificial": [formula(artificial, POSITIVE), "factor", "rou"],
  "tails-volatility": [formula(volatility, POSITIVE), "rou", "factor"],
  cauchy: [formula((x) => log(square(x).add(1))), "rou"],
  "heavy-tail": [formula((x) => log(square(x).add(1)).mul(0.75)), "rou"],
  "tinflex-simple": [formula((x) => [x.pow(4), abs(x).pow(3).mul(-5), square(x).mul(-0.1)]), "tinflex"],
  "tinflex-ep-0.5": [formula((x) => abs(x).pow(0.5)), "tinflex"],
  "tinflex-ep-0.1": [formula((x) => abs(x).pow(0.1)), "tinflex"],
  "tinflex-gig-0.4-1e-7": [inverseGaussian(0.4, 1e-7), "tinflex"],
  "tinflex-gig-0.01-1e-15": [inverseGaussian(0.01, 1e-15), "tinflex"],
};
