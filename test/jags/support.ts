import { gibbs, MillinerError } from "milliner";
import { jags } from "milliner/jags";
import { expect } from "vitest";
import { refusal } from "../support/statistics.ts";

export const fitOf = (text, data = {}, options = {}) =>
  gibbs(jags(text), data, { chains: 1, draws: 1500, warmup: 100, seed: 1, ...options });

export const ONE_DRAW = { chains: 1, draws: 1, warmup: 0, seed: 1 };

/** The first draw of each entry of `x`, in JAGS's order. */
export const valuesOf = (text, data = {}) => [...gibbs(jags(text), data, { ...ONE_DRAW, record: ["x"] }).draws.data];

export function expectRefusal(action, code, message) {
  const error = refusal(action);
  expect(error).toBeInstanceOf(MillinerError);
  expect(error.message).toMatch(message);
  expect(error.code).toBe(code);
}
