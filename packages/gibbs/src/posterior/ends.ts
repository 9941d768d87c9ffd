// The ends that a model's walls put on its continuous parameters: those of a prior such as uniform(0, 1 − α), of an order,
// or of censored data. A wall belongs to the last of its parameters, if it is straight in that one.

import { constant, derivative, type Expr, leavesOfRow, max, min, nodesOf, rewriter, symbolsOf } from "@milliner/core";
import type { Joint, Parameter } from "../model/joint.ts";

/** An end that is the greatest of many formulas has as many kinks. Such walls are left as they are. */
const MOST_FORMULAS = 8;

/** Formulas of the parameters before it, or constants. */
export interface Ends {
  readonly low: Expr;
  readonly high: Expr;
}

function tightest(own: number, limits: readonly Expr[], tighter: (a: Expr, b: Expr) => Expr): Expr {
  const [numbers, formulas] = [true, false].map((wanted) => limits.filter(({ op }) => (op === "constant") === wanted));
  return [...numbers, ...(formulas.length > MOST_FORMULAS ? [] : formulas)].reduce(
    (a, b) => tighter(a, b),
    constant(own),
  );
}

/** Only the parameters that have a wall are in it. */
export function endsOf({ table, parameters }: Joint): Map<Parameter, Ends> {
  const places = new Map(parameters.flatMap(({ prior, storage }, i) => (prior.discrete ? [] : [[storage.index, i]])));
  const limits = new Map<Parameter, [lows: Expr[], highs: Expr[]]>();
  for (const shape of table.shapes) {
    const { template, slots, addresses, tags, leafCount, changingCount } = shape;
    if (template.op !== "wall" || changingCount > leafCount) continue;
    // The derivative of a step is 0.
    const stepped = symbolsOf(nodesOf([template]).filter(({ op }) => op === "select" || op === "opaque"));
    const slopes = slots.slice(0, leafCount).map((slot) => derivative(template.args[0], slot));
    for (let row = 0; row < tags.length; row++) {
      const leaves = leavesOfRow(shape, row);
      const order = leaves.map((leaf) => places.get(leaf) ?? -1);
      const last = order.indexOf(Math.max(...order));
      if (!(order[last] >= 0) || stepped.includes(slots[last])) continue;
      if (symbolsOf([slopes[last]]).some((slot) => slots.indexOf(slot) < leafCount)) continue;
      const atZero = rewriter((node) => {
        const j = node.op === "symbol" ? slots.indexOf(node) : -1;
        if (j < 0) return undefined;
        if (j >= leafCount) return constant(table.values[addresses[row * slots.length + j]]);
        return j === last ? constant(0) : table.leaves[leaves[j]];
      });
      const slope = atZero(slopes[last]).value;
      if (!(Math.abs(slope) > 0)) continue;
      const found = limits.get(parameters[order[last]]) ?? [[], []];
      limits.set(parameters[order[last]], found);
      found[slope > 0 ? 0 : 1].push(atZero(template.args[0]).mul(-1 / slope));
    }
  }
  return new Map(
    Array.from(limits, ([parameter, [lows, highs]]) => [
      parameter,
      { low: tightest(parameter.leaf.low, lows, max), high: tightest(parameter.leaf.high, highs, min) },
    ]),
  );
}
