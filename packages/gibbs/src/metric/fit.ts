// Fits a metric to points and their gradients, so that in its coordinates each gradient is as near as can be to its point, as
// under a standard normal. That is the Fisher divergence (arXiv 2603.18845). For a Gaussian the fit is exact whether or not
// the points are draws, so it is good long before a chain has mixed.

import { addMultiple, NO_NUMBERS, type Pulse, type Random, standardNormal } from "@milliner/core";
import type { DifferentiableDensity } from "../posterior/density.ts";
import { Metric } from "./metric.ts";
import { type Neighbours, withRows } from "./neighbours.ts";
import { pointsFor, Regression, rowsOf } from "./regression.ts";
import { lengthOf, multiply, Sample } from "./sample.ts";
import { stretchesOf } from "./stretches.ts";

/** Where the density is flat, a scale is this many times the spread of the points. */
const MOST_GROWTH = 100;
/** Points near one point lie this many of the present sds from it. */
const NEAR = 1e-3;
const [FEWEST_POINTS, PROBES_IF_CUT, MOST_ROUNDS] = [6, 32, 6];
/** Rounds end when no scale changes by more than this factor. With its neighbours, a Gaussian's is exact in one round. */
const SETTLED = { diagonal: 4, whole: 0.5 * MOST_GROWTH };

/** Nothing, if the points are too few or a coordinate never moved. `spread` is how far they spread, if they are not draws. */
export function fitMetric(sample: Sample, { rows, isWhole }: Neighbours, pulse: Pulse, spread = 1): Metric | undefined {
  const { points, gradients, count } = sample;
  if (count < FEWEST_POINTS) return undefined;
  sample.centre(1 / spread);
  const [rest, restOfSlopes] = [new Float64Array(count), new Float64Array(count)];
  const [scales, weights] = [new Float64Array(points.length), points.map((): Float64Array => NO_NUMBERS)];
  // The fourth root of var(points) / var(gradients).
  const scaleOf = (own: Float64Array, slopes: Float64Array): number =>
    Math.min(Math.sqrt(lengthOf(own)) / Math.sqrt(lengthOf(slopes)), (MOST_GROWTH * lengthOf(own)) / Math.sqrt(count));
  const regression = new Regression(points);
  // Each row leaves its column of the sample in the new coordinates, and hands its slopes on to its neighbours.
  for (let j = points.length - 1; j >= 0; j--) {
    if (j % 64 === 63) pulse();
    const own = points[j];
    const slopes = gradients[j];
    if (rows[j].length > 0) {
      regression.use(rows[j], isWhole[j]);
      rest.set(own);
      restOfSlopes.set(slopes);
      const parts = regression.project(rest);
      const partsOfSlopes = regression.project(restOfSlopes);
      const variance = scaleOf(rest, restOfSlopes) ** 2;
      addMultiple(parts, -variance, partsOfSlopes);
      addMultiple(rest, -variance, restOfSlopes);
      weights[j] = regression.weightsOf(parts, rest);
    }
    for (let i = 0; i < weights[j].length; i++) {
      addMultiple(own, -weights[j][i], points[rows[j][i]]);
      addMultiple(gradients[rows[j][i]], weights[j][i], slopes);
    }
    scales[j] = scaleOf(own, slopes);
    if (!(scales[j] > 0 && scales[j] < Infinity)) return undefined;
    multiply(own, 1 / scales[j]);
    multiply(slopes, scales[j]);
  }
  const { stretches, common } = stretchesOf(sample, pulse);
  multiply(scales, common);
  return new Metric(scales, rowsOf(rows, weights), stretches);
}

/**
 * A metric from gradients around one point. Each round scatters them by the metric of the last, or by a guess. Rounds
 * without neighbours take few points, and find the units. `limit` may amend what each finds.
 */
export function metricAt(
  density: DifferentiableDensity,
  centre: Float64Array,
  neighbours: Neighbours,
  random: Random,
  pulse: Pulse,
  guess?: Metric,
  limit: (found: Metric) => Metric = (found) => found,
): Metric {
  const [point, gradient] = [centre.slice(), centre.slice()];
  const none = withRows(
    neighbours.rows.map(() => []),
    neighbours.rows.map(() => true),
  );
  let [metric, spread] = [guess ?? new Metric(centre.map((x) => 0.1 * Math.abs(x) || 0.1)), NEAR];
  for (const [used, settled] of guess
    ? [[neighbours, SETTLED.whole] as const]
    : ([
        [none, SETTLED.diagonal],
        [neighbours, SETTLED.whole],
      ] as const)) {
    const count = Math.max(pointsFor(used.longest), used.isWhole.includes(false) ? PROBES_IF_CUT : 0);
    for (let round = 0, change = Infinity; round < MOST_ROUNDS && change > settled; round++) {
      const sample = new Sample(centre.length, count);
      for (let i = 0; i < count; i++) {
        for (let j = 0; j < point.length; j++) point[j] = spread * standardNormal(random);
        metric.apply(point);
        addMultiple(point, 1, centre);
        if (density.potentialAt(point, gradient) < Infinity) sample.add(point, gradient);
      }
      const fitted = fitMetric(sample, used, pulse, spread);
      const { scales } = metric;
      if (!fitted) spread *= NEAR;
      else {
        metric = limit(fitted);
        change = metric.scales.reduce((most, scale, j) => Math.max(most, scale / scales[j], scales[j] / scale), 1);
      }
    }
  }
  return metric;
}
