// A look along one parameter for other modes. It only chooses between kinds of update, and proves nothing.

import type { Line } from "../../posterior/line.ts";
import { aside } from "../../posterior/refusals.ts";
import type { SliceKernel } from "./kernel.ts";

/** It takes so many strides to each side, each longer than the last by this log, and heeds a ridge of this height. */
const [STRIDES, STRIDE, RIDGE] = [32, 0.35, 0.5];

/** How far the potential at the second deepest mode lies above that at the deepest. It is Infinity if there is no second. */
export function gapToOtherMode(line: Line, slice: SliceKernel, values: Float64Array): number {
  if (!line.parameter) return Infinity;
  const from = line.readFree(values);
  const potentials = aside(line.parameter, slice.potential, values, () =>
    Array.from({ length: 2 * STRIDES + 1 }, (_, k) =>
      slice.potentialAt(from + 1e-3 * (1 + Math.abs(from)) * Math.sinh((k - STRIDES) * STRIDE), false),
    ),
  );
  const depths = [Infinity];
  let ridge = -Infinity;
  for (const potential of potentials) {
    if (potential < ridge - RIDGE) {
      depths.unshift(potential);
      ridge = -Infinity;
    } else if (potential > depths[0] + RIDGE) ridge = Math.max(ridge, potential);
    else depths[0] = Math.min(depths[0], potential);
  }
  depths.sort((a, b) => a - b);
  return depths.length > 1 ? depths[1] - depths[0] : Infinity;
}
