import { MillinerError } from "../errors.ts";
import { symbol } from "../expression/expr.ts";
import { sum } from "../expression/functions.ts";
import { logAddExp, sigmoid, softplus } from "../expression/special.ts";
import { evaluator } from "../expression/walk.ts";
import type { Target } from "../targets/target.ts";

type LogDensity = (x: number) => number;

/** A part this far below the total, on the log scale, is ignored. */
const NEGLIGIBLE = 40;
const MOST_VALUES = 1e6;

function logSeries(logDensity: LogDensity, low: number, high: number): number {
  let total = -Infinity;
  for (let k = low; k <= high; k++) {
    const next = logDensity(k);
    total = logAddExp(total, next);
    if (next < total - NEGLIGIBLE) break;
    if (k - low > MOST_VALUES) return Number.NaN;
  }
  return total;
}

/** The density of a variable on the real line whose far tails are the ends of the support, Jacobian included. */
function stretched(logDensity: LogDensity, low: number, high: number): LogDensity {
  const inside: LogDensity = (x) => (x > low && x < high ? logDensity(x) : -Infinity);
  if (low === -Infinity && high === Infinity) return (t) => inside(Math.sinh(t)) + Math.log(Math.cosh(t));
  if (high === Infinity) return (t) => inside(low + Math.exp(t)) + t;
  if (low === -Infinity) return (t) => inside(high - Math.exp(t)) + t;
  return (t) => inside(low + (high - low) * sigmoid(t)) + Math.log(high - low) - softplus(t) - softplus(-t);
}

/** Adaptive Simpson's rule on unit panels, relative to the largest value on their grid. */
function logIntegral(logDensity: LogDensity): number {
  const grid = Array.from({ length: 601 }, (_, i) => i - 300);
  const logs = grid.map(logDensity);
  const peak = Math.max(...logs);
  const height = (t: number): number => Math.exp(logDensity(t) - peak);
  const refine = (a: number, b: number, left: number, middle: number, right: number, depth: number): number => {
    const [p, q] = [height(0.75 * a + 0.25 * b), height(0.25 * a + 0.75 * b)];
    const coarse = ((b - a) * (left + 4 * middle + right)) / 6;
    const fine = ((b - a) * (left + 4 * p + 2 * middle + 4 * q + right)) / 12;
    if (depth === 0 || !(Math.abs(fine - coarse) > 1e-11 * Math.max(1, fine))) return fine + (fine - coarse) / 15;
    return refine(a, (a + b) / 2, left, p, middle, depth - 1) + refine((a + b) / 2, b, middle, q, right, depth - 1);
  };
  let total = 0;
  for (let i = 1; i < grid.length; i++) {
    if (Math.max(logs[i - 1], logs[i]) < peak - NEGLIGIBLE) continue;
    total += refine(grid[i - 1], grid[i], height(grid[i - 1]), height(grid[i] - 0.5), height(grid[i]), 25);
  }
  return Math.max(logs[0], logs[600]) > peak - NEGLIGIBLE / 2 ? Number.NaN : peak + Math.log(total);
}

/** The log of the integral, or the sum, of a target that has no unknowns. It is a quadrature, not a proved bound. */
export function logMassOf(target: Target): number {
  const { name, low, high, discrete, describe } = target.definition;
  const potential = sum(describe(symbol("x")).terms);
  const logDensity: LogDensity = (x) => -evaluator(() => x)(potential);
  const result = discrete
    ? logSeries(logDensity, low.value, high.value)
    : logIntegral(stretched(logDensity, low.value, high.value));
  if (Number.isFinite(result)) return result;
  throw new MillinerError(
    "INVALID_MODEL",
    `The mass of ${name} on [${String(low)}, ${String(high)}] is not a positive, finite number. Check the limits.`,
  );
}
