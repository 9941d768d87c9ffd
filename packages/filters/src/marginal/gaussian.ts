// What the Kalman filter and moment matching share: a Gaussian for each particle, and its linear moves.

import { type Expr, GOLDEN, NO_NUMBERS, normalQuantile, type Random, roomy, standardNormal } from "@milliner/core";
import { basisOf } from "../particles/basis.ts";
import type { Cloud } from "../particles/cloud.ts";
import type { Summaries } from "../particles/summary.ts";
import { type Dynamics, sparseForm } from "./dynamics.ts";
import { logDensityOf, ONE, wideSd } from "./flat-start.ts";

/** The normal scores of a low-discrepancy sequence. A mixture's quantiles are taken from one such point for each particle. */
let scores: Float64Array = NO_NUMBERS;

/** The mean and the variance that `findMoments` found last. */
const moments = new Float64Array(2);

const sdOf = (variance: number, diffuse: number): number => (variance > diffuse ? Infinity : Math.sqrt(variance));

export abstract class GaussianMarginal {
  readonly components: readonly number[];
  readonly width: number;
  readonly work: number;
  protected readonly dynamics: Dynamics;
  private readonly pair: Float64Array;
  private readonly vector: Float64Array;
  private readonly folded: Float64Array;
  private column: Float64Array = NO_NUMBERS;

  constructor(components: readonly number[], dynamics: Dynamics) {
    this.components = components;
    this.dynamics = dynamics;
    this.width = dynamics.flat.width;
    this.work = 50 + 10 * dynamics.ud.width;
    this.folded = new Float64Array(this.width);
    this.pair = new Float64Array(dynamics.flatPair.width);
    this.vector = new Float64Array(dynamics.pair.size);
  }

  predict(point: Float64Array, from: Float64Array, fromAt: number, to: Float64Array, at: number): void {
    this.dynamics.predict(point, from, fromAt, to, at);
  }

  summarize(
    { count, statistics, weights, isWeighted }: Cloud,
    summaries: Summaries,
    t: number,
    places: readonly number[],
  ): void {
    const { ud } = this.dynamics;
    if (scores.length < count)
      scores = Float64Array.from({ length: count }, (_, i) => normalQuantile((0.5 + i * GOLDEN) % 1));
    this.column = roomy(this.column, count);
    for (let k = 0; k < places.length; k++) {
      const place = places[k];
      if (place < 0) continue;
      if (count === 1) {
        this.findMoments(statistics, 0, k);
        summaries.recordNormal(t, place, moments[0], sdOf(moments[1], ud.diffuse));
        continue;
      }
      let [total, mean, variance] = [0, 0, 0];
      for (let i = 0; i < count; i++) {
        const weight = isWeighted ? weights[i] : 1 / count;
        this.findMoments(statistics, i * this.width, k);
        this.column[i] = moments[0] + Math.sqrt(moments[1]) * scores[i];
        if (weight === 0) continue;
        const miss = moments[0] - mean;
        variance += weight * (moments[1] + (total / (total + weight)) * miss * miss);
        total += weight;
        mean += (weight / total) * miss;
      }
      summaries.recordNormal(t, place, mean, sdOf(variance, ud.diffuse));
      if (variance <= ud.diffuse)
        summaries.recordQuantiles(t, place, this.column, isWeighted ? weights : undefined, count, false);
    }
  }

  draw(cloud: Cloud, rows: Int32Array, count: number, random: Random, columns: readonly Float64Array[]): void {
    const { vector } = this;
    const { ud } = this.dynamics;
    let statistics = this.gaussianAt(cloud.statistics, 0);
    const wide = wideSd(Array.from(ud.starts, (start, k) => statistics[start + k]));
    for (const column of columns) for (let i = 0; i < count; i++) column[i] = standardNormal(random);
    // With sample means of 0 and the identity as sample covariance, linear formulas of the draws have exact moments.
    if (cloud.count === 1 && count > 4 * (ud.size + 1))
      for (const [k, column] of basisOf(columns.map((each) => each.subarray(0, count))).columns.entries())
        columns[k].set(column);
    for (let i = 0; i < count; i++) {
      if (rows[i] !== (i > 0 ? rows[i - 1] : 0)) statistics = this.gaussianAt(cloud.statistics, rows[i] * this.width);
      for (let k = 0; k < ud.size; k++) {
        const variance = statistics[ud.starts[k] + k];
        vector[k] = columns[k][i] * (variance > ud.diffuse ? wide : Math.sqrt(variance));
      }
      ud.place(statistics, 0, vector);
      for (let k = 0; k < ud.size; k++) columns[k][i] = vector[k];
    }
  }

