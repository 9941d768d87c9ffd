// Bounds a formula by lines along a ray, with rules simple enough to compile. Where they fail, the prover is asked.

import { derivative } from "../expression/derivative.ts";
import { constant, type Expr, isConstant } from "../expression/expr.ts";
import { abs, exp, log, log1p, logAddExp, max, min, select } from "../expression/functions.ts";
import { identitiesOf } from "../expression/identities.ts";
import { type Facts, factsOf } from "../expression/operations.ts";
import { Simplifier } from "../expression/simplify.ts";
import { memoized, substitute } from "../expression/walk.ts";
import { branch, clamp, type Interval, intervals, isPoint, point, slopeAt, timesBySign, valueAt } from "./intervals.ts";
import type { Scope } from "./scope.ts";
import { added, isExact, negated, pair } from "./sides.ts";

/** `start + slope * s`, where `s` is the distance along the ray. An infinite start means that there is no bound. */
export type Ray = readonly [start: Expr, slope: Expr];

export interface Rays {
  readonly below: Ray;
  readonly above: Ray;
}

const level = (z: Interval): Rays => ({ below: [z.min, constant(0)], above: [z.max, constant(0)] });

function scaled(z: Rays, k: Expr): Rays {
  if (isExact(z)) return { below: pair((i) => k.mul(z.below[i])), above: pair((i) => k.mul(z.below[i])) };
  return {
    below: pair((i) => timesBySign(k, z.above[i], z.below[i])),
    above: pair((i) => timesBySign(k, z.below[i], z.above[i])),
  };
}

function maximum(a: Rays, b: Rays, combine: (p: Expr, q: Expr) => Expr): Rays {
  return {
    below: pair((i) => select(a.below[1], b.below[1], b.below[i], a.below[i])),
    above: [combine(a.above[0], b.above[0]), max(a.above[1], b.above[1])],
  };
}

/** The tangent where `z` comes nearest to the function's extreme, or the level `limit` if that is infinitely far. */
function nearestTangent(node: Expr, facts: Facts, z: Rays, zRange: Interval, limit: Expr): Ray {
  const convex = facts.curvature === "convex";
  const [low, high] = [max(z.below[0], zRange.min), min(z.above[0], zRange.max)];
  const nearest =
    facts.trend === "valley" ? clamp(facts.turn ?? 0, low, high) : (facts.trend === "rising") === convex ? low : high;
  const moved = scaled(added(z, level(point(nearest.neg()))), slopeAt(node, nearest));
  const found = added(moved, level(point(valueAt(node, nearest))))[convex ? "below" : "above"];
  return pair((i) => select(abs(nearest), Infinity, found[i], i === 0 ? limit : 0));
}

/** The tangent at the start of the ray on one side, and the plain range on the other. */
function curved(node: Expr, facts: Facts, z: Rays, zRange: Interval, range: Interval): Rays {
  const convex = facts.curvature === "convex";
  const tangent: Ray = isExact(z)
    ? [valueAt(node, z.below[0]), slopeAt(node, z.below[0]).mul(z.below[1])]
    : nearestTangent(node, facts, z, zRange, convex ? range.min : range.max);
  if (!convex) return { below: level(range).below, above: tangent };
  if (facts.steepest === undefined) return { below: tangent, above: level(range).above };
  const rising = facts.trend === "rising";
  const start = rising ? valueAt(node, z.above[0]) : max(valueAt(node, z.below[0]), valueAt(node, z.above[0]));
  return { below: tangent, above: [start, max(z.above[1], rising ? 0 : max(z.below[1].neg(), 0)).mul(facts.steepest)] };
}

function isConcaveFromZero(node: Expr): boolean {
  return factsOf(node)?.curvature === "concave" && node.args[0].low >= 0 && isConstant(valueAt(node, constant(0)), 0);
}

export interface RayBounds {
  readonly rays: (node: Expr) => Rays;
  readonly range: (node: Expr) => Interval;
}

