const SMALLEST_POWER = -12;
const LARGEST_POWER = 15;
const MOST_DIGITS = 3;

function* candidates(low: number, high: number): Generator<number> {
  const anchors = [...new Set([0, low, high])].filter(Number.isFinite);
  for (let digits = 1; digits <= MOST_DIGITS; digits++) {
    const parts = 16 ** digits;
    if (high - low < Infinity) for (let i = 1; i < parts; i++) yield low + ((high - low) * i) / parts;
    // 1, 10, 0.1, 100, ...: far points come last, because a function is likelier to overflow there.
    for (let turn = 0; turn <= 2 * LARGEST_POWER; turn++) {
      const power = turn % 2 === 1 ? (turn + 1) / 2 : -turn / 2;
      if (power < SMALLEST_POWER) continue;
      for (let leading = 10 ** (digits - 1); leading < 10 ** digits; leading++) {
        if (digits > 1 && leading % 10 === 0) continue;
        const distance = Number(`${leading}e${power - digits + 1}`);
        for (const anchor of anchors) yield* [anchor + distance, anchor - distance];
      }
    }
  }
}

/** Looks on ever finer grids, over many orders of magnitude, for a point of finite potential. It is NaN if none is found. */
export function findMass(potential: (x: number) => number, low: number, high: number): number {
  if (low < 0 && high > 0 && potential(0) < Infinity) return 0;
  for (const x of candidates(low, high)) if (x > low && x < high && potential(x) < Infinity) return x;
  return Number.NaN;
}

/** A point just inside an end of an interval, where a function that is undefined at the end can be evaluated. */
export function beside(end: number, direction: number, least: number = Number.MIN_VALUE): number {
  return end + direction * Math.max(Math.abs(end) * Number.EPSILON, least);
}
