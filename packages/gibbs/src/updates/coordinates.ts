// The coordinate u in which a parameter moves along a direction. It is the parameter itself, unless the density is
// singular at an end of the support. Then it is a log or a logit, so that lines never meet that end.
import {
  type Expr,
  exp,
  FREE_FIELD,
  LOG_COMPLEMENT_FIELD,
  LOG_FIELD,
  type Motion,
  sigmoid,
  sigmoidOf,
  softplus,
  softplusOf,
} from "@milliner/core";
import type { Cell } from "./update.ts";

export const START = FREE_FIELD;
export const HEADING = FREE_FIELD + 1;
const ANCHOR = FREE_FIELD + 2;
const WIDTH = FREE_FIELD + 3;

export interface Coordinate {
  readonly cell: Cell;
  /** `u` is the parameter itself, so its support limits a line. */
  readonly isPlain: boolean;
  /** The parameter at `u = START + x * HEADING`. */
  readonly motion: Motion;
  /** Returns `u`, and writes the constants that the motion reads. */
  read(values: Float64Array): number;
  write(values: Float64Array, u: number): void;
}

type Field = Parameters<Motion["value"]>[1];
const along = (x: Expr, field: Field): Expr => field(START).add(x.mul(field(HEADING)));

export function plainCoordinate(cell: Cell): Coordinate {
  return {
    cell,
    isPlain: true,
    motion: { name: "line", value: along },
    read: (values) => values[cell.address],
    write: (values, u) => cell.write(values, u),
  };
}

/** A coordinate that runs over the whole real line. */
export function unboundedCoordinate(cell: Cell): Coordinate {
  const { low, high, address } = cell;
  if (low === -Infinity && high === Infinity) return plainCoordinate(cell);
  const isInterval = high - low < Infinity;
  const anchor = low > -Infinity ? low : high;
  const width = isInterval ? high - low : low > -Infinity ? 1 : -1;
  const isStandard = anchor === 0 && width === 1;
  const motion: Motion = {
    name: `${isInterval ? "logit" : "log"} ${Math.sign(anchor)} ${isStandard ? "standard" : Math.sign(width)}`,
    value: (x, field) => {
      const unit = isInterval ? sigmoid(along(x, field)) : exp(along(x, field));
      const stretched = isStandard ? unit : unit.mul(width > 0 ? field(WIDTH, 0) : field(WIDTH));
      return anchor === 0 ? stretched : stretched.add(anchor > 0 ? field(ANCHOR, 0) : field(ANCHOR));
    },
    correction: (x, field) =>
      isInterval ? softplus(along(x, field)).mul(2).sub(along(x, field)) : along(x, field).neg(),
  };
  const read = (values: Float64Array): number => {
    values[address + ANCHOR] = anchor;
    values[address + WIDTH] = width;
    if (isStandard) return values[address + LOG_FIELD] - (isInterval ? values[address + LOG_COMPLEMENT_FIELD] : 0);
    return Math.log(Math.abs(values[address] - anchor) / (isInterval ? high - values[address] : 1));
  };
  const write = (values: Float64Array, u: number): void => {
    if (!isStandard) cell.write(values, anchor + width * (isInterval ? sigmoidOf(u) : Math.exp(u)));
    else if (isInterval) cell.write(values, sigmoidOf(u), -softplusOf(-u), -softplusOf(u));
    else cell.write(values, Math.exp(u), u);
  };
  return { cell, isPlain: false, motion, read, write };
}
