import { Sorter } from "@milliner/core";
import type { Cloud } from "./cloud.ts";

/** Means, sds and quantiles of clouds, one row for each step. */
export class Summaries {
  readonly probabilities: readonly number[];
  /** By component. */
  readonly mean: Float64Array[];
  readonly sd: Float64Array[];
  /** By probability, and then by component. */
  readonly quantiles: Float64Array[][];
  private readonly sorter = new Sorter();

  constructor(components: number, steps: number, probabilities: readonly number[]) {
    const table = (): Float64Array[] => Array.from({ length: components }, () => new Float64Array(steps));
    this.probabilities = probabilities;
    this.mean = table();
    this.sd = table();
    this.quantiles = probabilities.map(table);
  }

  record(t: number, cloud: Cloud, isSorted: boolean = cloud.columns.length === 1): void {
    const { count, columns } = cloud;
    const { sorter, probabilities } = this;
    const weights = cloud.isWeighted ? cloud.weights : undefined;
    for (let k = 0; k < columns.length; k++) {
      if (weights) this.weightedMoments(t, k, columns[k], weights, count);
      else this.moments(t, k, columns[k], count);
      if (probabilities.length === 0) continue;
      if (!isSorted && weights) sorter.sort(columns[k], count);
      else if (!isSorted) sorter.sortKeys(columns[k], count);
      const sorted = isSorted ? columns[k] : sorter.keys;
      // The probabilities rise, so one walk along the weights serves them all.
      for (let q = 0, i = 0, below = 0; q < probabilities.length; q++) {
        if (!weights) i = Math.min(Math.floor(probabilities[q] * count), count - 1);
        for (; weights && i < count - 1; i++) {
          const weight = weights[isSorted ? i : sorter.order[i]];
          if (below + weight > probabilities[q]) break;
          below += weight;
        }
        this.quantiles[q][k][t] = sorted[i];
      }
    }
  }

  private moments(t: number, k: number, x: Float64Array, count: number): void {
    // Sums about one of the particles do not cancel when the spread is tiny.
    const centre = x[count >> 1];
    let total = 0;
    let squares = 0;
    for (let i = 0; i < count; i++) {
      const d = x[i] - centre;
      total += d;
      squares += d * d;
    }
    this.mean[k][t] = centre + total / count;
    this.sd[k][t] = squares < Infinity ? Math.sqrt(Math.max(squares / count - (total / count) ** 2, 0)) : Infinity;
  }

  private weightedMoments(t: number, k: number, x: Float64Array, weights: Float64Array, count: number): void {
    let mean = 0;
    let squares = 0;
    for (let i = 0; i < count; i++) mean += weights[i] * x[i];
    for (let i = 0; i < count; i++) squares += weights[i] * (x[i] - mean) * (x[i] - mean);
    this.mean[k][t] = mean;
    this.sd[k][t] = Math.sqrt(squares);
  }
}
