import type { Random } from "../random/random.ts";

const LAYERS = 256;
/** The start of the tail for which 256 layers of equal area end at 0 (Marsaglia and Tsang, 2000). */
const TAIL = 7.69711747013105;

/** The layers' widths, from the base up. The base is widened by the area of the tail. */
function layerWidths(): Float64Array {
  const widths = new Float64Array(LAYERS + 1);
  widths[0] = TAIL + 1;
  widths[1] = TAIL;
  const area = widths[0] * Math.exp(-TAIL);
  for (let i = 2; i < LAYERS; i++) widths[i] = -Math.log(Math.exp(-widths[i - 1]) + area / widths[i - 1]);
  return widths;
}

const WIDTHS = layerWidths();
const HEIGHTS = WIDTHS.map((width) => Math.exp(-width));

/** A standard exponential draw by the ziggurat method, which seldom needs a logarithm. */
export function quickExponential(random: Random): number {
  // The low bits of a user's source may be poor.
  if (random.source !== undefined) return -Math.log(random.uniform());
  const bits = random.word();
  const layer = bits >>> 24;
  const z = ((bits & 0xfffff) * 4294967296 + (random.word() + 2147483648.5)) * Number.EPSILON * WIDTHS[layer];
  return z < WIDTHS[layer + 1] ? z : atEdge(random, layer, z);
}

/** After a rejection any exact draw will do, so the logarithm takes the place of a loop. */
function atEdge(random: Random, layer: number, z: number): number {
  if (layer === 0) return TAIL - Math.log(random.uniform());
  const height = HEIGHTS[layer] + random.uniform() * (HEIGHTS[layer + 1] - HEIGHTS[layer]);
  return height < Math.exp(-z) ? z : -Math.log(random.uniform());
}
