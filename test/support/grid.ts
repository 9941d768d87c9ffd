export interface Moments {
  mean: number;
  sd: number;
}

/** The centres of n equal cells, so that no density is asked for its value at a boundary. */
export function midpoints(low: number, high: number, n: number): Float64Array {
  if (!(low < high && Number.isFinite(high - low))) throw new Error(`A grid cannot span [${low}, ${high}].`);
  return Float64Array.from({ length: n }, (_, i) => low + ((i + 0.5) * (high - low)) / n);
}

/** Weights that sum to 1, and the log of the sum that they had. */
export function normalize(logWeights: Float64Array): { weights: Float64Array; logTotal: number } {
  const peak = logWeights.reduce((a, b) => Math.max(a, b));
  if (!Number.isFinite(peak)) throw new Error(`The largest log density on the grid is ${peak}.`);
  const weights = logWeights.map((value) => Math.exp(value - peak));
  const total = weights.reduce((a, b) => a + b);
  return { weights: weights.map((weight) => weight / total), logTotal: peak + Math.log(total) };
}

/** The weighted mean of `value(cell)`, which is not evaluated outside the support. */
export function average(weights: Float64Array, value: (cell: number) => number): number {
  return weights.reduce((total, weight, cell) => (weight > 0 ? total + weight * value(cell) : total), 0);
}

/** The weighted mean and sd of `value(cell)`. */
export function moments(weights: Float64Array, value: (cell: number) => number): Moments {
  const mean = average(weights, value);
  return { mean, sd: Math.sqrt(average(weights, (cell) => (value(cell) - mean) ** 2)) };
}
