// The careful path: slower than a routine, but it proves tails and poles, and is not misled by overflow.

import { Tape } from "../compile/interpreter.ts";
import { derivative } from "../expression/derivative.ts";
import { apply, type Expr, symbol, toExpr } from "../expression/expr.ts";
import { pow } from "../expression/functions.ts";
import { identitiesOf } from "../expression/identities.ts";
import { type Combinator, type Facts, factsOf, type OperationName, operationOf } from "../expression/operations.ts";
import { functionRange } from "../expression/range.ts";
import { type Dependence, dependsOn, evaluator, nodesOf } from "../expression/walk.ts";
import { ANYTHING, exactly, flat, type Growth, GrowthRules, HUGE, type Line, negate, plus, times } from "./growth.ts";

/** The variable runs from `origin` in `direction` for `reach`, which may be 0 or Infinity. */
export interface Stretch {
  readonly origin: number;
  readonly direction: number;
  readonly reach: number;
}

function cached<T>(cache: WeakMap<Expr, T>, node: Expr, make: () => T): T {
  if (!cache.has(node)) cache.set(node, make());
  return cache.get(node) as T;
}

const slopeTapes = new WeakMap<Expr, (z: number, k: number) => number>();
const rewrites = new WeakMap<Expr, Expr[][]>();

function slopeOf(node: Expr): (z: number, k: number) => number {
  return cached(slopeTapes, node, () => {
    const [z, k] = [symbol("z"), node.args[1]?.op === "constant" ? node.args[1] : symbol("k")];
    const slope = toExpr(
      identitiesOf(node).partials(apply(node.op as OperationName, ...[z, k].slice(0, node.args.length)), z, k)[0],
    );
    const tape = new Tape([slope]);
    return (zValue, kValue) => {
      tape.registers[tape.placeOf(z)] = zValue;
      tape.registers[tape.placeOf(k)] = kValue;
      tape.run();
      return tape.registers[tape.placeOf(slope)];
    };
  });
}

/** Bounds the formulas of one potential. */
export class Prover {
  /** Set when some function's argument may leave its domain, so that the formula may be NaN in places. */
  mayBeUndefined = false;
  private readonly variable: Expr;
  private readonly varies: Dependence;
  private readonly isBoxed: Dependence;
  private readonly slopes = new WeakMap<Expr, Expr | undefined>();
  private readonly known = new Map<Expr, Growth>();
  private rules = new GrowthRules(0);
  private stretch: Stretch = { origin: 0, direction: 1, reach: 0 };
  private rangeOf: (leaf: Expr) => readonly [number, number] = () => [0, 0];
  private integrations = 0;

  constructor(variable: Expr, boxed: readonly Expr[]) {
    this.variable = variable;
    this.varies = dependsOn([variable, ...boxed]);
    this.isBoxed = dependsOn(boxed);
  }

  /** `rangeOf` gives the value of each other symbol, as a range that is a single point unless the symbol is boxed. */
  bound(formula: Expr, stretch: Stretch, rangeOf: (leaf: Expr) => readonly [number, number]): Growth {
    this.known.clear();
    this.rules = new GrowthRules(stretch.reach);
    this.stretch = stretch;
    this.rangeOf = rangeOf;
    return this.growth(formula);
  }

  /** How many nodes the last call of `bound` visited. */
  get nodesBounded(): number {
    return this.known.size;
  }

  private growth(node: Expr): Growth {
    let found = this.known.get(node);
    if (!found) {
      found = this.derive(node);
      if (found.logBelow.start === -Infinity && this.varies(node)) found = this.integrated(node, found);
      this.known.set(node, found);
    }
    return found;
  }

  private derive(node: Expr): Growth {
    const { rules, stretch } = this;
    if (node === this.variable) {
      const line = { start: stretch.origin, slope: stretch.reach > 0 ? stretch.direction : 0 };
      return rules.complete({ below: line, above: line });
    }
    if (node.op === "constant") return exactly(node.value);
    if (node.op === "symbol") {
      const [low, high] = this.rangeOf(node);
      return low === high ? exactly(low) : rules.complete({ low, high });
    }
    if (node.op === "select") return this.selected(node);
    const args = node.args.map((arg) => this.growth(arg));
    if (!this.varies(node)) return exactly(operationOf(node).value(args[0].low, args[1]?.low, 0, 0));
    if (args.some((arg) => Number.isNaN(arg.low))) return this.undefinedHere();
    const facts = factsOf(node, args[0].low, args[0].high);
    return facts ? this.applied(node, facts, args[0], args[1]?.low) : this.combined(node, args[0], args[1]);
  }

