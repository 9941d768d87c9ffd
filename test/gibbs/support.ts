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
