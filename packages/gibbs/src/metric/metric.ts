// A linear map L from coordinates in which a density is roughly standard normal. It is a sparse triangular matrix times a few
// stretches along single directions. It only guides moves, so a poor one costs time and nothing else.

import { addMultiple, innerProduct, NO_NUMBERS } from "@milliner/core";
import { type Rows, rowsOf } from "./regression.ts";

export interface Stretch {
  /** Of unit length. */
  readonly direction: Float64Array;
  readonly factor: number;
}

export class Metric {
  /** A coordinate is its scale times a standard one, plus its row times the earlier ones. */
  readonly scales: Float64Array;
  readonly rows: Rows;
  readonly stretches: readonly Stretch[];

  /** By default it is diagonal. */
  constructor(
    scales: Float64Array,
    rows: Rows = rowsOf(
      [],
      Array.from(scales, () => NO_NUMBERS),
    ),
    stretches: readonly Stretch[] = [],
  ) {
    this.scales = scales;
    this.rows = rows;
    this.stretches = stretches;
  }

  get logDeterminant(): number {
    const logs = this.stretches.reduce((total, { factor }) => total + Math.log(factor), 0);
    return this.scales.reduce((total, scale) => total + Math.log(scale), logs);
  }

  /** The work of applying it once. */
  get size(): number {
    return 2 * this.rows.weights.length + 2 * this.scales.length * (1 + this.stretches.length);
  }

  /** Replaces `z` by L z. */
  apply(z: Float64Array): void {
    const { scales, stretches } = this;
    const { starts, columns, weights } = this.rows;
    for (let k = stretches.length - 1; k >= 0; k--) stretch(z, stretches[k]);
    for (let j = 0; j < scales.length; j++) {
      let total = scales[j] * z[j];
      for (let i = starts[j], end = starts[j + 1]; i < end; i++) total += weights[i] * z[columns[i]];
      z[j] = total;
    }
  }

  /** Replaces a gradient by Lᵀ times it, which is the gradient in the standard coordinates. */
  applyTransposed(gradient: Float64Array): void {
    const { scales, stretches } = this;
    const { starts, columns, weights } = this.rows;
    for (let j = scales.length - 1; j >= 0; j--) {
      const slope = gradient[j];
      for (let i = starts[j], end = starts[j + 1]; i < end; i++) gradient[columns[i]] += weights[i] * slope;
      gradient[j] = scales[j] * slope;
    }
    for (let k = 0; k < stretches.length; k++) stretch(gradient, stretches[k]);
  }
}

function stretch(vector: Float64Array, { direction, factor }: Stretch): void {
  addMultiple(vector, (factor - 1) * innerProduct(direction, vector), direction);
}