  private undefinedHere(): Growth {
    this.mayBeUndefined = true;
    return exactly(Number.NaN);
  }

  private selected(node: Expr): Growth {
    const [a, b] = [this.growth(node.args[0]), this.growth(node.args[1])];
    if (Number.isNaN(a.low) || Number.isNaN(b.low)) return this.undefinedHere();
    if (a.high < b.low) return this.growth(node.args[2]);
    if (a.low >= b.high) return this.growth(node.args[3]);
    const { sign, logBelow } = this.rules.add(a, negate(b));
    if (sign !== 0 && logBelow.start > -Infinity) return this.growth(node.args[sign < 0 ? 2 : 3]);
    const [then, otherwise] = [this.growth(node.args[2]), this.growth(node.args[3])];
    if (!Number.isNaN(then.low) && !Number.isNaN(otherwise.low)) return this.rules.hull(then, otherwise);
    this.mayBeUndefined = true;
    return Number.isNaN(then.low) ? otherwise : then;
  }

  private combined(node: Expr, a: Growth, b: Growth): Growth {
    const { rules } = this;
    switch (node.op as Exclude<Combinator, "select">) {
      case "add":
        return rules.add(a, b);
      case "sub":
        return rules.add(a, negate(b));
      case "neg":
        return negate(a);
      case "mul":
        return rules.multiply(a, b);
      case "div":
        if (a.low === a.high && b.low === b.high && Math.abs(Math.log10(Math.abs(a.low / b.low))) < 200)
          return exactly(a.low / b.low);
        return rules.multiply(a, this.growth(cached(rewrites, node, () => [[pow(node.args[1], -1)]])[0][0]));
      case "max":
        return rules.larger(a, b);
      case "min":
        return negate(rules.larger(negate(a), negate(b)));
      case "logAddExp": {
        const soft = rules.complete({
          below: rules.softBelow(a.below, b.below),
          above: rules.softAbove(a.above, b.above),
        });
        const hard = rules.larger(a, b);
        return rules.between(soft, hard, rules.add(hard, exactly(Math.LN2)));
      }
      case "opaque":
        return rules.complete({ low: node.low, high: node.high });
      case "wall":
        return a.low >= 0 ? exactly(0) : a.high < 0 ? exactly(Infinity) : rules.complete({ low: 0 });
    }
  }

  private applied(node: Expr, facts: Facts, z: Growth, k: number): Growth {
    const { rules } = this;
    const operation = operationOf(node);
    const from = facts.from ?? -Infinity;
    if (z.high < from) return this.undefinedHere();
    if (z.low < from) this.mayBeUndefined = true;
    const at = (value: number): number => operation.value(value, k, 0, 0);
    const [low, high] = functionRange(facts, at, z.low, z.high);
    const lines: Partial<Growth> =
      facts.curvature === "mixed" ? {} : this.tangentAndChord(facts, at, (value) => slopeOf(node)(value, k), z);
    let found = rules.complete({
      low: Math.min(low, HUGE),
      high: Math.max(high, -HUGE),
      below: lines.below,
      above: lines.above,
    });
    const bySize = this.bySize(node, z, k);
    if (bySize) {
      const other = rules.complete(bySize);
      found = rules.both(found, other);
    }
    const pairs = cached(
      rewrites,
      node,
      () =>
        identitiesOf(node)
          .brackets?.(node.args[0], node.args[1])
          .map((pair) => pair.map(toExpr)) ?? [],
    );
    const { mayBeUndefined } = this;
    for (const pair of pairs) {
      const [floor, ceiling] = pair
        .map((formula) => this.growth(formula))
        .map((g) => (Number.isNaN(g.low) ? ANYTHING : g));
      found = rules.between(found, floor, ceiling);
    }
    this.mayBeUndefined = mayBeUndefined;
    return found;
  }

