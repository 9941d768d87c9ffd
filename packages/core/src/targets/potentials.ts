import type { Expr, Operand } from "../expression/expr.ts";
import * as f from "../expression/functions.ts";
import { LOG_ROOT_TWO_PI } from "../expression/special.ts";
import { Arguments, asOperand } from "./arguments.ts";
import { carry } from "./carried.ts";
import type { Potential } from "./formulas.ts";

function potential(args: Arguments, shape: (residual: Expr) => Expr, logNormaliser: Operand): Potential {
  return (given: Operand): Expr => {
    const varying = shape(asOperand(given, `The residual of ${args.owner}`));
    const whole = varying.add(logNormaliser);
    // Rebalancing a long sum takes the outer addition apart, so the inner node carries the requirements too.
    for (const node of [varying, whole]) if (!args.values.includes(node)) carry(node, args.requirements);
    return whole;
  };
}

/** Normal noise with mean 0: `θ² / (2 sd²) + log(sd √(2π))`. */
export function gaussian(sd: Operand): Potential {
  const args = new Arguments("potentials.gaussian");
  const s = args.take("sd", sd, "positive");
  return potential(args, (residual) => f.square(residual.div(s)).div(2), f.log(s).add(LOG_ROOT_TWO_PI));
}

/** Laplace noise: `|θ| / scale + log(2 scale)`. */
export function laplace(scale: Operand): Potential {
  const args = new Arguments("potentials.laplace");
  const s = args.take("scale", scale, "positive");
  return potential(args, (residual) => f.abs(residual).div(s), f.log(s).add(Math.LN2));
}

/** Noise with a density proportional to `exp(-|θ|^p)`, for `p > 0`. The potential is convex for `p >= 1`. */
export function power(p: Operand): Potential {
  const args = new Arguments("potentials.power");
  const k = args.take("exponent p", p, "positive");
  return potential(args, (residual) => f.abs(residual).pow(k), f.logGamma(f.div(1, k).add(1)).add(Math.LN2));
}

/** Huber's noise: `θ² / 2` for `|θ| <= k` and `k |θ| - k² / 2` beyond, plus the log of the normaliser. */
export function huber(k: Operand): Potential {
  const args = new Arguments("potentials.huber");
  const knee = args.take("threshold k", k, "positive");
  const centre = f.mul(Math.sqrt(2 * Math.PI), f.sub(1, f.normalCdf(knee.neg()).mul(2)));
  const tails = f.exp(f.square(knee).mul(-0.5)).mul(2).div(knee);
  // Both parts are continuous and rise with |θ|, so their bounds on an interval add without slack.
  const shape = (residual: Expr): Expr => {
    const size = f.abs(residual);
    return f.add(f.square(f.min(size, knee)).div(2), knee.mul(f.max(size.sub(knee), 0)));
  };
  return potential(args, shape, f.log(centre.add(tails)));
}

/** The log of a squared standard normal, whose density is proportional to `exp((θ - e^θ) / 2)`. */
export function logChiSquared(): Potential {
  const args = new Arguments("potentials.logChiSquared");
  return potential(args, (residual) => f.exp(residual).sub(residual).div(2), LOG_ROOT_TWO_PI);
}

/** Positive noise with a density proportional to `θ^a exp(-θ^b)`, for `a > -1` and `b > 0`. It is infinite for `θ < 0`. */
export function generalizedGamma(a: Operand, b: Operand): Potential {
  const args = new Arguments("potentials.generalizedGamma");
  const rise = args.take("exponent a", a, "finite");
  const decay = args.take("exponent b", b, "positive");
  args.require(`The exponent a of ${args.owner}, plus 1,`, rise.add(1), "positive");
  const shape = (residual: Expr): Expr =>
    f.select(residual, 0, Infinity, residual.pow(decay).sub(rise.mul(f.log(residual))));
  return potential(args, shape, f.logGamma(rise.add(1).div(decay)).sub(f.log(decay)));
}

/** `slope * θ`. Alone among the potentials, it is not normalised. */
export function linear(slope: Operand): Potential {
  const args = new Arguments("potentials.linear");
  const s = args.take("slope", slope, "finite");
  return potential(args, (residual) => s.mul(residual), 0);
}
