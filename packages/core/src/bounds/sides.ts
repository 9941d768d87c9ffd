// What is the same for lines and rays: each is a pair of formulas that is linear in the bound that it stands for.
import { type Expr, same } from "../expression/expr.ts";

export type Pair = readonly [Expr, Expr];

export interface Sides {
  readonly below: Pair;
  readonly above: Pair;
}

export const pair = (part: (i: 0 | 1) => Expr): Pair => [part(0), part(1)];

/** Whether the formula is affine, so that both sides are the formula itself. */
export const isExact = (z: Sides): boolean => same(z.below[0], z.above[0]) && same(z.below[1], z.above[1]);

export function negated(z: Sides): Sides {
  return { below: pair((i) => z.above[i].neg()), above: pair((i) => z.below[i].neg()) };
}

export function added(a: Sides, b: Sides): Sides {
  return { below: pair((i) => a.below[i].add(b.below[i])), above: pair((i) => a.above[i].add(b.above[i])) };
}
