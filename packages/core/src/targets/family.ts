import { type Expr, type Operand, toExpr } from "../expression/expr.ts";
import type { Arguments } from "./arguments.ts";
import { type Law, Target } from "./target.ts";

/** What sets one named distribution apart from the others. */
export interface Family {
  /** The default is the real line. */
  readonly support?: readonly [low: Operand, high: Operand];
  readonly discrete?: boolean;
  /** The summands of the normalised negative log density. They stay apart so that the laws of logs can apply. */
  readonly terms: (x: Expr) => Operand[];
  /** It reads the arguments in the order in which they were taken. */
  readonly draw: Law["draw"];
}

export function distribution(args: Arguments, family: Family): Target {
  const [low, high] = family.support ?? [-Infinity, Infinity];
  return new Target({
    name: args.owner,
    low: toExpr(low),
    high: toExpr(high),
    discrete: family.discrete ?? false,
    normalised: true,
    describe: (x) => ({ terms: family.terms(x).map(toExpr), requirements: args.requirements }),
    law: { args: args.values, draw: family.draw },
  });
}
