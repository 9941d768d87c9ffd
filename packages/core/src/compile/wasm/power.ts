import { LN2_HIGH, LN2_LOW, SMALLEST_NORMAL, within } from "./arithmetic.ts";
import type { Code, Value, Vector } from "./code.ts";
import { expInRange } from "./exponential.ts";
import { logNearOne, split } from "./logarithm.ts";

/** Keeps 21 significant bits. */
const HIGH_WORD = 0xffffffffn << 32n;

/**
 * `exp(k log z)`. The large part of that product is kept exact, or its rounding would cost hundreds of ulps. The error
 * that remains grows with |k|, as does the effect of rounding `z`.
 */
export function power(c: Code, z: Value, k: Value): Vector {
  const [n, f] = split(c, z);
  const [logHigh, logLow] = [c.mul(n, LN2_HIGH), c.add(c.mul(n, LN2_LOW), logNearOne(c, f))];
  const kHigh = c.and(k, HIGH_WORD);
  // 21 bits of k, 11 of n and 21 of log 2 make 53.
  const head = c.mul(kHigh, logHigh);
  const tail = c.add(c.mul(c.sub(k, kHigh), logHigh), c.mul(k, logLow));
  const result = expInRange(c, head, tail);
  const isOrdinary = c.and(within(c, z, SMALLEST_NORMAL, Infinity), within(c, c.add(head, tail), -700, 700));
  const general = (): Vector => c.where(isOrdinary, result, c.perLane("power", z, k));
  return c.branch(isOrdinary, () => result, general);
}
