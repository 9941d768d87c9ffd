import { sampleVariance } from "simple-statistics";
import { autocovariances } from "./autocovariance.ts";

/** How well a set of chains agree. The effective size costs more, so it is computed on request. */
export interface Mixing {
  rhat: number;
  effectiveSize(): number;
}

/** Compares two or more chains of one length that lie end to end, and centres them in place. Not all draws may be equal. */
export function mixing(draws: Float64Array, length: number): Mixing {
  const between = sampleVariance(centreChains(draws, length));
  const autocovariance = autocovariances(draws, length);
  const spread = autocovariance(0);
  const within = (spread * length) / (length - 1);
  const pooled = spread + between;
  const correlation = (lag: number): number => (lag === 0 ? 1 : 1 - (within - autocovariance(lag)) / pooled);
  return {
    rhat: Math.sqrt(pooled / within),
    // Antithetic chains can give a time near 0 or below it, so the gain over independent draws is capped.
    effectiveSize: () => draws.length / Math.max(correlationTime(correlation, length), 1 / Math.log10(draws.length)),
  };
}

/** Returns the means that it subtracted. */
function centreChains(draws: Float64Array, length: number): number[] {
  const means: number[] = [];
  for (let start = 0; start < draws.length; start += length) {
    const end = start + length;
    let total = 0;
    for (let i = start; i < end; i++) total += draws[i];
    const mean = total / length;
    for (let i = start; i < end; i++) draws[i] -= mean;
    means.push(mean);
  }
  return means;
}

/**
 * Geyer's initial monotone sequence. For a reversible chain the sums of neighbouring autocorrelations are positive and
 * decreasing, so the first that is not positive marks where noise takes over. The last few lags are noise in any case.
 */
function correlationTime(correlation: (lag: number) => number, length: number): number {
  let time = -1;
  let smallest = Infinity;
  for (let lag = 0; ; lag += 2) {
    const even = correlation(lag);
    const pair = even + correlation(lag + 1);
    // Counting the last even lag once averages the sums that end on an odd and on an even lag.
    if (!(pair > 0) || lag >= length - 5) return time + (pair < 0 ? Math.max(even, 0) : even);
    smallest = Math.min(smallest, pair);
    time += 2 * smallest;
  }
}
