// What a run found, by the same diagnostics whichever sampler made the draws.
import { diagnose } from "milliner";

export type Estimate = [mean: number, sd: number, mcse: number];

export interface Trial {
  /** Processor time, from reading the model to the last draw. */
  seconds: number;
  /** The least bulk ESS. */
  ess: number;
  /** For each quantity that varies. JAGS gives none. */
  means?: Record<string, Estimate>;
  /** Whether the run was stopped at its limit of time. */
  stopped?: boolean;
}

/** A quantity whose sd is less than this is constant but for rounding, as the diagonal of a correlation matrix is. */
const ROUNDING = 1e-12;

export function trialOf(seconds: number, quantities: Iterable<[name: string, chains: ArrayLike<number>[]]>): Trial {
  const means: Record<string, Estimate> = {};
  const sizes: number[] = [];
  for (const [name, chains] of quantities) {
    const { mean = Number.NaN, sd, mcse, essBulk = 0 } = diagnose(chains);
    if (sd === undefined || sd < ROUNDING) continue;
    means[name] = [mean, sd, mcse ?? sd];
    sizes.push(essBulk);
  }
  return { seconds, ess: sizes.length > 0 ? Math.min(...sizes) : 0, means };
}

/** The largest difference of two runs' means, in combined Monte Carlo errors. It is NaN unless their quantities match. */
export function largestDifference({ means: ours = {} }: Trial, { means: theirs = {} }: Trial): number {
  const differences = Object.keys({ ...ours, ...theirs }).map((name) => {
    const [a, b] = [ours[name], theirs[name]];
    return a && b ? Math.abs(a[0] - b[0]) / Math.hypot(a[2], b[2]) : Number.NaN;
  });
  return Math.max(...differences);
}
