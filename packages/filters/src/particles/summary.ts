import { normalQuantile, Sorter } from "@milliner/core";
import type { Cloud } from "./cloud.ts";

/** Means, sds and quantiles of clouds, one row for each step. */
export class Summaries {
  readonly steps: number;
  readonly probabilities: readonly number[];
  /** By component. */
  readonly mean: Float64Array[];
  readonly sd: Float64Array[];
  /** By step, by component, and then by probability. */
  private readonly quantiles: Float64Array;
  private readonly scores: Float64Array;
  private readonly sorter = new Sorter();

  constructor(components: number, steps: number, probabilities: readonly number[]) {
    const table = (): Float64Array[] => Array.from({ length: components }, () => new Float64Array(steps));
    this.steps = steps;
    this.probabilities = probabilities;
    this.scores = Float64Array.from(probabilities, (p) => (p === 0.5 ? 0 : normalQuantile(p)));
    this.mean = table();
    this.sd = table();
    this.quantiles = new Float64Array(steps * components * probabilities.length);
  }

  /** A new column for each component, of the quantiles at `probabilities[q]`. */
  quantilesAt(q: number): Float64Array[] {
    return this.mean.map((column, k) => column.map((_, t) => this.quantiles[this.placeOf(t, k) + q]));
  }

  /** Column `k` of the cloud goes to the column `places[k]`, unless that is negative or past the last. */
  record(t: number, cloud: Cloud, isSorted: boolean, places?: readonly number[]): void {
    const { count, columns } = cloud;
    for (let k = 0; k < columns.length; k++) {
      const place = places ? places[k] : k;
      if (place >= 0 && place < this.mean.length)
        this.recordColumn(t, place, columns[k], cloud.isWeighted ? cloud.weights : undefined, count, isSorted);
    }
  }

  recordColumn(
    t: number,
    k: number,
    x: Float64Array,
    weights: Float64Array | undefined,
    count: number,
    isSorted: boolean,
  ): void {
    // Sums about one of the values do not cancel when the spread is tiny.
    let centre = x[count >> 1];
    let unit = 1;
    for (let round = 0; round < 2; round++) {
      let total = 0;
      let squares = 0;
      for (let i = 0; i < count; i++) {
        const d = (x[i] - centre) * unit;
        const part = weights ? weights[i] * d : d;
        total += part;
        squares += part * d;
      }
      if (!weights) [total, squares] = [total / count, squares / count];
      const variance = squares - total * total;
      this.mean[k][t] = centre + total / unit;
      this.sd[k][t] = squares < Infinity ? Math.sqrt(Math.max(variance, 0)) / unit : Infinity;
      if (variance > 1e-6 * squares && squares > 1e-290) break;
      // The centre had no weight, or the squares left the range of doubles.
      if (Number.isFinite(this.mean[k][t])) centre = this.mean[k][t];
      unit = squares > 1e290 ? 1e-150 : squares < 1e-290 ? 1e150 : 1;
      if (!Number.isFinite(total) || (squares === 0 && Math.abs(centre) > 1e-130)) break;
    }
    if (Number.isNaN(this.mean[k][t]))
      this.mean[k][t] = x.subarray(0, count).find((value) => !Number.isFinite(value)) ?? centre;
    this.recordQuantiles(t, k, x, weights, count, isSorted);
  }

  recordNormal(t: number, k: number, mean: number, sd: number): void {
    const { scores, quantiles } = this;
    const at = this.placeOf(t, k);
    this.mean[k][t] = mean;
    this.sd[k][t] = sd;
    for (let q = 0; q < scores.length; q++) quantiles[at + q] = mean + (sd * scores[q] || 0);
  }

  recordQuantiles(
    t: number,
    k: number,
    x: Float64Array,
    weights: Float64Array | undefined,
    count: number,
    isSorted: boolean,
  ): void {
    const { sorter, probabilities } = this;
    if (probabilities.length === 0) return;
    if (!isSorted && weights) sorter.sort(x, count);
    else if (!isSorted) sorter.sortKeys(x, count);
    const sorted = isSorted ? x : sorter.keys;
    // The probabilities rise, so one walk along the weights serves them all.
    for (let q = 0, i = 0, below = 0; q < probabilities.length; q++) {
      const p = probabilities[q];
      if (!weights) i = Math.min(Math.floor(p * count), count - 1);
      for (; weights && i < count - 1; i++) {
        const weight = weights[isSorted ? i : sorter.order[i]];
        if (below + weight > Math.min(p, 1 - 1e-13)) break;
        below += weight;
      }
      this.quantiles[this.placeOf(t, k) + q] = sorted[i];
    }
  }

  private placeOf(t: number, k: number): number {
    return (t * this.mean.length + k) * this.scores.length;
  }
}
