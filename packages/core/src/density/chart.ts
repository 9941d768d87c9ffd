import type { Chart } from "../adapt/coordinate.ts";
import type { Expr } from "../expression/expr.ts";
import { formula, type Linear } from "../expression/linear.ts";
import { isSingularAtZero } from "../expression/operations.ts";
import { Simplifier } from "../expression/simplify.ts";
import { dependsOn, nodesOf } from "../expression/walk.ts";

function rootOf(form: Linear, x: Expr): number {
  const [first] = form.summands;
  const isFixed = form.offset.op === "constant" && first?.weight.op === "constant";
  return isFixed && form.summands.length === 1 && first.atom === x
    ? -form.offset.value / first.weight.value + 0
    : Number.NaN;
}

/** The constant points where the formulas take the log, or a negative power, of an affine function that is 0 there. */
export function singularPoints(formulas: readonly Expr[], x: Expr): number[] {
  const varies = dependsOn([x]);
  const simplifier = new Simplifier(varies);
  const points = new Set<number>();
  for (const node of nodesOf(formulas)) {
    if (!varies(node)) continue;
    const isShifted = node.op === "log1p";
    if (!isShifted && !isSingularAtZero(node)) continue;
    let inner = isShifted ? formula(simplifier.form(node.args[0].add(1))) : node.args[0];
    while (inner.op === "abs" || inner.op === "power") [inner] = inner.args;
    const root = rootOf(simplifier.form(inner), x);
    if (Number.isFinite(root)) points.add(root);
  }
  return [...points].sort((a, b) => a - b);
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
