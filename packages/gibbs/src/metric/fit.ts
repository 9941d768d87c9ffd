// Fits a metric to points and their gradients, so that in its coordinates each gradient is as near as can be to its point, as
// under a standard normal. That is the Fisher divergence (arXiv 2603.18845). For a Gaussian the fit is exact whether or not
// the points are draws, so it is good long before a chain has mixed.

import { innerProduct, type Pulse, type Random, standardNormal } from "@milliner/core";
import type { DifferentiableDensity } from "../posterior/density.ts";
import { Metric, type Triangle } from "./metric.ts";
import type { Neighbours } from "./neighbours.ts";
import { addMultiple, lengthOf, multiply, Sample } from "./sample.ts";
import { stretchesOf } from "./stretches.ts";

/** A regression takes at most this share of the points as its neighbours. */
const MOST_SHARE = 0.7;
/** A weight is shrunk to 0 if its square is less than so many times its variance (Breiman's garrote). */
const LEAST_EVIDENCE = 3;
/** Where the density is flat, a scale is this many times the spread of the points. */
const MOST_GROWTH = 100;
/** Points near one point lie this many of the present sds from it. */
const NEAR = 1e-3;

/** The columns of a row's neighbours, made orthonormal. Successive rows mostly start alike, and share that much. */
class Basis {
  readonly members: number[] = [];
  readonly units: Float64Array[] = [];
  /** For each member, its parts along the units up to its own. */
  private readonly parts: Float64Array[] = [];

  use(members: readonly number[], count: number, columns: readonly Float64Array[]): void {
    let shared = 0;
    while (shared < count && this.members[shared] === members[shared]) shared++;
    if (shared < count) this.members.length = this.units.length = this.parts.length = shared;
    for (let k = shared; k < count; k++) {
      const unit = columns[members[k]].slice();
      const whole = lengthOf(unit);
      const parts = this.project(unit, k);
      const rest = lengthOf(unit);
      parts[k] = rest > 1e-9 * whole ? rest : Infinity;
      multiply(unit, 1 / parts[k]);
      this.members.push(members[k]);
      this.units.push(unit);
      this.parts.push(parts);
    }
  }

  /** Takes a column's parts along the first units out of it, and returns them. */
  project(column: Float64Array, count: number): Float64Array {
    const parts = new Float64Array(count + 1);
    for (let k = 0; k < count; k++) {
      parts[k] = innerProduct(column, this.units[k]);
      addMultiple(column, -parts[k], this.units[k]);
    }
    return parts;
  }

  /** Turns parts along the first units into weights of the members. */
  solve(parts: Float64Array, count: number): void {
    for (let k = count - 1; k >= 0; k--) {
      parts[k] /= this.parts[k][k];
      for (let i = 0; i < k; i++) parts[i] -= parts[k] * this.parts[k][i];
    }
  }
}

/** With no neighbours a scale is the fourth root of var(points) / var(gradients). It leaves the sample in the new coordinates. */
function triangleOf({ points, gradients, count }: Sample, { order, rows }: Neighbours, pulse: Pulse): Triangle {
  const [scales, starts] = [new Float64Array(order.length), new Int32Array(order.length + 1)];
  const [columns, weights]: number[][] = [[], []];
  const [rest, restOfGradient] = [new Float64Array(count), new Float64Array(count)];
  const scaleOf = (own: Float64Array, slopes: Float64Array): number =>
    Math.min(Math.sqrt(lengthOf(own)) / Math.sqrt(lengthOf(slopes)), (MOST_GROWTH * lengthOf(own)) / Math.sqrt(count));
  const basis = new Basis();
  for (let k = 0; k < order.length; k++) {
    if (k % 64 === 63) pulse();
    const own = points[order[k]];
    const slopes = gradients[order[k]];
    const most = Math.max(Math.min(rows[k].length, Math.floor(MOST_SHARE * count) - 2), 0);
    basis.use(rows[k], most, points);
    rest.set(own);
    restOfGradient.set(slopes);
    const parts = basis.project(rest, most);
    const partsOfGradient = basis.project(restOfGradient, most);
    const variance = scaleOf(rest, restOfGradient) ** 2;
    addMultiple(rest, -variance, restOfGradient);
    const noise = innerProduct(rest, rest) / (count - 1 - most);
    let used = 0;
    for (let i = 0; i < most; i++) {
      const part = parts[i] - variance * partsOfGradient[i];
      parts[i] = part * part > LEAST_EVIDENCE * noise ? part - (LEAST_EVIDENCE * noise) / part : 0;
      if (parts[i] !== 0) used = i + 1;
    }
    basis.solve(parts, used);
    for (let i = 0; i < used; i++) {
      addMultiple(own, -parts[i], points[rows[k][i]]);
      addMultiple(gradients[rows[k][i]], parts[i], slopes);
      columns.push(rows[k][i]);
      weights.push(parts[i]);
    }
    scales[k] = scaleOf(own, slopes);
    starts[k + 1] = columns.length;
    multiply(own, 1 / scales[k]);
    multiply(slopes, scales[k]);
  }
  return {
    order: Int32Array.from(order),
    scales,
    starts,
    columns: Int32Array.from(columns),
    weights: Float64Array.from(weights),
  };
}

/** Nothing, if the points are too few or a coordinate never moved. `spread` is how far they spread, if they are not draws. */
export function fitMetric(sample: Sample, neighbours: Neighbours, pulse: Pulse, spread = 1): Metric | undefined {
  if (sample.count < 6) return undefined;
  sample.centre(1 / spread);
  const triangle = triangleOf(sample, neighbours, pulse);
  if (!triangle.scales.every((scale) => scale > 0 && scale < Infinity) || !triangle.weights.every(Number.isFinite))
    return undefined;
  const { stretches, rest } = stretchesOf(sample, pulse);
  multiply(triangle.scales, rest);
  return new Metric(triangle, stretches);
}

/** A metric from gradients around one point. Each round scatters them by the metric of the last. */
export function metricAt(
  density: DifferentiableDensity,
  centre: Float64Array,
  neighbours: Neighbours,
  random: Random,
  pulse: Pulse,
  guess: Metric = Metric.diagonal(centre.map((x) => 0.1 * Math.abs(x) || 0.1)),
): Metric {
  const count = Math.min(Math.ceil((neighbours.longest + 6) / MOST_SHARE), 200);
  const [point, gradient] = [centre.slice(), centre.slice()];
  let [metric, spread] = [guess, NEAR];
  for (let round = 0, change = Infinity; round < 8 && change > 1 + 0.3 * centre.length; round++) {
    const sample = new Sample(centre.length, count);
    for (let i = 0; i < count; i++) {
      for (let j = 0; j < point.length; j++) point[j] = spread * standardNormal(random);
      metric.apply(point);
      addMultiple(point, 1, centre);
      if (density.potentialAt(point, gradient) < Infinity) sample.add(point, gradient);
    }
    const found = fitMetric(sample, neighbours, pulse, spread);
    if (!found) spread *= NEAR;
    else [metric, change] = [found, found.distanceTo(metric)];
  }
  return metric;
}
