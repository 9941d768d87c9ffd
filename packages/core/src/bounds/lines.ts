// Encloses a formula between two lines on a bounded piece, operation by operation, from tangents and chords
// (McCormick, 1976). The gap between the lines shrinks with the square of the piece's width.
import { derivative } from "../expression/derivative.ts";
import { type Expr, same, symbol } from "../expression/expr.ts";
import { logAddExp, max, min, select, sigmoid } from "../expression/functions.ts";
import { type Combinator, type Facts, factsOf } from "../expression/operations.ts";
import { memoized, substitute } from "../expression/walk.ts";
import {
  branch,
  clamp,
  functionInterval,
  type Interval,
  intervalOf,
  intervals,
  isPoint,
  point,
  slopeAt,
  valueAt,
} from "./intervals.ts";
import type { Scope } from "./scope.ts";
import { added, isExact, negated, pair } from "./sides.ts";

/** A line, as its values at the two ends of the piece. */
export type Line = readonly [Expr, Expr];

interface Lines {
  readonly below: Line;
  readonly above: Line;
}

export interface Enclosure extends Lines, Interval {}

const middle = ([a, b]: Line): Expr => (same(a, b) ? a : a.add(b).mul(0.5));
const level = (z: Interval): Lines => ({ below: [z.min, z.min], above: [z.max, z.max] });
const isLevel = (z: Lines): boolean => same(...z.below) && same(...z.above);

/** `value + slope * (z - from)`. `sign` is any formula with the sign of the slope. */
function affine(z: Lines, slope: Expr, from: Expr | 0, value: Expr | 0, sign: Expr | number = slope): Lines {
  const through = (falling: Line, rising: Line): Line =>
    pair((i) => slope.mul(select(sign, 0, falling[i], rising[i]).sub(from)).add(value));
  return { below: through(z.above, z.below), above: through(z.below, z.above) };
}

/** ab = a0 b + b0 a - a0 b0 + (a - a0)(b - b0), and the last term is at most the product of the radii. */
function product(a: Enclosure, b: Enclosure): Lines {
  if (isPoint(a)) return affine(b, a.min, 0, 0);
  if (isPoint(b)) return affine(a, b.min, 0, 0);
  const [a0, b0] = [middle([a.min, a.max]), middle([b.min, b.max])];
  const slack = a.max.sub(a0).mul(b.max.sub(b0));
  return added(added(affine(b, a0, 0, 0), affine(a, b0, a0, 0)), level({ min: slack.neg(), max: slack }));
}

/** Of two lines, the one that is higher in the middle, or the lower. */
function either(a: Line, b: Line, wanted: "higher" | "lower"): Line {
  const [ifLess, otherwise] = wanted === "higher" ? [b, a] : [a, b];
  return pair((i) => select(middle(a), middle(b), ifLess[i], otherwise[i]));
}

function maximum(a: Lines, b: Lines): Lines {
  return { below: either(a.below, b.below, "higher"), above: pair((i) => max(a.above[i], b.above[i])) };
}

const RULES: Record<Combinator, (...args: Enclosure[]) => Lines | undefined> = {
  add: added,
  sub: (a, b) => added(a, negated(b)),
  neg: negated,
  mul: product,
  // The simplifier turns a quotient of varying formulas into a product with a power.
  div: (a, b) => (isPoint(b) ? affine(a, b.min.pow(-1), 0, 0) : undefined),
  max: maximum,
  min: (a, b) => negated(maximum(negated(a), negated(b))),
  logAddExp: (a, b) => {
    const [a0, b0] = [middle(a.below), middle(b.below)];
    const share = sigmoid(a0.sub(b0));
    const rise = (i: 0 | 1): Expr => share.mul(a.below[i].sub(a0)).add(share.neg().add(1).mul(b.below[i].sub(b0)));
    return {
      below: pair((i) => logAddExp(a0, b0).add(rise(i))),
      above: pair((i) => logAddExp(a.above[i], b.above[i])),
    };
  },
  select: (a, b, p, q) => ({
    below: pair((i) => branch(a, b, p.below[i], q.below[i], min(p.below[i], q.below[i]))),
    above: pair((i) => branch(a, b, p.above[i], q.above[i], max(p.above[i], q.above[i]))),
  }),
  wall: () => undefined,
  opaque: () => undefined,
};

