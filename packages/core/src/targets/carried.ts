import type { Expr } from "../expression/expr.ts";
import type { Requirement } from "./target.ts";

/** A potential returns a bare formula, so the conditions on its arguments are kept beside the formula's nodes. */
const CARRIED = new WeakMap<Expr, readonly Requirement[]>();

/** As deep as a term that is not a recursion may be. */
const LEVELS = 201;

/** Ties requirements to a node. It must be newly built: a user's own node may be shared with another model. */
export function carry(node: Expr, requirements: readonly Requirement[]): Expr {
  if (requirements.length > 0) CARRIED.set(node, requirements);
  return node;
}

/** The conditions on the arguments of every ready-made potential inside these formulas. Call it before rewriting them. */
export function requirementsIn(exprs: readonly Expr[]): Requirement[] {
  const found = new Set<Requirement>();
  // A term of a recursion holds all the earlier steps. Looking only so deep keeps the cost of all terms linear.
  const nodes = new Set(exprs);
  for (let level = 0, newest = exprs; level < LEVELS && newest.length > 0; level++)
    newest = newest.flatMap(({ args }) => args).filter((node) => !nodes.has(node) && nodes.add(node));
  for (const node of nodes) {
    const requirements = CARRIED.get(node);
    if (requirements) for (const requirement of requirements) found.add(requirement);
  }
  return [...found];
}
