// Sums of probabilities that are kept as their logs, so that a state of any probability can come back.

import { categoricalVariate, NO_NUMBERS, type Random, roomy } from "@milliner/core";

/** A term this far below the largest does not show in a sum of doubles. */
const UNSEEN = 45;
/** Factors below `exp(FAINT)` are left out of plain products, which keeps them clear of slow subnormal numbers. */
const FAINT = -340;
/** A plain sum above this has lost nothing by that. */
const TRUSTED = 1e-125;

let [plain, tops, totals] = [NO_NUMBERS, NO_NUMBERS, NO_NUMBERS];

export const plainOf = (log: number): number => (log > FAINT ? Math.exp(log) : 0);

/** Shifts some logs so that their exponentials sum to 1, and returns the log of what they summed to. */
export function normalizeLogs(logs: Float64Array, at = 0, count: number = logs.length): number {
  let top = -Infinity;
  let total = 0;
  for (let i = at; i < at + count; i++) if (logs[i] > top) top = logs[i];
  if (!Number.isFinite(top)) return top;
  for (let i = at; i < at + count; i++) if (logs[i] > top - UNSEEN) total += Math.exp(logs[i] - top);
  const rest = Math.log(total);
  for (let i = at; i < at + count; i++) logs[i] = logs[i] - top - rest;
  return top + rest;
}

/** An index, with a chance in proportion to the exponential of its entry. NaN has none. */
export function drawByLogs(random: Random, logs: Float64Array, at = 0, count: number = logs.length): number {
  let top = -Infinity;
  plain = roomy(plain, count);
  for (let i = 0; i < count; i++) if (logs[at + i] > top) top = logs[at + i];
  for (let i = 0; i < count; i++) plain[i] = logs[at + i] > top - UNSEEN ? Math.exp(logs[at + i] - top) : 0;
  return categoricalVariate(random, plain, 0, count);
}

/** The moves between some states. Each has its chance, both as a log and as `plainOf` that. */
export interface LogMoves {
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly logs: Float64Array;
  readonly chances: Float64Array;
}

/** Carries log weights of at most 0 along the moves. Only the states that plain sums would lose are summed in logs. */
export function carryLogs(
  { from, to, logs, chances }: LogMoves,
  width: number,
  before: Float64Array,
  beforeAt: number,
  after: Float64Array,
  at: number,
): void {
  const { length } = to;
  plain = roomy(plain, width);
  totals = roomy(totals, width);
  tops = roomy(tops, width);
  const weights = plain;
  const sums = totals;
  const largest = tops;
  for (let s = 0; s < width; s++) {
    weights[s] = plainOf(before[beforeAt + s]);
    sums[s] = 0;
  }
  for (let m = 0; m < length; m++) sums[to[m]] += weights[from[m]] * chances[m];
  let isWhole = true;
  for (let s = 0; s < width; s++) {
    isWhole &&= sums[s] > TRUSTED;
    // No term comes near an infinite top, so the sums below pass such a state by.
    largest[s] = sums[s] > TRUSTED ? Infinity : -Infinity;
    after[at + s] = Math.log(sums[s]);
    sums[s] = 0;
  }
  if (isWhole) return;
  for (let m = 0; m < length; m++) {
    const term = before[beforeAt + from[m]] + logs[m];
    if (term > largest[to[m]]) largest[to[m]] = term;
  }
  for (let m = 0; m < length; m++) {
    const drop = before[beforeAt + from[m]] + logs[m] - largest[to[m]];
    if (drop > -UNSEEN) sums[to[m]] += Math.exp(drop);
  }
  for (let s = 0; s < width; s++) if (largest[s] < Infinity) after[at + s] = largest[s] + Math.log(sums[s]);
}
