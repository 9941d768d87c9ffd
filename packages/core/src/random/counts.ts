import { LOG_ROOT_TWO_PI, logGamma } from "../expression/special.ts";
import type { Random } from "./random.ts";
import { exhausted, MOST_TRIALS } from "./trials.ts";

/** Hörmann's hats hold from this mean up. Below it, inversion takes few steps. */
const LARGE_MEAN = 10;

/** The log of a Poisson probability. Stirling's series lets the terms of size `k log k` cancel by hand. */
function logPoisson(k: number, mean: number): number {
  if (k < 100) return k * Math.log(mean) - mean - logGamma(k + 1);
  const deviance = k * Math.log1p((k - mean) / mean) - (k - mean);
  const remainder = (1 / 12 - (1 / 360 - 1 / (1260 * k * k)) / (k * k)) / k;
  return -deviance - remainder - 0.5 * Math.log(k) - LOG_ROOT_TWO_PI;
}

/** Inversion for probabilities with `p(0) = first` and `p(k + 1) = p(k) (top - fall k) / (k + 1)`. */
function invert(random: Random, first: number, top: number, fall: number, last: number): number {
  for (let trial = 0; trial < MOST_TRIALS; trial++) {
    let rest = random.uniform();
    for (let k = 0, p = first; k <= last && p > 0; k++) {
      if (rest <= p) return k;
      rest -= p;
      p *= (top - fall * k) / (k + 1);
    }
    // Only rounding leaves a remainder.
  }
  throw exhausted("count");
}

/** A Poisson draw in bounded expected time: transformed rejection, PTRS (Hörmann, 1993), for large means. */
export function poissonVariate(random: Random, mean: number): number {
  if (mean < LARGE_MEAN) return invert(random, Math.exp(-mean), mean, 0, Infinity);
  if (mean === Infinity) return mean;
  const b = 0.931 + 2.53 * Math.sqrt(mean);
  const a = -0.059 + 0.02483 * b;
  const hat = 1.1239 + 1.1328 / (b - 3.4);
  const squeeze = 0.9277 - 3.6224 / (b - 2);
  const whole = Math.floor(mean);
  for (let trial = 0; trial < MOST_TRIALS; trial++) {
    const u = random.uniform() - 0.5;
    const v = random.uniform();
    const edge = 0.5 - Math.abs(u);
    const k = whole + Math.floor(((2 * a) / edge + b) * u + (mean - whole) + 0.43);
    if (edge >= 0.07 && v <= squeeze) return k;
    if (k >= 0 && Math.log((v * hat) / (a / (edge * edge) + b)) <= logPoisson(k, mean)) return k;
  }
  throw exhausted("Poisson");
}

/** A binomial draw in bounded expected time: transformed rejection, BTRS (Hörmann, 1993), for large means. */
export function binomialVariate(random: Random, n: number, p: number): number {
  if (p > 0.5) return n - binomialVariate(random, n, 1 - p);
  const mean = n * p;
  if (mean < LARGE_MEAN) return invert(random, Math.exp(n * Math.log1p(-p)), mean / (1 - p), p / (1 - p), n);
  const sd = Math.sqrt(mean * (1 - p));
  const b = 1.15 + 2.53 * sd;
  const a = -0.0873 + 0.0248 * b + 0.01 * p;
  const hat = (2.83 + 5.1 / b) * sd;
  const squeeze = 0.92 - 4.2 / b;
  const whole = Math.floor(mean);
  const mode = Math.floor(mean + p);
  for (let trial = 0; trial < MOST_TRIALS; trial++) {
    const u = random.uniform() - 0.5;
    const v = random.uniform();
    const edge = 0.5 - Math.abs(u);
    const k = whole + Math.floor(((2 * a) / edge + b) * u + (mean - whole) + 0.5);
    if (!(k >= 0 && k <= n)) continue;
    if (edge >= 0.07 && v <= squeeze) return k;
    // Successes and failures are two Poisson counts, given their total.
    const successes = logPoisson(k, mean) - logPoisson(mode, mean);
    const failures = logPoisson(n - k, n - mean) - logPoisson(n - mode, n - mean);
    if (Math.log((v * hat) / (a / (edge * edge) + b)) <= successes + failures) return k;
  }
  throw exhausted("binomial");
}

/**
 * An index from 0 to `count - 1`, in proportion to `weights[at]`, `weights[at + 1]`, ... Some weight must be positive.
 * An index of zero weight is never returned.
 */
export function categoricalVariate(
  random: Random,
  weights: ArrayLike<number>,
  at: number = 0,
  count: number = weights.length - at,
): number {
  let total = 0;
  for (let i = 0; i < count; i++) total += weights[at + i];
  let rest = random.uniform() * total;
  let chosen = 0;
  for (let i = 0; i < count && rest >= 0; i++) {
    if (weights[at + i] > 0) chosen = i;
    rest -= weights[at + i];
  }
  return chosen;
}
