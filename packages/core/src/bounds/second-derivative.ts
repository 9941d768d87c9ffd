// Bounds on a second derivative that hold on the whole real line, as formulas of what does not vary.

import { constant, type Expr, isConstant } from "../expression/expr.ts";
import { select, sum } from "../expression/functions.ts";
import { distributed } from "../expression/linear.ts";
import { factsOf } from "../expression/operations.ts";
import { Simplifier } from "../expression/simplify.ts";
import { dependsOn, nodesOf } from "../expression/walk.ts";
import { affineOf } from "../table/squares.ts";
import { curvatures } from "./curvature.ts";

type Bounds = readonly [least: Expr, most: Expr];

const [BELOW, ABOVE] = [constant(-Infinity), constant(Infinity)];

/** A formula that the second derivative in `t` is never below. It is -Infinity or NaN where nothing is proved. */
export function leastSecondDerivative(root: Expr, t: Expr): Expr {
  const varies = dependsOn([t]);
  const simplifier = new Simplifier(varies);
  const curvatureOf = curvatures(varies);
  const slopeOf = (node: Expr): Expr | undefined => affineOf(node, varies)?.slopes.get(t);
  /** That of the square of an affine formula. */
  const bendOf = ({ op, args: [base, k] }: Expr): Expr | undefined =>
    op === "power" && isConstant(k, 2) ? slopeOf(base)?.pow(2).mul(2) : undefined;

  const ofLog = (argument: Expr): Bounds | undefined => {
    const { offset, summands } = distributed(simplifier.form(argument));
    const ifPositive = (bound: Expr): Expr =>
      [offset, ...summands.map(({ weight }) => weight)].reduce((inner, each) => select(each, 0, BELOW, inner), bound);
    if (summands.every(({ atom }) => curvatureOf(atom).logConvex)) return [ifPositive(constant(0)), ABOVE];
    const bend = summands.length === 1 ? bendOf(summands[0].atom) : undefined;
    // log(a + b r²) bends down most, by b / 4a, where b r² is 3a.
    return bend && [ifPositive(bend.mul(summands[0].weight).div(offset.mul(-8))), ABOVE];
  };

  const ofAtom = (atom: Expr): Bounds => {
    const [a, b, then, otherwise] = atom.args;
    const bend = bendOf(atom);
    if (bend) return [bend, bend];
    if (atom.op === "select" && !varies(a) && !varies(b)) {
      const [yes, no] = [ofSum(then), ofSum(otherwise)];
      return [select(a, b, yes[0], no[0]), select(a, b, yes[1], no[1])];
    }
    const { convex, concave } = curvatureOf(atom);
    const known =
      convex || concave || !["log", "log1p"].includes(atom.op) ? undefined : ofLog(atom.op === "log" ? a : a.add(1));
    // A function that is undefined somewhere is convex only where it is defined.
    const isTotal =
      known !== undefined ||
      nodesOf([atom]).every(
        (node) =>
          !varies(node) || node.args[0] === undefined || !(node.args[0].low < (factsOf(node)?.from ?? -Infinity)),
      );
    return known ?? [convex && isTotal ? constant(0) : BELOW, concave && isTotal ? constant(0) : ABOVE];
  };

  const ofSum = (formula: Expr): Bounds => {
    const parts = distributed(simplifier.form(formula)).summands.map(({ weight, atom }) => {
      const bounds = ofAtom(atom);
      return [0, 1].map((side) =>
        select(0, weight, weight.mul(bounds[side]), select(weight, 0, weight.mul(bounds[1 - side]), 0)),
      );
    });
    return [sum(parts.map(([least]) => least)), sum(parts.map(([, most]) => most))];
  };
  return ofSum(root)[0];
}
