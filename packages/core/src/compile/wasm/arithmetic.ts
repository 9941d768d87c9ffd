import type { Code, Value, Vector } from "./code.ts";
import { SIMD } from "./encoder.ts";

// Parts of a double.
export const SIGN: bigint = 1n << 63n;
export const MAGNITUDE: bigint = SIGN - 1n;
export const TOP_TWELVE: bigint = 0xfffn << 52n;
export const ONE: bigint = 1023n << 52n;
export const SMALLEST_NORMAL: number = 2 ** -1022;

/** log 2 in two parts. The first has 21 bits, so that its products with short numbers are exact. */
export const LN2_HIGH: number = 1453634 / 2 ** 21;
export const LN2_LOW: number = 4.7493250390316726e-7;

/** A polynomial, constant term first, by Estrin's scheme: its chain of dependent steps is shorter than Horner's. */
export function estrin(c: Code, x: Value, terms: readonly Value[]): Value {
  const pairs: Value[] = [];
  for (let i = 0; i < terms.length; i += 2) {
    pairs.push(i + 1 < terms.length ? c.add(terms[i], c.mul(x, terms[i + 1])) : terms[i]);
  }
  return pairs.length === 1 ? pairs[0] : estrin(c, c.mul(x, x), pairs);
}

/** The two orders agree, but for NaN and zeros of unlike sign. Joining their bits gives NaN and -0 there. */
export function min(c: Code, a: Value, b: Value): Vector {
  return c.or(c.atMost(a, b), c.atMost(b, a));
}

export function max(c: Code, a: Value, b: Value): Vector {
  const [first, second] = [c.atLeast(a, b), c.atLeast(b, a)];
  // A mask of all ones is a NaN.
  return c.or(c.and(first, second), c.apply(SIMD.ne, first, second));
}

/** Where neither comparison holds, no bit is cleared, and the result is a NaN. */
export function select(c: Code, a: Value, b: Value, then: Value, otherwise: Value): Vector {
  const clearedIfLess = c.apply(SIMD.andNot, c.lt(a, b), then);
  const clearedIfNot = c.apply(SIMD.andNot, c.apply(SIMD.ge, a, b), otherwise);
  return c.apply(SIMD.not, c.or(clearedIfLess, clearedIfNot));
}

/** A mask for `low <= x < high`. */
export function within(c: Code, x: Value, low: number, high: number): Vector {
  return c.and(c.apply(SIMD.ge, x, low), c.lt(x, high));
}
