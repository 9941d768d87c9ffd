import { gibbs, model, truncate } from "milliner";
import { expect } from "vitest";

/** The chance of a false alarm at five Monte Carlo errors is under one in a million. */
export function expectMeans(fit, exact) {
  const summary = fit.summary();
  for (const [name, value] of Object.entries(exact)) {
    expect(summary[name].essBulk, `ESS of ${name}`).toBeGreaterThan(400);
    expect(Math.abs(summary[name].mean - value), `${name}: ${summary[name].mean} against ${value}`).toBeLessThan(
      5 * summary[name].mcse,
    );
  }
}

export const range = (length, make = (i) => i) => Array.from({ length }, (_, i) => make(i));

export const SCHOOLS = [28, 8, -3, 7, -1, 1, 18, 12].map((effect, j) => ({
  effect,
  se: [15, 10, 16, 11, 9, 11, 10, 18][j],
}));

export const total = (values) => values.reduce((a, b) => a + b, 0);
export const half = (distribution) => truncate(distribution, 0, Infinity);

/** Half the default length, to keep the tests short. */
export const run = (build, options = {}) =>
  gibbs(
    model((m) => void build(m)),
    undefined,
    { chains: 2, seed: 1, ...options },
  );

/** Each name's mean and sd. They come from long random-walk Metropolis runs unless said, whose error is under 0.04 sd. */
export function expectMoments(fit, right) {
  const summary = fit.summary();
  for (const [name, [mean, sd]] of Object.entries(right)) {
    expect(summary[name].essBulk, `ESS of ${name}`).toBeGreaterThan(150);
    expect(Math.abs(summary[name].mean - mean), `${name}: ${summary[name].mean} against ${mean}`).toBeLessThan(
      5 * summary[name].mcse + 0.05 * sd,
    );
    expect(Math.abs(summary[name].sd / sd - 1), `sd of ${name}`).toBeLessThan(0.25);
  }
}
