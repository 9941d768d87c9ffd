// A straight line through several parameters. Each moves in its own coordinate: itself, or a log or a logit where its
// density may be singular at an end of its support, so that the line never meets that end.

import type { Coordinate, Expr, Motion } from "@milliner/core";
import { exp, NO_NUMBERS, sigmoid, softplus, symbol } from "@milliner/core";
import type { Line } from "../../posterior/line.ts";
import type { Axis } from "../history.ts";

/** What a parameter keeps in its scratch. */
const [START, HEADING, ANCHOR, WIDTH] = [0, 1, 2, 3];
/** Beyond these a log or a logit has rounded its parameter onto an end. */
const RESOLVED = { identity: Infinity, log: 690, logit: 36 };

type Scratch = Parameters<Motion["value"]>[1];
const along = (x: Expr, scratch: Scratch): Expr => scratch(START).add(x.mul(scratch(HEADING)));

function motionOf({ kind, anchor, width, isStandard }: Coordinate): Motion {
  if (kind === "identity") return { name: "line", value: along };
  return {
    name: `${kind} ${Math.sign(anchor)} ${isStandard ? "standard" : Math.sign(width)}`,
    value: (x, scratch) => {
      const unit = kind === "logit" ? sigmoid(along(x, scratch)) : exp(along(x, scratch));
      const stretched = isStandard ? unit : unit.mul(width > 0 ? scratch(WIDTH, 0) : scratch(WIDTH));
      return anchor === 0 ? stretched : stretched.add(anchor > 0 ? scratch(ANCHOR, 0) : scratch(ANCHOR));
    },
    correction: (x, scratch) =>
      kind === "logit" ? softplus(along(x, scratch)).mul(2).sub(along(x, scratch)) : along(x, scratch).neg(),
  };
}

/** All the lines through one block of parameters. `heading` says which is meant. */
export class DirectionLine implements Line {
  readonly variable = symbol("the distance along the line");
  readonly discrete = false;
  readonly motions: ReadonlyMap<number, Motion>;
  heading: Float64Array = NO_NUMBERS;
  private readonly axes: readonly Axis[];
  private distance = 0.5;

  constructor(axes: readonly Axis[]) {
    this.axes = axes;
    this.motions = new Map(axes.map(({ storage, coordinate }) => [storage.index, motionOf(coordinate)]));
  }

  open(values: Float64Array): number {
    const { axes, heading } = this;
    this.distance = 0;
    for (let i = 0; i < axes.length; i++) {
      const { storage, coordinate } = axes[i];
      const start = storage.readIn(coordinate, values);
      if (!(Math.abs(start) < RESOLVED[coordinate.kind])) return Number.NaN;
      storage.setScratch(values, START, start);
      storage.setScratch(values, HEADING, heading[i]);
      storage.setScratch(values, ANCHOR, coordinate.anchor);
      storage.setScratch(values, WIDTH, coordinate.width);
    }
    return 0;
  }

  confine(values: Float64Array, interval: { low: number; high: number }): void {
    const { axes, heading } = this;
    for (let i = 0; i < axes.length; i++) {
      const { storage, coordinate } = axes[i];
      if (heading[i] === 0) continue;
      const isPlain = coordinate.kind === "identity";
      const start = storage.scratch(values, START);
      const toLow = ((isPlain ? storage.low : -RESOLVED[coordinate.kind]) - start) / heading[i];
      const toHigh = ((isPlain ? storage.high : RESOLVED[coordinate.kind]) - start) / heading[i];
      interval.low = Math.max(interval.low, Math.min(toLow, toHigh));
      interval.high = Math.min(interval.high, Math.max(toLow, toHigh));
    }
  }

  moveTo(values: Float64Array, distance: number): void {
    this.moveFree(values, distance);
  }

  readFree(): number {
    return this.distance;
  }

  moveFree(values: Float64Array, distance: number): number {
    const { axes, heading } = this;
    let logJacobian = 0;
    this.distance = distance;
    for (let i = 0; i < axes.length; i++) {
      const { storage, coordinate } = axes[i];
      const u = storage.scratch(values, START) + distance * heading[i];
      storage.writeIn(coordinate, values, u);
      const isInside =
        coordinate.kind === "identity" ? storage.read(values) === u : Math.abs(u) < RESOLVED[coordinate.kind];
      logJacobian += isInside ? coordinate.logJacobian(u) : -Infinity;
    }
    return logJacobian;
  }

  nearestResolved(distance: number): number {
    return distance;
  }
}
