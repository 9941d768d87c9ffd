import { logMills } from "../expression/special.ts";
import type { Random } from "./random.ts";
import { exhausted, MOST_TRIALS } from "./trials.ts";

const LAYERS = 256;
/** The start of the tail for which 256 layers of equal area end at the mode (Marsaglia and Tsang, 2000). */
const TAIL = 3.654152885361009;

const bell = (z: number): number => Math.exp(-0.5 * z * z);

/** The layers' widths, from the base up. The base is widened by the area of the tail. */
function layerWidths(): Float64Array {
  const widths = new Float64Array(LAYERS + 1);
  widths[0] = TAIL + Math.exp(logMills(TAIL));
  widths[1] = TAIL;
  const area = widths[0] * bell(TAIL);
  for (let i = 2; i < LAYERS; i++) widths[i] = Math.sqrt(-2 * Math.log(bell(widths[i - 1]) + area / widths[i - 1]));
  return widths;
}

const WIDTHS = layerWidths();
const HEIGHTS = WIDTHS.map(bell);

/** A draw from N(0, 1), by the ziggurat method. The layer, the sign and the 52-bit value use separate bits. */
export function standardNormal(random: Random): number {
  for (let trial = 0; trial < MOST_TRIALS; trial++) {
    const bits = random.word();
    const layer = bits >>> 24;
    const sign = 1 - ((bits >>> 22) & 2);
    // The low bits of a user's source may be poor, so it supplies a whole number for the value.
    const fraction =
      random.source === undefined
        ? ((bits & 0xfffff) * 4294967296 + (random.word() >>> 0) + 0.5) * Number.EPSILON
        : random.uniform();
    const z = fraction * WIDTHS[layer];
    if (z < WIDTHS[layer + 1]) return sign * z;
    if (layer === 0) return sign * (TAIL + normalExcess(random, TAIL, Infinity));
    if (HEIGHTS[layer] + random.uniform() * (HEIGHTS[layer + 1] - HEIGHTS[layer]) < bell(z)) return sign * z;
  }
  throw exhausted("normal");
}

/**
 * `Z - a` for a standard normal `Z` confined to [a, a + width], where `a >= 0` (Robert, 1995). Far in the tail the
 * excess keeps digits that `Z` itself would lose.
 */
export function normalExcess(random: Random, a: number, width: number): number {
  // The best exponential proposal has the rate a + shift.
  const shift = 2 / (a + Math.sqrt(a * a + 4));
  const rate = a + shift;
  const narrow = width * rate < 1;
  for (let trial = 0; trial < MOST_TRIALS; trial++) {
    const excess = narrow ? width * random.uniform() : -Math.log(random.uniform()) / rate;
    const shortfall = narrow ? excess * (a + 0.5 * excess) : 0.5 * (excess - shift) * (excess - shift);
    if (excess <= width && random.uniform() <= Math.exp(-shortfall)) return excess;
  }
  throw exhausted("normal");
}

/** A draw from N(0, 1) confined to [a, b] (Robert, 1995). Either limit may be infinite. */
export function truncatedNormal(random: Random, a: number, b: number): number {
  if (a >= 0) return Math.min(b, a + normalExcess(random, a, b - a));
  if (b <= 0) return Math.max(a, b - normalExcess(random, -b, b - a));
  // Uniform proposals are accepted more often than normal ones on intervals shorter than sqrt(2π).
  const narrow = b - a < 2.5;
  for (let trial = 0; trial < MOST_TRIALS; trial++) {
    const z = narrow ? a + (b - a) * random.uniform() : standardNormal(random);
    if (z >= a && z <= b && (!narrow || random.uniform() <= bell(z))) return z;
  }
  throw exhausted("truncated normal");
}

/** A draw from N(mean, sd²) confined to [low, high]. */
export function confinedNormal(random: Random, mean: number, sd: number, low: number, high: number): number {
  // In a tail, measuring from the limit keeps the digits that adding a distant mean would lose.
  let x: number;
  if (low >= mean) x = low + sd * normalExcess(random, (low - mean) / sd, (high - low) / sd);
  else if (high <= mean) x = high - sd * normalExcess(random, (mean - high) / sd, (high - low) / sd);
  else x = mean + sd * truncatedNormal(random, (low - mean) / sd, (high - mean) / sd);
  return Math.min(high, Math.max(low, x));
}
