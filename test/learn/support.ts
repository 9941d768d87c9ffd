import { diagnose, type Fit } from "milliner";
import { expect } from "vitest";
import { seededNormal } from "../support/statistics.ts";

export const METHODS = ["pgibbs", "pmmh"] as const;
export const SHORT = { chains: 1, draws: 600, warmup: 150, seed: 1 } as const;

/** The fit must have mixed, and a parameter's mean and sd must be within 5 Monte Carlo errors of the exact ones. */
export function expectPosterior(fit: Fit, name: string, exact: { mean: number; sd: number }): void {
  const { mean, sd, mcse, essBulk } = fit.summary()[name];
  const squares = diagnose(fit.chains(name).map((chain) => Array.from(chain, (x) => (x - mean) ** 2)));
  expect(essBulk, name).toBeGreaterThan(40);
  expect(Math.abs(mean - exact.mean), name).toBeLessThan(5 * mcse);
  // A sample that misses a tail understates its own error, so the error is scaled to the exact sd.
  const relativeError = squares.mcse / (2 * sd * sd);
  expect(Math.abs(Math.log(sd / exact.sd)), name).toBeLessThan(5 * relativeError);
}

/** An autoregression seen through noise. */
export function wander(length: number, phi: number, step: number, noise: number): number[] {
  const draw = seededNormal(7);
  let x = 0;
  return Array.from({ length }, () => {
    x = phi * x + step * draw();
    return x + noise * draw();
  });
}
