import { MillinerError } from "../errors.ts";
import { constant, type Expr, symbol } from "../expression/expr.ts";
import { sum, wall } from "../expression/functions.ts";
import { distributed, formula } from "../expression/linear.ts";
import { mayCancel, withSharedLogGamma } from "../expression/log-gammas.ts";
import { ExprMap } from "../expression/map.ts";
import { Simplifier } from "../expression/simplify.ts";
import { type Dependence, dependsOn, nodesOf, rewriter } from "../expression/walk.ts";
import type { Definition } from "../targets/target.ts";
import { CompiledPotential } from "./potential.ts";

/** Limits on one term. Sums of terms may be as long as memory allows. */
export const DEEPEST = 200;
export const MOST_NODES = 20_000;

export function checkDepth(term: Expr): void {
  if (term.depth <= DEEPEST) return;
  throw new MillinerError(
    "LIMIT_EXCEEDED",
    `A formula is nested ${term.depth} deep, and the limit is ${DEEPEST}. Look for a loop that wraps a formula again and again. Long sums do not count.`,
  );
}

export function checkNodes(count: number): void {
  if (count <= MOST_NODES) return;
  throw new MillinerError(
    "LIMIT_EXCEEDED",
    `One term has more than ${MOST_NODES} operations. Write the potential as a sum of smaller terms.`,
  );
}

/** The symbol for a target's variable, which knows the widest domain that it can have. */
export function variableOf({ low, high }: Pick<Definition, "low" | "high">, name = "x"): Expr {
  return symbol(name, low.low, high.high);
}

/** The terms that confine `x` to a support whose ends are formulas, or that is narrower than the range of `x`. */
export function wallsOf({ low, high }: Pick<Definition, "low" | "high">, x: Expr): Expr[] {
  const walls = [x.low >= low.high ? [] : [wall(x.sub(low))], x.high <= high.low ? [] : [wall(high.sub(x))]];
  return walls.flat();
}

/** Replaces the largest parts of formulas that do not vary by symbols, so that they are computed once. */
export function hoister(
  varies: Dependence,
  symbolFor: (fixed: Expr, index: number) => Expr,
): { hoist: (formula: Expr) => Expr; found: ExprMap<Expr> } {
  const found = new ExprMap<Expr>();
  const hoist = rewriter((node) => {
    if (varies(node) || node.op === "constant") return undefined;
    return found.get(node) ?? found.set(node, symbolFor(node, found.entries.length));
  });
  return { hoist, found };
}

export interface DirectPotential {
  readonly potential: CompiledPotential;
  /** The formula for each scalar of the potential, in the symbols that are neither `x` nor boxed. */
  readonly scalars: readonly Expr[];
  /** What the terms add to the potential whatever `x` and the boxed inputs are. */
  readonly offset: Expr;
}

/** The potential that is the sum of a few terms, walls among them, as one formula. */
export function directPotential(
  x: Expr,
  terms: readonly Expr[],
  boxes: readonly Expr[] = [],
  isContinuous = false,
): DirectPotential {
  for (const term of terms) checkDepth(term);
  checkNodes(nodesOf(terms).length);
  const varies = dependsOn([x, ...boxes]);
  const simplifier = new Simplifier(varies);
  const plain = distributed(simplifier.form(sum(terms)));
  const whole = isContinuous && mayCancel(plain, x) ? withSharedLogGamma(plain, x, simplifier) : plain;
  const { hoist, found } = hoister(varies, (fixed) =>
    symbol(fixed.op === "symbol" ? fixed.label : `(${String(fixed)})`, fixed.low, fixed.high),
  );
  const part = (isWall: boolean): Expr =>
    hoist(
      formula({
        ...whole,
        offset: constant(0),
        summands: whole.summands.filter(({ atom }) => (atom.op === "wall") === isWall),
      }),
    );
  const parts = [{ columns: [], smooth: part(false), wall: part(true) }];
  return {
    potential: new CompiledPotential({ x, boxes, parts, scalars: found.entries.map(({ value }) => value) }),
    scalars: found.entries.map(({ key }) => key),
    offset: whole.offset,
  };
}
