import type { Requirement } from "@milliner/core";
import { constant, dependsOn, type Expr, Simplifier, select, sum, symbol } from "@milliner/core";
import type { Part } from "./part.ts";

/** The negative log density of some components together, simplified in `varying`. It is infinite outside the support. */
export function jointPotential(parts: readonly Part[], varying: readonly Expr[]): Expr {
  const smooth = new Simplifier(dependsOn(varying)).simplify(sum(parts.flatMap(({ terms }) => terms)));
  const walls = parts.flatMap((part) => part.walls);
  return walls.length > 0 ? select(0, sum(walls), constant(Infinity), smooth) : smooth;
}

/** The potential where the requirement holds, and infinite elsewhere. */
export function guarded(potential: Expr, { rule, value }: Requirement): Expr {
  const never = constant(Infinity);
  if (rule === "positive" || rule === "definite")
    return value.low >= 0 ? potential : select(0, value, potential, never);
  if (rule === "finite" || rule === "one") return potential;
  return select(value, 0, never, rule === "probability" ? select(1, value, never, potential) : potential);
}

/** The potential of some parts, and infinite wherever one of them is undefined. */
export function guardedPotential(parts: readonly Part[], varying: readonly Expr[]): Expr {
  return parts.flatMap(({ requirements }) => requirements).reduce(guarded, jointPotential(parts, varying));
}

/** The symbols, with new ones in place of those that a routine is to read from elsewhere. */
export const without = (symbols: readonly Expr[], taken: readonly Expr[]): Expr[] =>
  symbols.map((leaf) => (taken.includes(leaf) ? symbol("unused") : leaf));
