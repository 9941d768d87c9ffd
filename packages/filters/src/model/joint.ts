import { constant, dependsOn, type Expr, Simplifier, select, sum } from "@milliner/core";
import type { Part } from "./trace.ts";

/** The negative log density of some components together, simplified in `varying`. It is infinite outside the support. */
export function jointPotential(parts: readonly Part[], varying: readonly Expr[]): Expr {
  const smooth = new Simplifier(dependsOn(varying)).simplify(sum(parts.flatMap(({ terms }) => terms)));
  const walls = parts.flatMap((part) => part.walls);
  return walls.length > 0 ? select(0, sum(walls), constant(Infinity), smooth) : smooth;
}
