import { constant, type Expr, isConstant } from "./expr.ts";
import { abs, logGamma, mul, select, sum } from "./functions.ts";
import { identitiesOf } from "./identities.ts";
import { type Dependence, memoized } from "./walk.ts";

/** The chain rule, with `weigh` applied to each partial derivative. */
function chain(node: Expr, inner: Expr[], weigh: (partial: Expr) => Expr): Expr {
  // The branch not taken may be NaN, so it must be skipped, not multiplied by 0.
  if (node.op === "select") return select(node.args[0], node.args[1], inner[2], inner[3]);
  if (inner.every((change) => isConstant(change, 0))) return constant(0);
  const partials = identitiesOf(node).partials(node, ...node.args);
  return sum(partials.map((partial, i) => mul(weigh(mul(1, partial)), inner[i])));
}

/** The derivative. At a kink it lies between the one-sided derivatives, and at a jump it ignores the jump. */
export function derivative(root: Expr, variable: Expr): Expr {
  return memoized<Expr>((node, differentiate) => {
    if (node.args.length === 0) return constant(node === variable ? 1 : 0);
    return chain(node, node.args.map(differentiate), (partial) => partial);
  })(root);
}

/** Some special functions cancel inside, so that near their zeros their error is absolute. */
const ABSOLUTE_ERRORS: Partial<Record<Expr["op"], number>> = {
  logGamma: 1,
  negLogBeta: 1e5,
  logMills: 1,
  stirlingRest: 1e4,
};

/** A first-order bound on the rounding error of evaluating a formula, in units of the machine epsilon. With `varies`, the symbols
 * and all that does not vary count as exact. */
export function roundingError(root: Expr, varies?: Dependence): Expr {
  return memoized<Expr>((node, error) => {
    if (node.op === "constant" || (varies && (node.op === "symbol" || !varies(node)))) return constant(0);
    if (node.op === "logGammaRatio" && !varies)
      return error(logGamma(node.args[0].add(node.args[1])).sub(logGamma(node.args[0])));
    if (node.op === "symbol") return abs(node);
    const own = abs(node).add(ABSOLUTE_ERRORS[node.op] ?? 0);
    return own.add(chain(node, node.args.map(error), abs));
  })(root);
}
