import type { Requirement } from "@milliner/core";
import { constant, dependsOn, type Expr, Simplifier, select, sum } from "@milliner/core";
import type { Part } from "./trace.ts";

/** The negative log density of some components together, simplified in `varying`. It is infinite outside the support. */
export function jointPotential(parts: readonly Part[], varying: readonly Expr[]): Expr {
  const smooth = new Simplifier(dependsOn(varying)).simplify(sum(parts.flatMap(({ terms }) => terms)));
  const walls = parts.flatMap((part) => part.walls);
  return walls.length > 0 ? select(0, sum(walls), constant(Infinity), smooth) : smooth;
}

/** The potential where the requirement holds, and infinite elsewhere. */
export function guarded(potential: Expr, { rule, value }: Requirement): Expr {
  const never = constant(Infinity);
  if (rule === "positive") return value.low >= 0 ? potential : select(0, value, potential, never);
  if (rule === "finite" || rule === "one") return potential;
  return select(value, 0, never, rule === "probability" ? select(1, value, never, potential) : potential);
}
