// Log-gammas, and x log x, grow faster than x. In a gamma or beta density they cancel, but only across terms, which
// are bounded one by one. So each is written as a multiple of logGamma(x) plus something slower, and the multiples add.
import { type Expr, isConstant } from "./expr.ts";
import { log, logGamma, logGammaRatio, select, stirlingRest } from "./functions.ts";
import { distributed, fixedForm, type Linear, type Summand, scaled, sumOfForms } from "./linear.ts";
import type { Simplifier } from "./simplify.ts";

const xLogX = (x: Expr): Expr => logGamma(x).add(log(x)).add(x).sub(stirlingRest(x));

/** logGamma(w x) */
function stretched(w: Expr, x: Expr): Expr {
  if (isConstant(w, 1)) return logGamma(x);
  const z = w.mul(x);
  const slope = select(0, w, w.mul(log(w).sub(1)), 0);
  return stirlingRest(z)
    .sub(log(z))
    .add(slope.mul(x))
    .add(w.mul(xLogX(x)));
}

function rewritten({ weight, atom }: Summand, x: Expr, simplifier: Simplifier): Expr[] | undefined {
  const [a, b] = atom.args;
  const other = atom.op === "mul" && (a === x ? b : b === x ? a : undefined);
  if (!other && atom.op !== "logGamma") return undefined;
  const { offset, summands } = distributed(simplifier.form(other || a));
  if (summands.length !== 1) return undefined;
  const [inner] = summands;
  if (other)
    return inner.atom.op === "log" && inner.atom.args[0] === x
      ? [inner.weight.mul(xLogX(x)), offset.mul(x)]
      : undefined;
  if (inner.atom !== x || inner.weight.low < 0 || offset.low < 0) return undefined;
  if (isConstant(offset, 0)) return [stretched(inner.weight, x)];
  // A shifted one with a positive weight is convex, and needs no help.
  return weight.high <= 0 ? [logGammaRatio(inner.weight.mul(x), offset), stretched(inner.weight, x)] : undefined;
}

/** The same form, which must have a scale of 1. It is for a continuous `x`, which is never exactly 0. */
export function withSharedLogGamma(form: Linear, x: Expr, simplifier: Simplifier): Linear {
  if (x.low < 0) return form;
  const forms = form.summands.flatMap((summand) => {
    const parts = rewritten(summand, x, simplifier) ?? [summand.atom];
    return parts.map((part) => scaled(simplifier.form(part), summand.weight));
  });
  return sumOfForms([fixedForm(form.offset), ...forms]);
}

/** Whether a whole potential has a log-gamma, and something of the opposite sign that may cancel its growth. */
export function mayCancel({ summands }: Linear, x: Expr): boolean {
  const fast = summands.filter(({ atom }) => atom.op === "logGamma" || (atom.op === "mul" && atom.args.includes(x)));
  return (
    fast.length > 1 && fast.some(({ atom }) => atom.op === "logGamma") && fast.some(({ weight }) => weight.low < 0)
  );
}
