import type { Range } from "./range.ts";

/** A quarter of a normal distribution fits into this many standard deviations. */
const SHORTEST_QUARTER = 0.637;

/** The scale of the narrowest bump. Unlike the standard deviation, it ignores far tails and gaps between modes. */
export function localScale(sorted: Float64Array): number {
  const quarter = Math.min(sorted.length - 1, Math.ceil(sorted.length / 4) + 1);
  let shortest = Infinity;
  for (let i = quarter; i < sorted.length; i++) shortest = Math.min(shortest, sorted[i] - sorted[i - quarter]);
  return shortest / SHORTEST_QUARTER;
}

/** The bin of a value among equal bins, or -1 outside the range. */
export function binOf(value: number, [low, high]: Range, bins: number): number {
  return value >= low && value <= high ? Math.min(bins - 1, Math.floor(((value - low) / (high - low)) * bins)) : -1;
}

/** The density in each of equal bins. Values outside the range count towards the total. */
export function histogram(values: ArrayLike<number>, range: Range, bins: number): Float64Array {
  const heights = new Float64Array(bins);
  const weight = bins / values.length / (range[1] - range[0]);
  for (let i = 0; i < values.length; i++) {
    const bin = binOf(values[i], range, bins);
    if (bin >= 0) heights[bin] += weight;
  }
  return heights;
}

/** Gaussian smoothing, with `sd` in bins. Mass is reflected at the ends, so that none leaks past a bound such as 0. */
export function blur(heights: Float64Array, sd: number): Float64Array {
  const size = heights.length;
  const reach = Math.min(size, Math.ceil(4 * sd));
  const routine = Array.from({ length: 2 * reach + 1 }, (_, i) => Math.exp(-0.5 * ((i - reach) / sd) ** 2));
  const mass = routine.reduce((total, weight) => total + weight, 0);
  return heights.map((_, bin) => {
    let total = 0;
    for (let i = bin - reach; i <= bin + reach; i++) {
      total += routine[i - bin + reach] * heights[i < 0 ? -1 - i : i >= size ? 2 * size - 1 - i : i];
    }
    return total / mass;
  });
}
