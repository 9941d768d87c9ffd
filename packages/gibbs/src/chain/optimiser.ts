// Finds a local minimum of a potential by L-BFGS (Nocedal, 1980), in the coordinates of a metric that is fitted on the way.

import { addMultiple, innerProduct, type Pulse, type Random } from "@milliner/core";
import { metricAt } from "../metric/fit.ts";
import type { Metric } from "../metric/metric.ts";
import type { Neighbours } from "../metric/neighbours.ts";
import { multiply } from "../metric/sample.ts";
import type { DifferentiableDensity } from "../posterior/density.ts";

const [MOST_METRICS, STEPS_PER_METRIC, MOST_TRIALS] = [8, 24, 30];

export interface Minimum {
  readonly potential: number;
  /** It fits the density there. */
  readonly metric: Metric;
}

interface Secant {
  readonly step: Float64Array;
  readonly change: Float64Array;
  readonly product: number;
}

function newtonStep(gradient: Float64Array, secants: readonly Secant[]): Float64Array {
  const step = gradient.map((slope) => -slope);
  const shares = secants.toReversed().map((secant) => {
    const share = innerProduct(secant.step, step) / secant.product;
    addMultiple(step, -share, secant.change);
    return share;
  });
  const last = secants.at(-1);
  if (last) multiply(step, last.product / innerProduct(last.change, last.change));
  for (const [k, secant] of secants.entries())
    addMultiple(step, shares[secants.length - 1 - k] - innerProduct(secant.change, step) / secant.product, secant.step);
  return step;
}

/** Moves `point` downhill under one metric, and returns the potential and the count of steps. */
function descend(
  density: DifferentiableDensity,
  point: Float64Array,
  metric: Metric,
  close: number,
): [potential: number, steps: number] {
  const [gradient, trial, next] = [point.slice(), point.slice(), point.slice()];
  const secants: Secant[] = [];
  let potential = density.potentialAt(point, gradient);
  metric.applyTransposed(gradient);
  for (let steps = 0; steps < STEPS_PER_METRIC; steps++) {
    const step = newtonStep(gradient, secants);
    const fall = -innerProduct(step, gradient);
    if (!(fall > close * close)) return [potential, steps];
    const heading = step.slice();
    metric.apply(heading);
    let [length, found] = [4, Number.NaN];
    for (let trials = 0; !(found < potential - 1e-4 * length * fall); trials++) {
      if (trials === MOST_TRIALS) return [potential, steps];
      length /= 4;
      for (let j = 0; j < point.length; j++) trial[j] = point[j] + length * heading[j];
      found = density.potentialAt(trial, next);
    }
    metric.applyTransposed(next);
    multiply(step, length);
    const change = next.map((slope, j) => slope - gradient[j]);
    const product = innerProduct(step, change);
    if (product > 0) secants.push({ step, change, product });
    point.set(trial);
    gradient.set(next);
    potential = found;
  }
  return [potential, STEPS_PER_METRIC];
}

/** Moves `point` to within about `close` sds of it. Nothing, if the density has no gradient where it starts. */
export function minimise(
  density: DifferentiableDensity,
  point: Float64Array,
  neighbours: Neighbours,
  close: number,
  random: Random,
  pulse: Pulse,
): Minimum | undefined {
  let potential = density.potentialAt(point, point.slice());
  if (!(potential < Infinity)) return undefined;
  let metric = metricAt(density, point, neighbours, random, pulse);
  for (let round = 1; round < MOST_METRICS; round++) {
    const [found, steps] = descend(density, point, metric, close);
    const hasArrived = steps < STEPS_PER_METRIC && potential - found < 1 + close * close;
    potential = found;
    if (hasArrived) break;
    metric = metricAt(density, point, neighbours, random, pulse, metric);
  }
  return { potential, metric };
}
