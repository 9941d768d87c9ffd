import type { Chart } from "../adapt/coordinate.ts";
import type { Expr } from "../expression/expr.ts";
import { log } from "../expression/expr.ts";
import { isSingularAtZero } from "../expression/operations.ts";
import { Simplifier } from "../expression/simplify.ts";
import { dependsOn, nodesOf, substitute, withArgs } from "../expression/walk.ts";

/** A node that has a pole or an edge where `slope * (x - root)` is 0. */
export interface Edge {
  readonly node: Expr;
  readonly slope: number;
  readonly root: number;
  readonly isPole: boolean;
  /** The node with another formula in the place of that product. */
  rebuilt(affine: Expr): Expr;
}

/** The constant points where the formulas take a log, a root or a negative power of an affine function that is 0 there. */
export function edgesOf(formulas: readonly Expr[], x: Expr): Edge[] {
  const varies = dependsOn([x]);
  const simplifier = new Simplifier(varies);
  return nodesOf(formulas).flatMap((node): Edge[] => {
    const isShifted = node.op === "log1p";
    const isPole = varies(node) && (isShifted || isSingularAtZero(node));
    if (!isPole && !(varies(node) && node.op === "power" && !Number.isInteger(node.args[1].value))) return [];
    const argument = isShifted ? simplifier.simplify(node.args[0].add(1)) : node.args[0];
    let inner = argument;
    while (
      inner.op === "abs" ||
      inner.op === "power" ||
      (inner.op === "mul" && inner.args[0].op === "constant" && inner.args[1].op === "abs")
    )
      inner = inner.args[inner.op === "mul" ? 1 : 0];
    const { scale, offset, summands } = simplifier.form(inner);
    if (
      summands.length !== 1 ||
      summands[0].atom !== x ||
      [offset, summands[0].weight].some(({ op }) => op !== "constant")
    )
      return [];
    const root = -offset.value / summands[0].weight.value + 0;
    const rebuilt = (affine: Expr): Expr => {
      const whole = substitute(argument, inner, affine.mul(scale));
      return isShifted ? log(whole) : withArgs(node, [whole, ...node.args.slice(1)]);
    };
    return Number.isFinite(root) ? [{ node, slope: summands[0].weight.value, root, isPole, rebuilt }] : [];
  });
}

/** In rising order. */
export function polesOf(edges: readonly Edge[]): number[] {
  return [...new Set(edges.flatMap(({ root, isPole }) => (isPole ? [root] : [])))].sort((a, b) => a - b);
}

/** A slope of ±1 gives its root exactly. Any other is rounded, as that of `1 - x / 1.9` is. */
export const isRounded = ({ slope, root }: Edge): boolean => Math.abs(slope) !== 1 && root !== 0;

/** Where a rounded root lies in a domain: at an end if only rounding parts them, and nowhere if it is outside. */
export function placeOf({ root }: Edge, low: number, high: number): number {
  const end = [low, high].find((each) => Math.abs(each - root) <= 4 * Number.EPSILON * Math.abs(root));
  return end ?? (root > low && root < high ? root : Number.NaN);
}

/** A stretch of the domain that one chart covers, from `a` to `b` in that chart, or from `low` to `high` in `x`. */
export interface Segment {
  readonly chart: number;
  readonly a: number;
  readonly b: number;
  readonly low: number;
  readonly high: number;
}

/** Cuts a domain at its singular points, and gives each side of one a chart that moves it to -Infinity. */
export function segmentsOf(
  low: number,
  high: number,
  singular: readonly number[],
  indexOf: (chart: Chart) => number,
): Segment[] {
  const cuts = [low, ...singular.filter((x) => x > low && x < high), high];
  const beside = (anchor: number, far: number): Segment => ({
    chart: indexOf({ anchor, sign: Math.sign(far - anchor) }),
    a: -Infinity,
    b: Math.log(Math.abs(far - anchor)),
    low: Math.min(anchor, far),
    high: Math.max(anchor, far),
  });
  return cuts.slice(1).flatMap((right, i) => {
    const left = cuts[i];
    const [atLeft, atRight] = [singular.includes(left), singular.includes(right)];
    if (atLeft && atRight) return [beside(left, left / 2 + right / 2), beside(right, left / 2 + right / 2)];
    if (atLeft || atRight) return [atLeft ? beside(left, right) : beside(right, left)];
    return [{ chart: 0, a: left, b: right, low: left, high: right }];
  });
}
