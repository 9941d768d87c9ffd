// A linear map L from coordinates in which a density is roughly standard normal. It is a sparse triangular matrix times a few
// stretches along single directions. It only guides moves, so a poor one costs time and nothing else.

import { innerProduct } from "@milliner/core";
import { addMultiple } from "./sample.ts";

/** Row `k` makes coordinate `order[k]` from its scale and from later ones. */
export interface Triangle {
  readonly order: Int32Array;
  readonly scales: Float64Array;
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly weights: Float64Array;
}

export interface Stretch {
  /** Of unit length. */
  readonly direction: Float64Array;
  readonly factor: number;
}

export class Metric {
  private readonly triangle: Triangle;
  private readonly stretches: readonly Stretch[];

  constructor(triangle: Triangle, stretches: readonly Stretch[]) {
    this.triangle = triangle;
    this.stretches = stretches;
  }

  static diagonal(scales: Float64Array): Metric {
    const [order, starts] = [Int32Array.from(scales.keys()), new Int32Array(scales.length + 1)];
    return new Metric({ order, scales, starts, columns: new Int32Array(0), weights: new Float64Array(0) }, []);
  }

  /** Nothing, if the numbers are not those of a metric of this size. */
  static restore(numbers: readonly number[], size: number): Metric | undefined {
    let at = 0;
    const take = (count: number): number[] => {
      at += count;
      return numbers.slice(at - count, at);
    };
    const [order, scales, starts] = [
      Int32Array.from(take(size)),
      Float64Array.from(take(size)),
      Int32Array.from(take(size + 1)),
    ];
    const [columns, weights] = [Int32Array.from(take(starts[size])), Float64Array.from(take(starts[size]))];
    const stretches: Stretch[] = [];
    while (at < numbers.length) stretches.push({ factor: take(1)[0], direction: Float64Array.from(take(size)) });
    const isWhole =
      at === numbers.length &&
      numbers.every(Number.isFinite) &&
      starts.every((start, k) => start >= (starts[k - 1] ?? 0));
    return isWhole ? new Metric({ order, scales, starts, columns, weights }, stretches) : undefined;
  }

  get logDeterminant(): number {
    const logs = this.stretches.reduce((total, { factor }) => total + Math.log(factor), 0);
    return this.triangle.scales.reduce((total, scale) => total + Math.log(scale), logs);
  }

  /** The work of applying it once. */
  get size(): number {
    const { scales, weights } = this.triangle;
    return 2 * weights.length + 2 * scales.length * (1 + this.stretches.length);
  }

  /** How far the logs of the scales differ in all. */
  distanceTo({ triangle: other }: Metric): number {
    const { order, scales } = this.triangle;
    const logs = new Float64Array(order.length);
    for (let k = 0; k < order.length; k++) {
      logs[order[k]] += Math.log(scales[k]);
      logs[other.order[k]] -= Math.log(other.scales[k]);
    }
    return logs.reduce((total, log) => total + Math.abs(log), 0);
  }

  /** Replaces `z` by L z. */
  apply(z: Float64Array): void {
    const { order, scales, starts, columns, weights } = this.triangle;
    for (let k = this.stretches.length - 1; k >= 0; k--) stretch(z, this.stretches[k]);
    for (let k = order.length - 1; k >= 0; k--) {
      let total = scales[k] * z[order[k]];
      for (let i = starts[k], end = starts[k + 1]; i < end; i++) total += weights[i] * z[columns[i]];
      z[order[k]] = total;
    }
  }

  /** Replaces a gradient by Lᵀ times it, which is the gradient in the standard coordinates. */
  applyTransposed(gradient: Float64Array): void {
    const { order, scales, starts, columns, weights } = this.triangle;
    for (let k = 0; k < order.length; k++) {
      const slope = gradient[order[k]];
      for (let i = starts[k], end = starts[k + 1]; i < end; i++) gradient[columns[i]] += weights[i] * slope;
      gradient[order[k]] = scales[k] * slope;
    }
    for (let k = 0; k < this.stretches.length; k++) stretch(gradient, this.stretches[k]);
  }

  save(): number[] {
    const { order, scales, starts, columns, weights } = this.triangle;
    const stretches = this.stretches.flatMap(({ factor, direction }) => [factor, ...direction]);
    return [...order, ...scales, ...starts, ...columns, ...weights, ...stretches];
  }
}

function stretch(vector: Float64Array, { direction, factor }: Stretch): void {
  addMultiple(vector, (factor - 1) * innerProduct(direction, vector), direction);
}
