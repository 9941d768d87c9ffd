import { type SamplerOptions, sampler, type Target } from "milliner";
import { expect } from "vitest";
import { reference } from "../support/reference.ts";
import { expectQuantiles, refusal, seededUniform } from "../support/statistics.ts";

export const REFERENCE = reference("targets");

export function expectReference(draws: ArrayLike<number>, name: string): void {
  expectQuantiles(draws, REFERENCE.probabilities, REFERENCE.targets[name].quantiles);
}

/** The reference masses have nine digits. */
export function expectWithin([lower, upper]: readonly [number, number], exact: number): void {
  const slack = 1e-8 * Math.max(1, Math.abs(exact));
  expect(lower).toBeLessThanOrEqual(exact + slack);
  expect(upper).toBeGreaterThanOrEqual(exact - slack);
}

/** The first draws of many samplers. A hat that has adapted is too tight to show a wrong acceptance test. */
export function firstDraws(target: Target, count: number, options: SamplerOptions = {}): Float64Array {
  const random = seededUniform(7);
  return Float64Array.from({ length: count }, () => sampler(target, { ...options, random }).draw());
}

export function expectRefusal(action: () => unknown, code: string, message: RegExp): void {
  const error = refusal(action);
  expect(error.message).toMatch(message);
  expect(error.code).toBe(code);
}