/** A tangent on one side and a chord on the other. */
function curved(node: Expr, facts: Facts, z: Enclosure): Lines {
  const convex = facts.curvature === "convex";
  const sign = facts.trend === "rising" ? 1 : facts.trend === "falling" ? -1 : undefined;
  // The tangent is tightest where the enclosure of z comes nearest to the function's extreme.
  const [low, high] = isExact(z)
    ? [middle(z.below), middle(z.below)]
    : [max(middle(z.below), z.min), min(middle(z.above), z.max)];
  const nearest =
    sign === undefined && !isExact(z) ? clamp(facts.turn ?? 0, low, high) : (sign === 1) === convex ? low : high;
  const tangent = affine(z, slopeAt(node, nearest), nearest, valueAt(node, nearest), sign);
  let chord: Line = pair((i) => valueAt(node, z.below[i]));
  if (!isExact(z)) {
    const [first, last] = [valueAt(node, z.min), valueAt(node, z.max)];
    const slope = select(z.min, z.max, last.sub(first).div(z.max.sub(z.min)), 0);
    chord = affine(z, slope, z.min, first, sign)[convex ? "above" : "below"];
  }
  return convex ? { below: tangent.below, above: chord } : { below: chord, above: tangent.above };
}

/** Taylor's theorem, or the plain range where that is tighter. It serves functions that change curvature. */
function taylor(node: Expr, z: Enclosure, range: Interval): Lines {
  const probe = symbol("z", node.args[0].low, node.args[0].high);
  const bend = intervals(new Map([[probe, z]]))(derivative(slopeAt(node, probe), probe));
  const centre = middle([z.min, z.max]);
  const reach = z.max.sub(centre).pow(2).mul(0.5);
  const remainder = level({ min: min(bend.min, 0).mul(reach), max: max(bend.max, 0).mul(reach) });
  const { below, above } = added(affine(z, slopeAt(node, centre), centre, valueAt(node, centre)), remainder);
  return { below: either(below, level(range).below, "higher"), above: either(above, level(range).above, "lower") };
}

/** Encloses formulas on the piece from `a` to `b`. */
export function enclosures(scope: Scope, a: Expr, b: Expr): (node: Expr) => Enclosure {
  const { variable } = scope;
  const wholeTangent = (node: Expr): Lines => {
    const centre = middle([a, b]);
    const [value, slope] = [node, derivative(node, variable)].map((each) => substitute(each, variable, centre));
    const ends: Line = [a, b];
    return {
      below: pair((i) => value.add(slope.mul(ends[i].sub(centre)))),
      above: pair((i) => substitute(node, variable, ends[i])),
    };
  };
  return memoized<Enclosure>((node, enclose) => {
    if (node === variable) return { below: [a, b], above: [a, b], min: a, max: b };
    const box = scope.varies(node) ? scope.boxes.get(node) : point(node);
    if (box) return { ...box, ...level(box) };
    const args = node.args.map(enclose);
    const [z] = args;
    const facts = factsOf(node);
    const ends = facts && isExact(z) ? pair((i) => valueAt(node, z.below[i])) : undefined;
    const range = facts && ends ? functionInterval(node, facts, z, ends) : intervalOf(node, args);
    if (args.every(isLevel)) return { ...range, ...level(range) };
    if (scope.isConvexAsAWhole(node)) return { ...range, ...wholeTangent(node) };
    if (facts) return { ...range, ...(facts.curvature === "mixed" ? taylor(node, z, range) : curved(node, facts, z)) };
    const lines = RULES[node.op as Combinator](...args) ?? level(range);
    // Lines see cancellation between summands, which intervals do not.
    const mayCancel = (node.op === "add" || node.op === "sub") && !args.some(isLevel);
    if (!mayCancel) return { ...range, ...lines };
    return { ...lines, min: max(range.min, min(...lines.below)), max: min(range.max, max(...lines.above)) };
  });
}
