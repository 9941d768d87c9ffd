// The second-order expansion of a block's potential about a centre, and how it changes with each scale. Its numbers are the
// diagonal of the second derivatives, their entries in the block's pattern, and then the slopes.

import type { LocalPotential } from "@milliner/core";
import type { ParameterLine } from "../../posterior/line.ts";
import type { Block } from "./block.ts";

/** Differences span this many conditional sds. Longer ones would not cancel where parameters are nearly collinear. */
const SPAN = 1e-4;
/** The same for the level of a scale. */
const LEVEL_SPAN = 0.05;

/** A scale's level is its log, or itself if it may be negative. */
export const levelOf = ({ storage }: ParameterLine, values: Float64Array): number =>
  storage.low >= 0 ? Math.log(storage.read(values)) : storage.read(values);

export function setLevel({ storage }: ParameterLine, values: Float64Array, level: number): void {
  storage.write(values, storage.low >= 0 ? Math.exp(level) : level);
}

/**
 * When a scale's level moves from `level` by `d`, the numbers at `places` grow by `rates` times `growth(power, d)`. That is
 * exact for the weight of a square, be it an sd, a variance or a precision, and for the shapes of a beta or a gamma.
 */
export interface Response {
  readonly level: number;
  readonly power: number;
  readonly places: Int32Array;
  readonly rates: Float64Array;
}

export const growth = (power: number, distance: number): number =>
  Math.abs(power) < 1e-6 ? distance : Math.expm1(power * distance) / power;

export const lengthOfExpansion = ({ size, pattern }: Block): number => 2 * size + pattern.columns.length;

/** `widths` are rough conditional sds. It leaves the members elsewhere. */
export function expansionAt(
  block: Block,
  values: Float64Array,
  centre: Float64Array,
  widths: Float64Array,
  terms?: LocalPotential,
): Float64Array {
  const {
    size,
    colours,
    pattern: { starts, columns },
  } = block;
  const numbers = new Float64Array(lengthOfExpansion(block));
  const [point, steps, up, down] = [0, 1, 2, 3].map(() => new Float64Array(size));
  let count = 0;
  for (let j = 0; j < size; j++) {
    steps[j] = centre[j] + Math.max(SPAN * widths[j], 1e-12 * Math.abs(centre[j])) - centre[j];
    count = Math.max(count, colours[j] + 1);
  }
  for (let colour = 0; colour < count; colour++) {
    for (let side = -1; side <= 1; side += 2) {
      for (let j = 0; j < size; j++) point[j] = centre[j] + (colours[j] === colour ? side * steps[j] : 0);
      block.slopesAt(values, point, side > 0 ? up : down, terms);
    }
    for (let j = 0; j < size; j++) {
      const change = (up[j] - down[j]) / 2;
      if (colours[j] === colour) numbers[j] = change / steps[j];
      for (let k = starts[j]; k < starts[j + 1]; k++)
        if (colours[columns[k]] === colour) numbers[size + k] = change / steps[columns[k]];
    }
  }
  block.slopesAt(values, centre, numbers.subarray(size + columns.length), terms);
  return numbers;
}

/** It leaves the members elsewhere. */
export function responseTo(
  scale: ParameterLine,
  block: Block,
  values: Float64Array,
  centre: Float64Array,
  widths: Float64Array,
): Response {
  const terms = block.model.potentialOf(scale);
  const level = levelOf(scale, values);
  const step = scale.storage.low < 0 || Math.exp(level - 2 * LEVEL_SPAN) > scale.storage.low ? -LEVEL_SPAN : LEVEL_SPAN;
  // Off the centre, the slopes of a square are not 0.
  const probe = centre.map((x, j) => x + widths[j] * Math.sin(j + 1));
  const slopes = [0, 1, 2].map((k) => {
    const found = new Float64Array(block.size);
    setLevel(scale, values, level + k * step);
    block.slopesAt(values, probe, found, terms);
    return found;
  });
  const [first, second] = [0, 1].map((k) =>
    widths.reduce((total, width, j) => total + width * Math.abs(slopes[k + 1][j] - slopes[k][j]), 0),
  );
  const power = Math.log(second / first) / step;
  const [moved, here] = [1, 0].map((k) => {
    setLevel(scale, values, level + k * step);
    return expansionAt(block, values, centre, widths, terms);
  });
  const places: number[] = [];
  for (let at = 0; at < here.length && Math.abs(power) < 10; at++)
    if (Math.abs(moved[at] - here[at]) > 0) places.push(at);
  const rates = Float64Array.from(places, (at) => (moved[at] - here[at]) / growth(power, step));
  return { level, power: power || 0, places: Int32Array.from(places), rates };
}
