// Bounds are formulas too: these rules turn a formula into formulas for its least and greatest value, which are then
// compiled like any other. Where a rule meets an overflow or leaves a function's domain, its result is NaN.

import { constant, type Expr, type Operand, same } from "../expression/expr.ts";
import { logAddExp, max, min, mul, select, wall } from "../expression/functions.ts";
import { identitiesOf } from "../expression/identities.ts";
import { type Combinator, type Facts, factsOf } from "../expression/operations.ts";
import { memoized, withArgs } from "../expression/walk.ts";

export interface Interval {
  readonly min: Expr;
  readonly max: Expr;
}

export const point = (value: Expr): Interval => ({ min: value, max: value });
export const isPoint = (z: Interval): boolean => same(z.min, z.max);
export const clamp = (z: Operand, low: Operand, high: Operand): Expr => min(max(z, low), high);

/** The node's function of one argument, at another argument. */
export function valueAt(node: Expr, z: Expr): Expr {
  return withArgs(node, [z, ...node.args.slice(1)]);
}

export function slopeAt(node: Expr, z: Expr): Expr {
  return mul(1, identitiesOf(node).partials(valueAt(node, z), z, ...node.args.slice(1))[0]);
}

/** `k` times one of two values, chosen by the sign of `k`. It is 0 for `k = 0` even if they are infinite. */
export function timesBySign(k: Expr, ifNegative: Expr, ifPositive: Expr): Expr {
  return select(k, 0, k.mul(ifNegative), select(0, k, k.mul(ifPositive), 0));
}

function product(a: Interval, b: Interval): Interval {
  if (isPoint(a)) return { min: timesBySign(a.min, b.max, b.min), max: timesBySign(a.min, b.min, b.max) };
  if (isPoint(b)) return product(b, a);
  if (a.min.low >= 0 && b.min.low >= 0) return { min: a.min.mul(b.min), max: a.max.mul(b.max) };
  const [first, second] = [product(point(a.min), b), product(point(a.max), b)];
  return { min: min(first.min, second.min), max: max(first.max, second.max) };
}

/** The interval, unless `z` holds a pole at 0. */
function awayFromZero(z: Interval, result: Interval): Interval {
  const unless = (value: Expr, atPole: number): Expr => select(0, z.min, value, select(z.max, 0, value, atPole));
  return { min: unless(result.min, -Infinity), max: unless(result.max, Infinity) };
}

/** One value where `a < b` throughout, another where `a >= b` throughout, and a third where either may hold. */
export function branch(a: Interval, b: Interval, then: Expr, otherwise: Expr, either: Expr): Expr {
  if (isPoint(a) && isPoint(b)) return select(a.min, b.min, then, otherwise);
  return select(a.max, b.min, then, select(a.min, b.max, either, otherwise));
}

const increasing =
  (combine: (a: Expr, b: Expr) => Expr) =>
  (a: Interval, b: Interval): Interval => ({ min: combine(a.min, b.min), max: combine(a.max, b.max) });

const RULES: Record<Combinator, (...args: Interval[]) => Interval> = {
  add: increasing((a, b) => a.add(b)),
  min: increasing(min),
  max: increasing(max),
  logAddExp: increasing(logAddExp),
  sub: (a, b) => ({ min: a.min.sub(b.max), max: a.max.sub(b.min) }),
  neg: (a) => ({ min: a.max.neg(), max: a.min.neg() }),
  mul: product,
  div: (a, b) => {
    if (!isPoint(b)) return product(a, awayFromZero(b, { min: constant(1).div(b.max), max: constant(1).div(b.min) }));
    const [first, last] = [a.min.div(b.min), a.max.div(b.min)];
    return awayFromZero(b, { min: select(b.min, 0, last, first), max: select(b.min, 0, first, last) });
  },
  select: (a, b, then, otherwise) => ({
    min: branch(a, b, then.min, otherwise.min, min(then.min, otherwise.min)),
    max: branch(a, b, then.max, otherwise.max, max(then.max, otherwise.max)),
  }),
  opaque: () => ({ min: constant(-Infinity), max: constant(Infinity) }),
  wall: (z) => ({ min: wall(z.max), max: wall(z.min) }),
};

/** `ends` are the function's values at the ends of `z`, in either order, if the caller has them already. */
export function functionInterval(node: Expr, facts: Facts, z: Interval, ends?: readonly [Expr, Expr]): Interval {
  const [first, last] = ends ?? [valueAt(node, z.min), valueAt(node, z.max)];
  const hull = { min: min(first, last), max: max(first, last) };
  if (facts.pole) return awayFromZero(z, hull);
  switch (facts.trend) {
    case "rising":
      return ends ? hull : { min: first, max: last };
    case "falling":
      return ends ? hull : { min: last, max: first };
    case "valley":
      return { min: valueAt(node, clamp(facts.turn ?? 0, z.min, z.max)), max: hull.max };
    case "wave": {
      // No curvature exceeds 1, so the wave stays within width² / 8 of its chord.
      const bulge = z.max.sub(z.min).pow(2).div(8);
      return {
        min: select(bulge, 2, max(-1, hull.min.sub(bulge)), -1),
        max: select(bulge, 2, min(1, hull.max.add(bulge)), 1),
      };
    }
  }
}

/** A node's interval, from those of its arguments. */
export function intervalOf(node: Expr, args: readonly Interval[]): Interval {
  const facts = factsOf(node);
  const found = facts ? functionInterval(node, facts, args[0]) : RULES[node.op as Combinator](...args);
  return { min: max(found.min, node.low), max: min(found.max, node.high) };
}

/** The intervals of formulas in which some symbols range over intervals. */
export function intervals(ranges: ReadonlyMap<Expr, Interval>): (node: Expr) => Interval {
  return memoized<Interval>((node, recurse) => {
    if (node.args.length === 0) return ranges.get(node) ?? point(node);
    const args = node.args.map(recurse);
    if (!args.every(isPoint)) return intervalOf(node, args);
    return point(
      withArgs(
        node,
        args.map((arg) => arg.min),
      ),
    );
  });
}
