import { mean, quantileSorted, sampleStandardDeviation } from "simple-statistics";

/** simple-statistics only indexes these arguments, though its types ask for plain arrays. */
function asList(values: Float64Array): number[] {
  return values as unknown as number[];
}

/** Interpolates between neighbours, as R and NumPy do by default. */
export function quantile(sorted: Float64Array, probability: number): number {
  return quantileSorted(asList(sorted), probability);
}

/** Rounded as R rounds it: the last bit decides how the two middle draws rank once they are folded. */
function middle(sorted: Float64Array): number {
  const lower = sorted[(sorted.length - 1) >> 1];
  const upper = sorted[sorted.length >> 1];
  return lower === upper ? lower : lower / 2 + upper / 2;
}

/** A quantile as a summary gives it. Beside a draw that overflowed, it is that draw. */
export function summaryQuantile(sorted: Float64Array, probability: number): number {
  const place = probability * (sorted.length - 1);
  const overflown = [sorted[Math.floor(place)], sorted[Math.ceil(place)]].find((x) => !Number.isFinite(x));
  return overflown ?? (probability === 0.5 ? middle(sorted) : quantile(sorted, probability));
}

/** The mean and the sd of finite values, and the map that brings them near 0 on a scale near 1. */
export interface Moments {
  mean: number;
  sd: number;
  standardize(values: Float64Array): Float64Array;
}

export function moments(sorted: Float64Array): Moments {
  const low = sorted[0];
  const high = sorted[sorted.length - 1];
  if (low === high) return { mean: low, sd: 0, standardize: (values) => new Float64Array(values.length) };
  // Dividing by a power of two is exact, and keeps squares from overflowing or underflowing.
  const unit = 2 ** Math.min(Math.floor(Math.log2(Math.max(-low, high))), 1023);
  const origin = sorted[sorted.length >> 1] / unit;
  const standardize = (values: Float64Array): Float64Array => {
    const result = new Float64Array(values.length);
    for (let i = 0; i < result.length; i++) result[i] = values[i] / unit - origin;
    return result;
  };
  const standard = asList(standardize(sorted));
  return { mean: (origin + mean(standard)) * unit, sd: sampleStandardDeviation(standard) * unit, standardize };
}
