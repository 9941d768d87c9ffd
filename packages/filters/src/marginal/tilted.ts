// The moments of a Gaussian times a likelihood in one variable, by the trapezoid rule on a grid that zooms in on the mass.

import { LOG_ROOT_TWO_PI } from "@milliner/core";

const POINTS = 49;
/** The grid reaches this many of its sds to each side. */
const REACH = 7;
const MOST_ROUNDS = 60;

export interface Tilted {
  readonly logMass: number;
  readonly mean: number;
  readonly variance: number;
}

const grid = new Float64Array(POINTS);
const weights = new Float64Array(POINTS);

/** `potentialsAt` may give NaN or Infinity where the likelihood is 0. */
export function tilted(mean: number, variance: number, potentialsAt: (points: Float64Array) => Float64Array): Tilted {
  if (variance === 0) return { logMass: -potentialsAt(grid.fill(mean))[0], mean, variance };
  // A predictor passes through a link, which overflows far from 0.
  let [centre, sd] = variance > 100 ? [Math.min(Math.max(mean, -30), 30), 10] : [mean, Math.sqrt(variance)];
  let found = { logMass: -Infinity, mean, variance };
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const step = (2 * REACH * sd) / (POINTS - 1);
    for (let i = 0; i < POINTS; i++) grid[i] = centre - REACH * sd + i * step;
    const potentials = potentialsAt(grid);
    let [least, best] = [Infinity, -1];
    for (let i = 0; i < POINTS; i++) {
      weights[i] = potentials[i] + (grid[i] - mean) ** 2 / (2 * variance);
      if (weights[i] < least && weights[i] > -Infinity) [least, best] = [weights[i], i];
    }
    if (best < 0) {
      [centre, sd] = [centre / 2, 2 * sd];
      continue;
    }
    let [mass, first, second] = [0, 0, 0];
    for (let i = 0; i < POINTS; i++) {
      weights[i] = weights[i] >= least ? Math.exp(least - weights[i]) : 0;
      mass += weights[i];
      first += weights[i] * (i - best);
      second += weights[i] * (i - best) ** 2;
    }
    const spread = Math.sqrt(Math.max(second / mass - (first / mass) ** 2, 0));
    const logMass = Math.log((mass * step) / Math.sqrt(variance)) - least - LOG_ROOT_TWO_PI;
    found = { logMass, mean: grid[best] + (step * first) / mass, variance: (step * Math.max(spread, 0.25)) ** 2 };
    const isCut = Math.max(weights[0], weights[POINTS - 1]) > 1e-6;
    if (!isCut && spread > 1.2) break;
    [centre, sd] = [found.mean, isCut ? 1.6 * sd : step * Math.max(1.3 * spread, 0.3)];
  }
  return found;
}
