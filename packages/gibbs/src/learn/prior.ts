import type { LeafStorage } from "@milliner/core";
import {
  Coordinate,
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
  softplus,
  sum,
  symbol,
  symbolsOf,
} from "@milliner/core";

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
  private readonly coordinate: Coordinate;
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
    this.coordinate = definition.discrete ? new Coordinate() : new Coordinate(this.low, this.high);
    this.args = Float64Array.from(definition.law?.args ?? [], (arg) => evaluate(arg));
    const [x, u] = [symbol(name, this.low, this.high), symbol(name)];
    const { terms, requirements } = definition.plain ? { terms: [], requirements: [] } : definition.describe(x);
    for (const each of requirements) if (!symbolsOf([each.value]).includes(x)) enforce(each, evaluate(each.value));
    const potential = this.withExactLogs(sum(terms), x, u);
    const leaves = symbolsOf([potential]).filter((leaf) => leaf !== x && leaf !== u);
    this.potential = compileFormulas([x, u, ...leaves], [potential]);
    this.point = Float64Array.of(0, 0, ...leaves.map((leaf) => evaluate(leaf)));
  }

  /** The parameter at `u`. */
  valueAt(u: number): number {
    return this.definition.discrete ? Math.floor(u) : this.coordinate.toValue(u);
  }

  coordinateOf(x: number): number {
    if (this.definition.discrete) return x + 0.5;
    return x >= this.low && x <= this.high ? this.coordinate.fromValue(x) : Number.NaN;
  }

  /** Writes the parameter at `u` to a leaf, with its exact logs if the leaf has the prior's own range. */
  write(u: number, storage: LeafStorage, values: Float64Array): void {
    if (this.isRangeOf(storage)) storage.writeIn(this.coordinate, values, u);
    else storage.write(values, this.valueAt(u));
  }

  read(storage: LeafStorage, values: Float64Array, random: Random): number {
    if (this.isRangeOf(storage)) return storage.readIn(this.coordinate, values);
    return this.definition.discrete ? storage.read(values) + random.uniform() : this.coordinateOf(storage.read(values));
  }

  /** The log density of `u`, up to a constant. */
  logDensity(u: number): number {
    const { low, high, point, result, definition } = this;
    const x = this.valueAt(u);
    if (!(x >= low && x <= high && Number.isFinite(x))) return -Infinity;
    point[0] = x;
    point[1] = u;
    this.potential(point, result);
    const total = (definition.plain?.logDensity(x) ?? -result[0]) + this.coordinate.logJacobian(u);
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
    const isNear = Math.abs(first) < FARTHEST || this.coordinate.kind === "identity";
    if (Number.isFinite(first) && (!isVague || (isNear && random.uniform() < 0.5))) return first;
    const u = reach * (2 * random.uniform() - 1);
    return this.definition.discrete ? Math.min(Math.max(u, this.low + Math.abs(u)), this.high) : u;
  }

  private isRangeOf({ low, high }: LeafStorage): boolean {
    return !this.definition.discrete && low === this.low && high === this.high;
  }

  /** Near a pole much of the mass lies where `x` rounds to the end, so its logs are taken from `u`. */
  private withExactLogs(potential: Expr, x: Expr, u: Expr): Expr {
    if (!this.coordinate.isStandard) return potential;
    const isUnit = this.high === 1;
    return rewriter((node) => {
      if (same(node, log(x))) return isUnit ? softplus(u.neg()).neg() : u;
      return isUnit && same(node, log1p(x.neg())) ? softplus(u).neg() : undefined;
    })(potential);
  }
}
