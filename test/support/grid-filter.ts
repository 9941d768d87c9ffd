import { type Moments, midpoints, moments, normalize } from "./grid.ts";

/** Normalised log densities. `t` is the index of the observation being processed, from 0. */
export interface GridModel {
  initial(x: number): number;
  transition(x: number, previous: number, t: number): number;
  observation(y: number, x: number, t: number): number;
}

export interface GridOptions {
  /** The range must hold nearly all of the state's mass. */
  low: number;
  high: number;
  /** 400 by default. Cells should be narrower than the sds of the transition and of the likelihood. */
  points?: number;
  /** The transition ignores `t`, so its matrix is computed once. */
  timeInvariant?: boolean;
  /** The function of the state whose moments are wanted. By default the state itself. */
  of?: (x: number) => number;
}

export interface Series {
  mean: number[];
  sd: number[];
}

export interface GridResult extends Series {
  logLikelihood: number;
  /** The log density of each observation given the earlier ones; 0 where it is missing. */
  logPredictive: number[];
  /** The moments given the whole series. */
  smooth(): Series;
}

/** The filter of a scalar state by the midpoint rule. NaN or null is a missing observation. */
export function gridFilter(model: GridModel, series: ArrayLike<number | null>, options: GridOptions): GridResult {
  const { low, high, points = 400, timeInvariant = false, of = (x: number): number => x } = options;
  const grid = midpoints(low, high, points);
  const width = (high - low) / points;
  // A row for each previous state. Rows are not renormalised: mass that leaves the grid is lost, not moved inside.
  const matrixAt = (t: number): Float64Array[] =>
    Array.from(grid, (previous) => grid.map((x) => width * Math.exp(model.transition(x, previous, t))));
  const cached = timeInvariant ? matrixAt(1) : undefined;

  const predicted: Float64Array[] = [];
  const filtered: Float64Array[] = [];
  const logPredictive: number[] = [];
  for (let t = 0; t < series.length; t++) {
    const y = series[t] ?? Number.NaN;
    const missing = Number.isNaN(y);
    const prior =
      t === 0 ? grid.map((x) => width * Math.exp(model.initial(x))) : advance(filtered[t - 1], cached ?? matrixAt(t));
    const { weights, logTotal } = normalize(
      prior.map((p, i) => Math.log(p) + (missing || p === 0 ? 0 : model.observation(y, grid[i], t))),
    );
    predicted.push(prior);
    filtered.push(weights);
    logPredictive.push(missing ? 0 : logTotal);
  }

  const describe = (steps: Float64Array[]): Series => {
    const all = steps.map((weights): Moments => moments(weights, (i) => of(grid[i])));
    return { mean: all.map(({ mean }) => mean), sd: all.map(({ sd }) => sd) };
  };
  const smooth = (): Series => {
    const smoothed = [...filtered];
    for (let t = series.length - 1; t > 0; t--) {
      const matrix = cached ?? matrixAt(t);
      const gain = smoothed[t].map((p, i) => p / Math.max(predicted[t][i], 1e-300));
      smoothed[t - 1] = normalize(filtered[t - 1].map((p, i) => Math.log(p * dot(matrix[i], gain)))).weights;
    }
    return describe(smoothed);
  };
  return { ...describe(filtered), logLikelihood: logPredictive.reduce((a, b) => a + b, 0), logPredictive, smooth };
}

function advance(weights: Float64Array, matrix: Float64Array[]): Float64Array {
  const next = new Float64Array(weights.length);
  matrix.forEach((row, from) => {
    for (let to = 0; to < row.length; to++) next[to] += weights[from] * row[to];
  });
  return next;
}

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}
