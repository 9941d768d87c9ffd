// A line is the posterior as a function of one number: a parameter, a parameter that others follow, or a distance along a
// direction. Exact draws and slice updates both work on lines.

import type { Expr, LeafStorage, Motion } from "@milliner/core";
import { besideEnd, Coordinate, ITSELF, type Random } from "@milliner/core";
import type { Parameter } from "../model/joint.ts";

export interface Line {
  /** The number, as a symbol with its name and range. */
  readonly variable: Expr;
  readonly discrete: boolean;
  /** How each leaf that moves depends on the number, by the leaf's index. */
  readonly motions: ReadonlyMap<number, Motion>;
  /** The tags of terms that cancel against the Jacobian. */
  readonly without?: ReadonlySet<number>;
  /** Set if the line is this parameter's own conditional. Any other line is optional. */
  readonly parameter?: Parameter;
  /** Lays the line through the present state, and returns the number there. NaN means that it cannot move this time. */
  open(values: Float64Array, random: Random): number;
  /** Narrows the number's range to what the state allows. */
  confine?(values: Float64Array, interval: { low: number; high: number }): void;
  /** The logs of `x` and of `1 - x` are NaN unless they are known more precisely than from `x`. */
  moveTo(values: Float64Array, x: number, log: number, logComplement: number): void;
  /** The present number, in a coordinate that suits slice updates. */
  readFree(values: Float64Array): number;
  /** Moves to a point of that coordinate, and returns the log of the Jacobian. It is -Infinity outside the range.
   * With `rounded`, only the stored logs are those of `u`, and the value is that of this other point. */
  moveFree(values: Float64Array, u: number, rounded?: number): number;
  /** The nearest point to `u` at which the value has not rounded onto an end of its range. */
  nearestResolved(u: number): number;
}

/** The conditional of one parameter. */
export class ParameterLine implements Line {
  readonly variable: Expr;
  readonly discrete: boolean;
  readonly parameter: Parameter | undefined;
  readonly storage: LeafStorage;
  readonly coordinate: Coordinate;
  private readonly resolved: readonly [number, number];

  constructor(parameter: Parameter, isOwn = true) {
    const { leaf, storage, prior } = parameter;
    this.variable = leaf;
    this.discrete = prior.discrete;
    this.parameter = isOwn ? parameter : undefined;
    this.storage = storage;
    // A logit would lose the digits of a value near 0 in a wide interval about 0.
    const isPlain = prior.discrete || (leaf.low < 0 && leaf.high > 0);
    this.coordinate = isPlain ? new Coordinate() : new Coordinate(leaf.low, leaf.high);
    const ends = [besideEnd(leaf.low, 1), besideEnd(leaf.high, -1)].map((x) => this.coordinate.fromValue(x));
    this.resolved = isPlain ? [-Infinity, Infinity] : [Math.min(...ends), Math.max(...ends)];
  }

  get motions(): ReadonlyMap<number, Motion> {
    return new Map([[this.storage.index, ITSELF]]);
  }

  open(values: Float64Array, _random: Random): number {
    return this.storage.read(values);
  }

  moveTo(values: Float64Array, x: number, log: number, logComplement: number): void {
    this.storage.write(values, x, log, logComplement);
  }

  readFree(values: Float64Array): number {
    return this.storage.readIn(this.coordinate, values);
  }

  /** A whole number is the floor of its coordinate. */
  moveFree(values: Float64Array, u: number, rounded: number = u): number {
    const { coordinate, storage } = this;
    const point = this.discrete ? Math.floor(u) : u;
    storage.writeIn(coordinate, values, point, this.discrete ? point : rounded);
    if (coordinate.kind === "identity") return storage.read(values) === point ? 0 : -Infinity;
    return coordinate.kind === "log" && u > this.resolved[1] ? -Infinity : coordinate.logJacobian(u);
  }

  nearestResolved(u: number): number {
    return Math.min(Math.max(u, this.resolved[0]), this.resolved[1]);
  }
}
