// Exact generators for the named families. They allocate nothing, and trust their callers to have checked the arguments.
import { standardNormal } from "./normal.ts";
import type { Random } from "./random.ts";
import { exhausted, MOST_TRIALS } from "./trials.ts";

export { binomialVariate, categoricalVariate, poissonVariate } from "./counts.ts";
export { normalExcess, standardNormal, truncatedNormal } from "./normal.ts";

/** A draw from the exponential distribution of rate 1. It is never 0. */
export function standardExponential(random: Random): number {
  return -Math.log(random.uniform());
}

/** A draw from Gamma(shape, 1), by the method of Marsaglia and Tsang (2000). Tiny shapes may round to 0. */
export function gammaVariate(random: Random, shape: number): number {
  if (shape < 1) return Math.exp(logGammaVariate(random, shape));
  const d = shape - 1 / 3;
  const c = 1 / (3 * Math.sqrt(d));
  for (let trial = 0; trial < MOST_TRIALS; trial++) {
    const z = standardNormal(random);
    const t = c * z;
    if (t <= -1) continue;
    const u = random.uniform();
    const draw = d * (1 + t) * (1 + t) * (1 + t);
    if (u < 1 - 0.0331 * z * z * z * z) return draw;
    // 1 - v + log v for v = (1 + t)³, expanded so that a large shape does not magnify the rounding of v.
    if (Math.log(u) < 0.5 * z * z + d * (3 * (Math.log1p(t) - t) - t * t * (3 + t))) return draw;
  }
  throw exhausted("gamma");
}

/** The log of a draw from Gamma(shape, 1). It stays finite where the draw itself would underflow. */
export function logGammaVariate(random: Random, shape: number): number {
  if (shape >= 1) return Math.log(gammaVariate(random, shape));
  // Gamma(shape) is Gamma(shape + 1) times U^(1 / shape).
  return Math.log(gammaVariate(random, shape + 1)) - standardExponential(random) / shape;
}

/** An angle about 0, by rejection. Its potential `2k sin²(x / 2)` lies above `2k x² / π²`, so over half are accepted. */
export function vonMisesVariate(random: Random, k: number): number {
  const sd = Math.PI / (2 * Math.sqrt(k));
  for (let trial = 0; trial < MOST_TRIALS; trial++) {
    const x = k < 0.5 ? Math.PI * (2 * random.uniform() - 1) : sd * standardNormal(random);
    const excess = 2 * k * Math.sin(x / 2) ** 2 - (k < 0.5 ? 0 : (x / sd) ** 2 / 2);
    if (Math.abs(x) <= Math.PI && random.uniform() < Math.exp(-excess)) return x;
  }
  throw exhausted("vonMises");
}
