// A term whose labels choose between formulas is one formula in each case. Apart, the cases are often simple enough for
// all their rows to merge, so that a mixture's conditionals are as cheap as those of one group.
import type { Expr } from "../expression/expr.ts";
import { same } from "../expression/expr.ts";
import { select } from "../expression/functions.ts";
import type { Dependence } from "../expression/walk.ts";
import { nodesOf, rewriter } from "../expression/walk.ts";

const MOST_CASES = 40;

export interface Case {
  readonly formula: Expr;
  /** A weight where the case applies, and 0 elsewhere, even if the weight is NaN there. */
  readonly only: (weight: Expr) => Expr;
}

/** The cases of a formula in which something varies, or nothing if there are too many. `binary` symbols are 0 or 1. */
export function casesOf(root: Expr, varies: Dependence, binary: readonly Expr[]): Case[] | undefined {
  const cases: Case[] = [];
  let visits = 0;
  const split = (formula: Expr, only: Case["only"]): void => {
    if (!varies(formula) || ++visits > 2 * MOST_CASES) return;
    const choice = nodesOf([formula]).findLast(
      ({ op, args }) => op === "select" && !varies(args[0]) && !varies(args[1]),
    );
    if (!choice) {
      cases.push({ formula, only });
      return;
    }
    const [a, b] = choice.args;
    for (const branch of [2, 3]) {
      const take: (node: Expr) => Expr = rewriter((node) =>
        node.op === "select" && same(node.args[0], a) && same(node.args[1], b) ? take(node.args[branch]) : undefined,
      );
      split(take(formula), (weight) => only(branch === 2 ? select(a, b, weight, 0) : select(a, b, 0, weight)));
    }
  };
  split(rewriter((node) => (binary.includes(node) ? select(node, 0.5, 0, 1) : undefined))(root), (weight) => weight);
  return visits > 1 && visits <= 2 * MOST_CASES ? cases : undefined;
}
