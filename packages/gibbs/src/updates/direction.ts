import { LEAF_STRIDE, symbol } from "@milliner/core";
import { type Coordinate, HEADING, START } from "./coordinates.ts";
import type { Update, VariableFactory } from "./update.ts";
import type { ChainContext, Variable } from "./variable.ts";

/** Draws exactly along one line through the present point. */
class DirectionUpdate implements Update {
  readonly subject: string;
  private readonly coordinates: readonly Coordinate[];
  private readonly variable: Variable;
  private readonly heading: Float64Array;
  private readonly limited: readonly number[];

  constructor(subject: string, coordinates: readonly Coordinate[], variable: Variable, heading: Float64Array) {
    this.subject = subject;
    this.coordinates = coordinates;
    this.variable = variable;
    this.heading = heading;
    const isLimited = ({ isPlain, cell }: Coordinate): boolean =>
      isPlain && (cell.low > -Infinity || cell.high < Infinity);
    this.limited = coordinates.flatMap((coordinate, i) => (isLimited(coordinate) && heading[i] !== 0 ? [i] : []));
  }

  run(chain: ChainContext, slot: number): void {
    const { coordinates, heading, variable } = this;
    const { values } = chain;
    for (let i = 0; i < coordinates.length; i++) {
      const { address } = coordinates[i].cell;
      values[address + START] = coordinates[i].read(values);
      values[address + HEADING] = heading[i];
    }
    this.confine(values);
    variable.draw(chain, slot, 0);
    for (let i = 0; i < coordinates.length; i++) {
      coordinates[i].write(values, values[coordinates[i].cell.address + START] + variable.drawn.x * heading[i]);
    }
  }

  private confine(values: Float64Array): void {
    let low = -Infinity;
    let high = Infinity;
    for (let k = 0; k < this.limited.length; k++) {
      const { cell } = this.coordinates[this.limited[k]];
      const toLow = (cell.low - values[cell.address]) / this.heading[this.limited[k]];
      const toHigh = (cell.high - values[cell.address]) / this.heading[this.limited[k]];
      low = Math.max(low, Math.min(toLow, toHigh));
      high = Math.min(high, Math.max(toLow, toHigh));
    }
    this.variable.low = low;
    this.variable.high = high;
  }
}

/** The variable along any line in these coordinates. */
export function lineVariable(coordinates: readonly Coordinate[], factory: VariableFactory): Variable {
  const motions = new Map(coordinates.map(({ cell, motion }) => [cell.address / LEAF_STRIDE, motion]));
  return factory.variable(symbol("the distance along the line"), false, motions);
}

/** One update for each row of the square matrix `axes`. */
export function directionUpdates(
  subject: string,
  coordinates: readonly Coordinate[],
  variable: Variable,
  axes: Float64Array,
): Update[] {
  const size = coordinates.length;
  return coordinates.map(
    (_, k) => new DirectionUpdate(subject, coordinates, variable, axes.subarray(k * size, (k + 1) * size)),
  );
}
