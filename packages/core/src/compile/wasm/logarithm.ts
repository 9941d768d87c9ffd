import { estrin, ONE, SIGN, SMALLEST_NORMAL, TOP_TWELVE, within } from "./arithmetic.ts";
import type { Code, Value, Vector } from "./code.ts";
import { SIMD } from "./encoder.ts";

// log(x) = k log 2 + log(1 + f), where x = 2^k (1 + f) and 1 + f lies between sqrt(1/2) and sqrt(2).

const ROOT_HALF = 0x3fe6a09e667f3bcdn;
/** The bits of 2^52. A small integer in the low bits adds its value. */
const TWO_TO_52 = 0x433n << 52n;

/**
 * A Chebyshev fit to `(2 atanh(s) / s - 2) / s²` as a polynomial in s², for |s| <= 3 - 2 sqrt(2), made with mpmath's
 * chebyfit at 60 digits. It adds less than 0.05 ulp to the error.
 */
const ATANH_SERIES: readonly number[] = [
  0.666666666666667, 0.39999999999899444, 0.2857142862600327, 0.22222211130259878, 0.18182889455674947,
  0.15331710618210773, 0.14616585424888623,
];

/** `log(1 + f) = 2 atanh(s)` for `s = f / (2 + f)`. As `2s = f - sf`, the leading term is the exact `f`. */
export function logNearOne(c: Code, f: Value): Vector {
  const s = c.div(f, c.add(f, 2));
  const square = c.mul(s, s);
  return c.sub(f, c.sub(c.mul(s, f), c.mul(c.mul(s, square), estrin(c, square, ATANH_SERIES))));
}

/** `k` and `f` for a positive normal number, and `k` shifted to the place of an exponent. */
export function split(c: Code, x: Value): [k: Vector, f: Vector, exponent: Vector] {
  const carried = c.apply(SIMD.add64, x, ONE - ROOT_HALF);
  const k = c.sub(c.or(c.shift(SIMD.shiftRight64, carried, 52), TWO_TO_52), 2 ** 52 + 1023);
  const exponent = c.and(c.apply(SIMD.sub64, x, ROOT_HALF), TOP_TWELVE);
  return [k, c.sub(c.apply(SIMD.sub64, x, exponent), 1), exponent];
}

function join(c: Code, k: Value, f: Value): Vector {
  return c.add(c.mul(k, Math.LN2), logNearOne(c, f));
}

/** `result` where `x` is positive and finite, and the logarithm of `x` elsewhere. */
function withEdges(c: Code, x: Value, result: Value): Vector {
  const edge = c.where(c.apply(SIMD.eq, x, 0), -Infinity, c.or(x, c.lt(x, 0)));
  return c.where(within(c, x, Number.MIN_VALUE, Infinity), result, edge);
}

function logOfNormal(c: Code, x: Value): Vector {
  const [k, f] = split(c, x);
  return join(c, k, f);
}

/** Both branches give a normal number the same bits, so that no item depends on its neighbour. */
export function log(c: Code, x: Value): Vector {
  const general = (): Vector => {
    const isTiny = c.lt(x, SMALLEST_NORMAL);
    const [k, f] = split(c, c.mul(x, c.where(isTiny, 2 ** 54, 1)));
    return withEdges(c, x, join(c, c.sub(k, c.and(isTiny, 54)), f));
  };
  return c.branch(within(c, x, SMALLEST_NORMAL, Infinity), () => logOfNormal(c, x), general);
}

export function log1p(c: Code, x: Value): Vector {
  const sum = c.add(x, 1);
  const [k, f, exponent] = split(c, sum);
  // What the sum lost to rounding goes back into f, times 2^-k. The bits of 2^-1024 wrap round to those of -Infinity.
  const lost = c.mul(c.sub(x, c.sub(sum, 1)), c.atLeast(c.apply(SIMD.sub64, ONE, exponent), 0));
  // The sign is that of x, even for -0.
  const result = c.or(join(c, k, c.add(f, lost)), c.and(x, SIGN));
  const general = (): Vector => withEdges(c, sum, result);
  return c.branch(within(c, sum, SMALLEST_NORMAL, Infinity), () => result, general);
}

/** `log1p` for `x` in [0, 1] or NaN, where `k` is 0 or 1. */
export function log1pOfFraction(c: Code, x: Value): Vector {
  const isHalved = c.lt(Math.SQRT2 - 1, x);
  const f = c.where(isHalved, c.mul(c.sub(x, 1), 0.5), x);
  return c.add(c.and(isHalved, Math.LN2), logNearOne(c, f));
}
