import * as m from "milliner";
import { normal, type StateSpace, stateSpace } from "milliner";
import { expect } from "vitest";
import type { LocalLevel } from "../support/kalman.ts";
import { expectMean, refusal, rmse } from "../support/statistics.ts";

export interface Moments {
  mean: ArrayLike<number>;
  sd: ArrayLike<number>;
}

/** Runs with the seeds 0, 1, ... */
export function replicate<T>(run: (seed: number) => T, count = 12): T[] {
  return Array.from({ length: count }, (_, seed) => run(seed));
}

/**
 * At every step the runs must centre on the exact mean and sd, within their own scatter. That scatter must be no more
 * than that of `worth` independent draws from the exact distribution, so that noisy runs cannot pass.
 */
export function expectMoments(runs: readonly Moments[], exact: Moments, worth = 100): void {
  for (let t = 0; t < exact.mean.length; t++) {
    for (const field of ["mean", "sd"] as const) {
      const values = runs.map((run) => run[field][t]);
      expectMean(values, exact[field][t], `The ${field} at step ${t}`);
    }
  }
  const spread = rmse(exact.sd, new Float64Array(exact.sd.length));
  const errors = runs.map((run) => rmse(run.mean, exact.mean) ** 2);
  expect(Math.sqrt(errors.reduce((a, b) => a + b) / runs.length)).toBeLessThan(spread / Math.sqrt(worth));
}

export function expectLikelihood(runs: readonly { logLikelihood: number }[], exact: number): void {
  const ratios = runs.map((run) => Math.exp(run.logLikelihood - exact));
  expectMean(ratios, 1, "The likelihood over the exact one");
  // The test above has no power against an estimate that is far too large.
  expect(Math.abs(Math.log(ratios.reduce((a, b) => a + b) / runs.length))).toBeLessThan(1);
}

export function expectRefusal(action: () => unknown, code: string, ...words: string[]): void {
  const error = refusal(action);
  expect({ name: error.name, code: error.code }, error.message).toEqual({ name: "MillinerError", code });
  for (const word of words) expect(error.message).toContain(word);
}

/** The model that `localLevel` filters exactly. */
export function levelModel({ initialMean, initialSd, stepSd, noiseSd, phi = 1 }: LocalLevel): StateSpace<null, null> {
  return stateSpace({
    initial: () => normal(initialMean, initialSd),
    transition: (x) => normal(x.mul(phi), stepSd),
    observation: (x) => normal(x, noiseSd),
  });
}

export const WALK: LocalLevel = { initialMean: 0, initialSd: 2, stepSd: 1, noiseSd: 1 };

export { logPoisson, logStudent } from "../support/special.ts";

const exactly = (run) => (model, series, options) => run(model, series, { draws: "stratified", ...options });

/** With accept/reject draws of every component, where the default would integrate some out or weigh them. */
export const accepting = { filter: exactly(m.filter), smooth: exactly(m.smooth) };
