import {
  compileFormulas,
  type Definition,
  type Evaluate,
  type Expr,
  enforce,
  evaluator,
  log,
  log1p,
  MillinerError,
  type Random,
  rewriter,
  same,
  show,
  sigmoidOf,
  softplus,
  softplusOf,
  sum,
  symbol,
  symbolsOf,
} from "@milliner/core";
import { clearanceOf } from "../updates/update.ts";

/** A prior whose middle half is wider than this, in its free coordinate, says nothing about where to start. */
const VAGUE = 8;
/** Further out than this on a log or logit scale, the likelihood is often too flat to climb. */
const FARTHEST = 20;

/**
 * One parameter's prior, on a free coordinate `u` that runs over the real line: the parameter itself, a log or a logit.
 * A whole number is the floor of its coordinate, which needs no Jacobian.
 */
export class Prior {
  readonly name: string;
  /** The parameter's place among the model's fixed values. */
  readonly place: number;
  readonly definition: Definition;
  readonly low: number;
  readonly high: number;
  private readonly args: Float64Array;
  private readonly potential: Evaluate;
  /** The parameter, its coordinate, and any `parameter` leaves of the prior. */
  private readonly point: Float64Array;
  private readonly result = new Float64Array(1);

  constructor(name: string, place: number, definition: Definition) {
    const evaluate = evaluator((leaf) => {
      if (!Number.isNaN(leaf.value)) return leaf.value;
      throw new MillinerError(
        "INVALID_MODEL",
        `The prior of ${name} reads ${show(leaf.label)}, which has no value. Give the prior numbers as its arguments.`,
      );
    });
    this.name = name;
    this.place = place;
    this.definition = definition;
    this.low = evaluate(definition.low);
    this.high = evaluate(definition.high);
    this.args = Float64Array.from(definition.law?.args ?? [], (arg) => evaluate(arg));
    const [x, u] = [symbol(name, this.low, this.high), symbol(name)];
    const { terms, requirements } = definition.plain ? { terms: [], requirements: [] } : definition.describe(x);
    for (const each of requirements) if (!symbolsOf([each.value]).includes(x)) enforce(each, evaluate(each.value));
    const potential = this.withExactLogs(sum(terms), x, u);
    const leaves = symbolsOf([potential]).filter((leaf) => leaf !== x && leaf !== u);
    this.potential = compileFormulas([x, u, ...leaves], [potential]);
    this.point = Float64Array.of(0, 0, ...leaves.map((leaf) => evaluate(leaf)));
  }

  /** The parameter at `u`. A continuous one stays off the ends of its support, where the model may be undefined. */
  valueAt(u: number): number {
    const { low, high } = this;
    if (this.definition.discrete) return Math.floor(u);
    if (low === -Infinity && high === Infinity) return u;
    const x = high === Infinity ? low + Math.exp(u) : low === -Infinity ? high - Math.exp(u) : this.between(u);
    return Math.min(Math.max(x, low + clearanceOf(low)), high - clearanceOf(high));
  }

  coordinateOf(x: number): number {
    const { low, high } = this;
    if (this.definition.discrete) return x + 0.5;
    if (low === -Infinity && high === Infinity) return x;
    return (low > -Infinity ? Math.log(x - low) : 0) + (high < Infinity ? this.logFromTop(x) : 0);
  }

  /** The log density of `u`, up to a constant. */
  logDensity(u: number): number {
    const { low, high, point, result, definition } = this;
    const x = this.valueAt(u);
    if (!(x >= low && x <= high && Number.isFinite(x))) return -Infinity;
    point[0] = x;
    point[1] = u;
    this.potential(point, result);
    const ends = definition.discrete ? 0 : Number(low > -Infinity) + Number(high < Infinity);
    const jacobian = ends === 2 ? u - 2 * softplusOf(u) : ends * u;
    const total = (definition.plain?.logDensity(x) ?? -result[0]) + jacobian;
    return Number.isFinite(total) ? total : -Infinity;
  }

  /** A coordinate to try as a start: from the prior, or else within `reach` of 0. */
  guess(random: Random, reach: number): number {
    const { draw } = this.definition.law ?? {};
    const sample = Float64Array.from({ length: draw ? 8 : 0 }, () =>
      this.coordinateOf(draw?.(random, this.args, 0) ?? 0),
    );
    const first = sample[0];
    sample.sort();
    const isVague = !(sample[5] - sample[2] < VAGUE);
    const isNear = Math.abs(first) < FARTHEST || (this.low === -Infinity && this.high === Infinity);
    if (Number.isFinite(first) && (!isVague || (isNear && random.uniform() < 0.5))) return first;
    const u = reach * (2 * random.uniform() - 1);
    return this.definition.discrete ? Math.min(Math.max(u, this.low + Math.abs(u)), this.high) : u;
  }

  private between(u: number): number {
    return this.low + (this.high - this.low) * sigmoidOf(u);
  }

  private logFromTop(x: number): number {
    return (this.low > -Infinity ? -1 : 1) * Math.log(this.high - x);
  }

  /** Near a pole much of the mass lies where `x` rounds to the end, so its logs are taken from `u`. */
  private withExactLogs(potential: Expr, x: Expr, u: Expr): Expr {
    if (this.definition.discrete || this.low !== 0 || (this.high !== 1 && this.high !== Infinity)) return potential;
    const isUnit = this.high === 1;
    return rewriter((node) => {
      if (same(node, log(x))) return isUnit ? softplus(u.neg()).neg() : u;
      return isUnit && same(node, log1p(x.neg())) ? softplus(u).neg() : undefined;
    })(potential);
  }
}