/** Bounds formulas on the piece from `a` to `b`, along a ray that starts at `a` and heads right, or at `b` and left. */
export function rayBounds(scope: Scope, a: Expr, b: Expr, direction: 1 | -1): RayBounds {
  const { variable, varies } = scope;
  const simplifier = new Simplifier(varies);
  const origin = direction > 0 ? a : b;
  const range = intervals(new Map([...scope.boxes, [variable, { min: a, max: b }]]));
  /** A ray below log |node|, where its form shows one. It lets a log of a growing quantity prove a heavy tail. */
  const logSize = (node: Expr): Ray | undefined => {
    if (isPoint(range(node))) return [log(abs(node)), constant(0)];
    const [p, q] = node.args;
    if (node.op === "exp") return rays(p).below;
    if (node.op === "max" && q.low >= 0) return logSize(q);
    if (node.op === "abs" || node.op === "neg") return logSize(p);
    if (node.op === "power" || node.op === "mul") {
      const [first, second] = [logSize(p), logSize(q)];
      if (node.op === "mul") return first && second && pair((i) => first[i].add(second[i]));
      return first && q.value > 0 ? pair((i) => first[i].mul(q)) : undefined;
    }
    if (isConcaveFromZero(node)) {
      // Such a function lies above its chord from 0.
      const [size, { max: most }] = [logSize(p), range(p)];
      return size && [size[0].add(select(most, Infinity, log(valueAt(node, most).div(most)), -Infinity)), size[1]];
    }
    if (node.op !== "add") return undefined;
    const [growing, other] = varies(p) && !scope.boxes.has(p) ? [p, q] : [q, p];
    const size = logSize(growing);
    if (!size || (p.low >= 0 && q.low >= 0)) return size;
    // |u + v| >= |u| (1 - |v| / |u|), and the ratio is largest at the start if |u| grows.
    const ratio = max(abs(range(other).min), abs(range(other).max)).mul(exp(size[0].neg()));
    return [select(size[1], 0, -Infinity, select(ratio, 1, size[0].add(log1p(ratio.neg())), -Infinity)), size[1]];
  };
  /** The same from above, for a positive quantity. It lets a log of a vanishing quantity fall. */
  const logCeiling = (node: Expr): Ray | undefined => {
    const [p, q] = node.args;
    if (node.op === "exp") return rays(p).above;
    const isScaled = node.op === "mul" && isPoint(range(p));
    const size = isScaled ? logCeiling(q) : isConcaveFromZero(node) ? logCeiling(p) : undefined;
    return size && [size[0].add(log(isScaled ? abs(p) : slopeAt(node, constant(0)))), size[1]];
  };
  const rays: (node: Expr) => Rays = memoized<Rays>((node, of) => {
    if (node === variable) return { below: [origin, constant(direction)], above: [origin, constant(direction)] };
    const plain = level(range(node));
    if (!varies(node) || node.args.length === 0) return plain;
    if (scope.isConvexAsAWhole(node)) {
      const [value, slope] = [node, derivative(node, variable)].map((each) => substitute(each, variable, origin));
      return { below: [value, slope.mul(direction)], above: plain.above };
    }
    const [p, q, then, otherwise] = node.args;
    switch (node.op) {
      case "add":
        return added(of(p), of(q));
      case "sub":
        return added(of(p), negated(of(q)));
      case "neg":
        return negated(of(p));
      case "mul":
        return isPoint(range(p)) ? scaled(of(q), p) : isPoint(range(q)) ? scaled(of(p), q) : plain;
      case "max":
        return maximum(of(p), of(q), max);
      case "logAddExp":
        return maximum(of(p), of(q), logAddExp);
      case "min":
        return negated(maximum(negated(of(p)), negated(of(q)), max));
      case "select": {
        const pick = (side: keyof Rays, hull: typeof min): Ray =>
          pair((i) =>
            branch(
              range(p),
              range(q),
              of(then)[side][i],
              of(otherwise)[side][i],
              hull(of(then)[side][i], of(otherwise)[side][i]),
            ),
          );
        return { below: pick("below", min), above: pick("above", max) };
      }
      default: {
        const facts = factsOf(node);
        const found = facts && facts.curvature !== "mixed" ? curved(node, facts, of(p), range(p), range(node)) : plain;
        const { ceiling } = identitiesOf(node);
        if (ceiling) {
          const { above } = of(simplifier.simplify(ceiling(p, q)));
          return { below: found.below, above: pair((i) => select(found.above[0], Infinity, found.above[i], above[i])) };
        }
        const size = (node.op === "log" || node.op === "log1p") && p.low >= 0 && logSize(p);
        if (!size) return found;
        const [start, slope] = found.below;
        const usable = select(-Infinity, start, slope, -Infinity);
        const steeper = (i: 0 | 1): Expr =>
          select(-Infinity, size[0], select(usable, size[1], size[i], found.below[i]), found.below[i]);
        // It is used only near where it is tight.
        const top = node.op === "log" ? logCeiling(p) : undefined;
        const falling = (i: 0 | 1): Expr =>
          top
            ? select(top[1], 0, select(top[0], found.above[0].add(0.5), top[i], found.above[i]), found.above[i])
            : found.above[i];
        return { below: pair(steeper), above: pair(falling) };
      }
    }
  });
  return { rays, range };
}