  /** The functions that act simply on the log of a magnitude. */
  private bySize(node: Expr, z: Growth, k: number): Partial<Growth> | undefined {
    const { logBelow, logAbove } = z;
    switch (node.op) {
      case "exp":
        return { sign: 1, logBelow: z.below, logAbove: z.above };
      case "log":
        return { below: logBelow, above: logAbove };
      case "abs":
        return { sign: 1, logBelow, logAbove };
      case "power": {
        const sign = Math.abs(k % 2) === 1 ? z.sign : 1;
        return {
          sign,
          logBelow: times(k > 0 ? logBelow : logAbove, k),
          logAbove: times(k > 0 ? logAbove : logBelow, k),
        };
      }
      default:
        return undefined;
    }
  }

  private tangentAndChord(
    facts: Facts,
    at: (z: number) => number,
    slopeAt: (z: number) => number,
    z: Growth,
  ): Partial<Growth> {
    const { rules } = this;
    const convex = facts.curvature === "convex";
    const first = Math.max(z.low, facts.from ?? -Infinity);
    const through = (from: number, slope: number, lower: boolean): Line =>
      plus(times(plus(slope > 0 === lower ? z.below : z.above, flat(-from)), slope), flat(at(from)));
    const extreme =
      facts.trend === "valley" ? (facts.turn ?? 0) : (facts.trend === "rising") === convex ? -Infinity : Infinity;
    const nearest = Math.min(Math.max(extreme, rules.focus(z.below), first), rules.focus(z.above), z.high);
    const finite = (line: Line): Line => (Number.isFinite(line.start + line.slope) ? line : flat(Number.NaN));
    const tangent = finite(through(nearest, slopeAt(nearest), convex));
    const width = z.high - first;
    let chord = finite(through(first, width < Infinity ? (at(z.high) - at(first)) / width : Number.NaN, !convex));
    if (facts.steepest !== undefined && rules.reach === Infinity) {
      const rising = facts.trend === "rising";
      const start = Math.max(at(z.above.start), rising ? -Infinity : at(z.below.start));
      chord = rules.lower(chord, {
        start,
        slope: facts.steepest * Math.max(0, z.above.slope, rising ? 0 : -z.below.slope),
      });
    }
    return convex ? { below: tangent, above: chord } : { below: chord, above: tangent };
  }

  /**
   * A quantity that vanishes at the far end of a ray is the integral of its derivative from there. This shows how fast
   * it vanishes where its own formula cancels, as 1 - x² does at x = 1.
   */
  private integrated(node: Expr, found: Growth): Growth {
    const { rules, stretch, variable } = this;
    if (stretch.reach < Infinity || this.integrations >= 2 || node.args.length === 0 || this.isBoxed(node))
      return found;
    if (
      !(found.low > -Infinity && found.low <= 0 && found.high >= 0 && found.high < Infinity) ||
      node.op === "mul" ||
      node.op === "power"
    )
      return found;
    const limit = evaluator((leaf) => (leaf === variable ? stretch.direction * Infinity : this.rangeOf(leaf)[0]))(node);
    if (limit !== 0) return found;
    const isContinuous = (): boolean => nodesOf([node]).every((each) => each.op !== "select" && each.op !== "wall");
    const slope = cached(this.slopes, node, () => (isContinuous() ? derivative(node, variable) : undefined));
    if (!slope) return found;
    const { mayBeUndefined } = this;
    this.integrations++;
    const rate = this.growth(slope);
    this.integrations--;
    this.mayBeUndefined = mayBeUndefined;
    if (rate.sign === 0 || !(rate.logAbove.slope < 0) || Number.isNaN(rate.low)) return found;
    const integral = (line: Line): Line => plus(line, flat(line.slope < 0 ? -Math.log(-line.slope) : Number.NaN));
    const other = rules.complete({
      sign: -rate.sign * stretch.direction,
      logBelow: integral(rate.logBelow),
      logAbove: integral(rate.logAbove),
    });
    return rules.both(found, other);
  }
}