  link(point: Float64Array, statistics: Float64Array, at: number, next: Float64Array, random?: Random): number {
    const { dynamics, pair, vector } = this;
    const { size } = dynamics.ud;
    const { starts, size: length } = random ? dynamics.pair : dynamics.ud;
    const lag = length - size;
    const before = this.gaussianAt(statistics, at);
    dynamics.predict(point, before, 0, pair, 0, lag > 0);
    for (let j = 0; j < size; j++) vector[lag + j] = next[j] - pair[lag + j];
    let logDensity = 0;
    for (let j = length - 1; j >= lag; j--) {
      const variance = pair[starts[j] + j];
      if (variance > 0) logDensity -= (vector[j] ** 2 / variance + Math.log(variance)) / 2;
      else if (Math.abs(vector[j]) > 1e-9 * Math.abs(next[j - lag])) logDensity = -Infinity;
      for (let i = lag; i < j; i++) vector[i] -= pair[starts[j] + i] * vector[j];
    }
    if (!random) return logDensity;
    for (let j = 0; j < size; j++) vector[j] = Math.sqrt(pair[starts[j] + j]) * standardNormal(random);
    dynamics.pair.place(pair, 0, vector);
    dynamics.ud.place(before, 0, vector);
    for (let j = 0; j < size; j++) next[j] = vector[j];
    return logDensity;
  }

  /** A component whose variance is above `most`. */
  protected widerThan(statistics: Float64Array, most: number): number | undefined {
    return most < Infinity ? this.components.find((_, k) => this.findMoments(statistics, 0, k)[1] > most) : undefined;
  }

  private findMoments(statistics: Float64Array, at: number, k: number): Float64Array {
    const { ud, flat } = this.dynamics;
    moments[0] = statistics[at + k];
    moments[1] = ud.varianceOf(statistics, at, k);
    if (flat.isApart(statistics, at))
      for (const [j, part] of flat.along(statistics, at, Int32Array.of(k), ONE).entries()) moments[j] += part;
    return moments;
  }

  /** One particle's Gaussian, with any flat starts integrated out. It lasts until the next call. */
  private gaussianAt(statistics: Float64Array, at: number): Float64Array {
    const { flat } = this.dynamics;
    if (!flat.isApart(statistics, at)) return statistics.subarray(at);
    flat.fold(statistics, at, this.folded, 0);
    return this.folded;
  }
}

/** An affine formula of the state, whose offset and slopes are among some coefficients. */
export class Projection {
  private readonly places: readonly Int32Array[];
  readonly slopes: Float64Array;
  private readonly first: number;
  private offset = 0;

  /** It adds its formulas to `formulas`. */
  constructor(formula: Expr, state: readonly Expr[], formulas: Expr[]) {
    const { offset, places, slopes } = sparseForm(formula, state);
    this.places = [0, state.length].map((lag) => Int32Array.from(places, (place) => lag + place));
    this.slopes = new Float64Array(slopes.length);
    this.first = formulas.length;
    formulas.push(offset, ...slopes);
  }

  load(numbers: Float64Array): void {
    const { slopes, first } = this;
    this.offset = numbers[first];
    for (let k = 0; k < slopes.length; k++) slopes[k] = numbers[first + 1 + k];
  }

  /** `half` is 1 for the second half of a pair, and 0 for a state alone. */
  mean(statistics: Float64Array, at: number, half: number): number {
    const { slopes } = this;
    const places = this.places[half];
    let mean = this.offset;
    for (let k = 0; k < slopes.length; k++) mean += slopes[k] * statistics[at + places[k]];
    return mean;
  }

  variance({ ud, pair }: Dynamics, statistics: Float64Array, at: number, half: number): number {
    return (half ? pair : ud).varianceAlong(statistics, at, this.places[half], this.slopes);
  }

  /** Its mean and variance in a state alone, with any flat starts integrated out. The two above are given those. */
  moments(dynamics: Dynamics, statistics: Float64Array, at: number): [mean: number, variance: number] {
    const { flat } = dynamics;
    const [mean, variance] = flat.isApart(statistics, at)
      ? flat.along(statistics, at, this.places[0], this.slopes)
      : [0, 0];
    return [mean + this.mean(statistics, at, 0), variance + this.variance(dynamics, statistics, at, 0)];
  }

  /** Conditions on its value plus noise, and returns the log density of that. */
  observe(
    { flat, flatPair }: Dynamics,
    statistics: Float64Array,
    at: number,
    half: number,
    value: number,
    noise: number,
  ): number {
    const miss = value - this.mean(statistics, at, half);
    const [own, places] = [half ? flatPair : flat, this.places[half]];
    if (own.isApart(statistics, at)) return own.observe(statistics, at, places, this.slopes, miss, noise, value);
    return logDensityOf(miss, own.ud.observe(statistics, at, places, this.slopes, miss, noise), value);
  }
}
