// Newton's method for the mode of a density. It only guides first cuts, so a poor result costs time and never exactness.

const MOST_ITERATIONS = 60;

/** Where a search starts, and where it ends. */
export interface Mode {
  place: number;
  /** The sd of the Gaussian that fits there. */
  spread: number;
  /** The potential at the mode. */
  depth: number;
}

export interface Smooth {
  /** An array that starts with the potential at `t` and its first two derivatives. */
  derivativesAt(t: number): Float64Array;
}

/** Moves `mode` within [a, b], until a step is shorter than `close` spreads. It returns false if it finds no smooth one. */
export function findMode(potential: Smooth, a: number, b: number, close: number, mode: Mode): boolean {
  let t = Math.min(Math.max(mode.place, a), b);
  let best = Infinity;
  let bestAt = t;
  let stride = mode.spread;
  // A mode lies between these, where the potential was higher than the best.
  let [low, high] = [-Infinity, Infinity];
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const derivatives = potential.derivativesAt(t);
    if (!(derivatives[0] < best)) {
      if (t === bestAt) return false;
      if (t < bestAt) low = t;
      else high = t;
      t = (t + bestAt) / 2;
      continue;
    }
    if (t > bestAt) low = bestAt;
    else if (t < bestAt) high = bestAt;
    best = derivatives[0];
    bestAt = t;
    const slope = derivatives[1];
    const bend = derivatives[2];
    stride *= 2;
    const next = Math.min(Math.max(t - (bend > 0 ? slope / bend : Math.sign(slope) * stride), a), b);
    // Against an end of the segment the slope sets the spread.
    const isHeld = next === t && slope !== 0;
    const spread = 1 / Math.sqrt(isHeld ? Math.max(bend, 0) + slope * slope : bend);
    if (Math.abs(next - t) <= close * spread && spread > 0 && spread < Infinity) {
      mode.place = next;
      mode.spread = spread;
      mode.depth = best + (slope * (next - t)) / 2;
      return true;
    }
    t = next <= low ? (t + low) / 2 : next >= high ? (t + high) / 2 : next;
  }
  return false;
}
