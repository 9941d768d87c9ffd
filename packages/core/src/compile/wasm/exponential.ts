import { estrin, LN2_HIGH, LN2_LOW, MAGNITUDE, ONE, SIGN, TOP_TWELVE } from "./arithmetic.ts";
import type { Code, Value, Vector } from "./code.ts";
import { SIMD } from "./encoder.ts";
import { POWERS_OF_TWO } from "./scratch.ts";

// exp(x) = 2^(n / 256) * exp(r), where n is the integer nearest to 256 x / log 2. So |r| <= log(2) / 512.

const STEPS = 256;
/** Shifting n by this puts floor(n / 256) in a double's exponent, and the remainder just below it. */
const TO_EXPONENT = 44;
/** Adding this rounds to an integer, and leaves it in the low bits, in two's complement. */
const ROUNDER = 1.5 * 2 ** 52;
/** Beyond these, the result is 0 or infinite. */
const [LOWEST, HIGHEST] = [-746, 710];

/** Entry j is 2^(j / 256), less the bits that the remainder j adds to it when n is shifted in. */
export function writePowersOfTwo(buffer: ArrayBuffer): void {
  const values = new Float64Array(buffer, POWERS_OF_TWO.start, STEPS);
  const words = new Int32Array(buffer, POWERS_OF_TWO.start, 2 * STEPS);
  for (let j = 0; j < STEPS; j++) {
    values[j] = Math.exp((j / STEPS) * Math.LN2);
    words[2 * j + 1] -= j << (TO_EXPONENT - 32);
  }
}

/** `ROUNDER + n`, and `r`, for the argument `x + tail`. */
function reduce(c: Code, steps: number, x: Value, tail?: Value): [rounded: Vector, r: Vector] {
  const rounded = c.add(c.mul(tail === undefined ? x : c.add(x, tail), steps / Math.LN2), ROUNDER);
  const n = c.sub(rounded, ROUNDER);
  // n has at most 19 bits and LN2_HIGH has 21, so their product is exact.
  const head = c.sub(x, c.mul(n, LN2_HIGH / steps));
  const low = c.mul(n, LN2_LOW / steps);
  return [rounded, c.sub(head, tail === undefined ? low : c.sub(low, tail))];
}

/** `2^(n / 256) * exp(r)`, with `exponent` standing for the shifted n. */
function assemble(c: Code, rounded: Vector, r: Vector, exponent: Vector): Vector {
  const offsets = c.shift(SIMD.shiftLeft32, c.and(rounded, BigInt(STEPS - 1)), 3);
  const scale = c.apply(SIMD.add64, c.lookUp(POWERS_OF_TWO.start, offsets), exponent);
  // The first term of Taylor's series that is left out, r^5 / 120, is below 4e-17.
  const square = c.mul(r, r);
  const series = c.add(c.add(c.mul(r, 1 / 6), 1 / 2), c.mul(square, 1 / 24));
  return c.add(scale, c.mul(scale, c.add(r, c.mul(square, series))));
}

/** `exp(x + tail)`, for a sum between `LOWEST` and `HIGHEST`. */
export function expInRange(c: Code, x: Value, tail?: Value): Vector {
  const [rounded, r] = reduce(c, STEPS, x, tail);
  // Half of the exponent is applied last, so that only that product can overflow or be subnormal.
  const half = c.and(c.shift(SIMD.shiftLeft64, rounded, TO_EXPONENT - 1), TOP_TWELVE);
  const rest = c.apply(SIMD.sub64, c.shift(SIMD.shiftLeft64, rounded, TO_EXPONENT), half);
  return c.mul(assemble(c, rounded, r, rest), c.apply(SIMD.add64, half, ONE));
}

export function exp(c: Code, x: Value): Vector {
  return expInRange(c, c.atMost(c.atLeast(x, LOWEST), HIGHEST));
}

/** `exp(-|x|)`, from which softplus and sigmoid both follow. */
export function decay(c: Code, x: Value): Vector {
  const [rounded, r] = reduce(c, STEPS, c.atLeast(c.or(x, SIGN), LOWEST));
  // It is 2^128 times too large until the last product, so that only that one can be subnormal.
  const exponent = c.shift(SIMD.shiftLeft64, c.add(rounded, 128 * STEPS), TO_EXPONENT);
  return c.mul(assemble(c, rounded, r, exponent), 2 ** -128);
}

/** 1/2!, 1/3!, ... 1/13!, which are enough for |r| <= log(2) / 2. */
const EXPM1_SERIES: readonly number[] = [
  2, 6, 24, 120, 720, 5040, 40320, 362880, 3628800, 39916800, 479001600, 6227020800,
].map((factorial) => 1 / factorial);

/** `-m / (m + 2)` for `m = exp(-2|x|) - 1`. The table is of no use: its rounding would swamp a small `m`. */
export function tanh(c: Code, x: Value): Vector {
  const [rounded, r] = reduce(c, 1, c.atLeast(c.mul(c.or(x, SIGN), 2), -40));
  const scale = c.apply(SIMD.add64, c.shift(SIMD.shiftLeft64, rounded, 52), ONE);
  const series = c.add(r, c.mul(c.mul(r, r), estrin(c, r, EXPM1_SERIES)));
  const m = c.add(c.sub(scale, 1), c.mul(scale, series));
  return c.or(c.and(c.div(m, c.add(m, 2)), MAGNITUDE), c.and(x, SIGN));
}
