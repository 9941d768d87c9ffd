import { constant, type Expr, isConstant, toExpr } from "./expr.ts";
import { abs, div, logGamma, mul, select, sum } from "./functions.ts";
import { identitiesOf } from "./identities.ts";
import { type Dependence, dependsOn, memoized, nodesOf, withArgs } from "./walk.ts";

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

/** A function that is known only by its values gets the slope of a secant of this relative length. */
const SECANT = 1e-5;

function secantOf(node: Expr, i: number): Expr {
  const step = abs(node.args[i]).add(1e-3).mul(SECANT);
  const [up, down] = [step, step.neg()].map((each) => withArgs(node, node.args.with(i, node.args[i].add(each))));
  return up.sub(down).div(step.mul(2));
}

/** The derivatives of a node in each of its arguments, from its own value where that saves a division or a power. */
export function partialsOf(node: Expr): Expr[] {
  const [a, b] = node.args;
  if (node.op === "opaque") return node.args.map((_, i) => secantOf(node, i));
  if (node.op === "div") return [div(1, b), node.mul(div(1, b)).neg()];
  if (node.op === "power" && b.value < 1) return [node.div(a).mul(b), constant(0)];
  const partials = identitiesOf(node).partials(node, ...node.args);
  return node.args.map((_, i) => toExpr(partials[i] ?? 0));
}

/** Where one of these has no use for an argument, that argument's own slopes may be NaN. */
const BRANCHES: ReadonlySet<Expr["op"]> = new Set(["select", "min", "max", "logAddExp"]);

/** The derivatives in several variables by one backward pass, which share their work. They guide moves, and prove nothing. */
export function gradient(root: Expr, variables: readonly Expr[]): Expr[] {
  const varies = dependsOn(variables);
  const shares = new Map<Expr, Expr[]>([[root, [constant(1)]]]);
  const branched = new Set<Expr>();
  for (const node of nodesOf([root], varies).reverse()) {
    if (node.args.length === 0 || !shares.has(node)) continue;
    const adjoint = sum(shares.get(node) ?? []);
    const partials = partialsOf(node);
    for (const [i, arg] of node.args.entries()) {
      if (!varies(arg)) continue;
      const partial = partials[i];
      const share = mul(adjoint, partial);
      const isGuarded = branched.has(node) && partial.op !== "constant";
      shares.set(arg, [...(shares.get(arg) ?? []), isGuarded ? select(0, abs(adjoint), share, 0) : share]);
      if (branched.has(node) || BRANCHES.has(node.op)) branched.add(arg);
    }
  }
  return variables.map((variable) => sum(shares.get(variable) ?? []));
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
