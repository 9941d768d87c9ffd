// The low-rank part of a metric: directions in which the points still spread much more than the gradients, or much less.
// Half the sample finds a direction and the other half measures it, so noise adds none.

import { addMultiple, innerProduct, type Pulse } from "@milliner/core";
import type { Stretch } from "./metric.ts";
import { lengthOf, multiply, type Sample } from "./sample.ts";

const [MOST_STRETCHES, ITERATIONS, FEWEST_POINTS] = [24, 5, 20];
/** A direction is stretched if its sd is off by more than this factor, and by no more than the second. */
const [LEAST_FACTOR, MOST_FACTOR] = [1.7, 1e4];

/** Each of the first points' parts along a direction. */
function partsAlong(direction: Float64Array, columns: readonly Float64Array[], count: number): Float64Array {
  const parts = new Float64Array(count);
  for (let j = 0; j < columns.length; j++) addMultiple(parts, direction[j], columns[j]);
  return parts;
}

/** The leading principal axis of the first points, by power iteration. */
function widestAxisOf(columns: readonly Float64Array[], count: number): Float64Array {
  const direction = Float64Array.from(columns, (column) => column[0]);
  for (let round = 0; round < ITERATIONS; round++) {
    const parts = partsAlong(direction, columns, count);
    for (let j = 0; j < columns.length; j++) direction[j] = innerProduct(parts, columns[j]);
    multiply(direction, 1 / lengthOf(direction));
  }
  return direction;
}

/** `common` multiplies every direction, since the stretched ones had biased the scales. */
export function stretchesOf(
  { points, gradients, count }: Sample,
  pulse: Pulse,
): { stretches: Stretch[]; common: number } {
  const stretches: Stretch[] = [];
  const half = count >> 1;
  const spreadOf = (columns: readonly Float64Array[]): number =>
    Math.sqrt(columns.reduce((total, column) => total + innerProduct(column, column), 0));
  let common = 1;
  // The gradients show the narrow directions, and the points the wide ones.
  for (let misses = 0, side = 0; misses < 2 && count >= FEWEST_POINTS && stretches.length < MOST_STRETCHES; ) {
    pulse();
    const direction = widestAxisOf(side === 0 ? gradients : points, half);
    const [parts, slopes] = [points, gradients].map((columns) => partsAlong(direction, columns, count));
    const factor = Math.sqrt(lengthOf(parts.subarray(half)) / lengthOf(slopes.subarray(half))) / common;
    const size = side === 0 ? 1 / factor : factor;
    if (!(size > LEAST_FACTOR && size < MOST_FACTOR)) {
      [misses, side] = [misses + 1, 1 - side];
      continue;
    }
    stretches.push({ direction, factor });
    for (let j = 0; j < direction.length; j++) {
      addMultiple(points[j], (1 / factor - 1) * direction[j], parts);
      addMultiple(gradients[j], (factor - 1) * direction[j], slopes);
    }
    [misses, common] = [0, Math.sqrt(spreadOf(points) / spreadOf(gradients))];
  }
  return { stretches, common };
}
