// The terms that can serve as a factor: those whose density can be truncated to any interval and drawn from exactly.

import { type Chart, IDENTITY } from "../../adapt/coordinate.ts";
import { compileFormulas, type Evaluate } from "../../compile/compile.ts";
import { switchOf } from "../../density/calculus.ts";
import { edgesOf, polesOf } from "../../density/chart.ts";
import { chartFrame, type Frame } from "../../envelope/frame.ts";
import { derivative } from "../../expression/derivative.ts";
import { constant, type Expr, symbol } from "../../expression/expr.ts";
import { exp, select } from "../../expression/functions.ts";
import { monomialOf } from "../../expression/linear.ts";
import { Simplifier } from "../../expression/simplify.ts";
import { LOG_ROOT_TWO_PI, logMills, logNormalCdf, normalQuantile } from "../../expression/special.ts";
import { dependsOn, nodesOf, substitute } from "../../expression/walk.ts";

/**
 * In the coordinate `y` of its chart, Jacobian included, a factor's potential is
 * `base + slope * d + peak * |d| + curve * d² / 2` with `d = y - centre`. At most one of the three is not 0.
 */
export interface FactorShape {
  readonly chart: Chart;
  /** From the target's parameters to centre, base, slope, peak and curve. */
  readonly evaluate: Evaluate;
}

function coefficientsOf(potential: Expr, y: Expr): Expr[] | undefined {
  const varies = dependsOn([y]);
  const simplifier = new Simplifier(varies);
  const zero = constant(0);
  const slopeOf = (formula: Expr): Expr => simplifier.simplify(derivative(formula, y));
  const isSmooth = (formula: Expr): boolean => nodesOf([formula]).every((node) => !varies(switchOf(node) ?? zero));
  const form = simplifier.form(potential);
  const { weight, atom } = monomialOf({ ...form, offset: zero }) ?? { weight: zero, atom: zero };
  if (atom.op === "abs") {
    const [inner] = atom.args;
    const rate = slopeOf(inner);
    if (varies(rate) || !isSmooth(inner)) return undefined;
    const centre = substitute(inner, y, zero).neg().div(rate);
    return [centre, form.scale.mul(form.offset), zero, weight.mul(select(rate, 0, rate.neg(), rate)), zero];
  }
  const slope = slopeOf(potential);
  const curve = slopeOf(slope);
  if (varies(curve) || !isSmooth(potential)) return undefined;
  const first = substitute(slope, y, zero);
  const unlessFlat = (curved: Expr, flat: Expr): Expr => select(curve, 0, curved, select(0, curve, curved, flat));
  const centre = unlessFlat(first.neg().div(curve), zero);
  return [centre, substitute(potential, y, centre), unlessFlat(zero, first), zero, curve];
}

/** Recognises an exponential, Laplace or Gaussian term in `x`, or in the log of its distance from an end of the domain. */
export function shapeOf(term: Expr, x: Expr, parameters: readonly Expr[]): FactorShape | undefined {
  const outside = polesOf(edgesOf([term], x)).filter((anchor) => anchor <= x.low || anchor >= x.high);
  for (const chart of [IDENTITY, ...outside.map((anchor) => ({ anchor, sign: anchor <= x.low ? 1 : -1 }))]) {
    const y = symbol("y");
    const moved =
      chart.sign === 0 ? substitute(term, x, y) : substitute(term, x, exp(y).mul(chart.sign).add(chart.anchor)).sub(y);
    const coefficients = coefficientsOf(new Simplifier(dependsOn([y])).simplify(moved), y);
    if (!coefficients) continue;
    let compiled: Evaluate | undefined;
    const evaluate: Evaluate = (values, results) => {
      compiled ??= compileFormulas(parameters, coefficients);
      compiled(values, results);
    };
    return { chart, evaluate };
  }
  return undefined;
}

/** The `z` that a standard normal variable exceeds with probability exp(-s). */
function tailQuantile(s: number): number {
  if (s < Math.LN2) return normalQuantile(Math.max(-Math.expm1(-s), Number.MIN_VALUE));
  if (s < 600) return -normalQuantile(Math.exp(-s));
  let z = Math.sqrt(2 * s);
  // Newton's method on a convex function, from above its root.
  for (let i = 0; i < 4; i++) z -= (-logNormalCdf(-z) - s) * Math.exp(logMills(z));
  return z;
}

/**
 * The coordinate s = -log P(Z > z), for z = (y - centre) / sd, in which a Gaussian factor is exp(-s). A negative `sd`
 * serves the left tail. Truncating in `s` loses no precision however far out the interval is.
 */
export class GaussianFrame implements Frame {
  readonly rises: boolean;
  private readonly inner: Frame;
  private readonly centre: number;
  private readonly sd: number;

  constructor(chart: Chart, centre: number, sd: number) {
    this.inner = chartFrame(chart);
    this.centre = centre;
    this.sd = sd;
    this.rises = this.inner.rises === sd > 0;
  }

  /** The log of the mass of exp(-z² / 2) in `y`. */
  get logMass(): number {
    return Math.log(Math.abs(this.sd)) + LOG_ROOT_TWO_PI;
  }

  toY(s: number): number {
    return this.centre + this.sd * tailQuantile(s);
  }

  fromY(y: number): number {
    return 0 - logNormalCdf((this.centre - y) / this.sd);
  }

  toX(s: number): number {
    return this.inner.toX(this.toY(s));
  }

  fromX(x: number): number {
    return this.fromY(this.inner.fromX(x));
  }

  logJacobian(s: number): number {
    const z = tailQuantile(s);
    return Math.log(Math.abs(this.sd)) + logMills(z) + this.inner.logJacobian(this.centre + this.sd * z);
  }
}
