// A saved run knows its model by a fingerprint: values of the model's formulas at a few points. They are values and not
// structure, so that a later release, which may build the formulas differently, still recognises it. Each stored format
// says which points it takes.

/** The place where two fingerprints first differ beyond rounding, or -1. `null` stands for a value that is not finite. */
export function firstDifference(saved: ArrayLike<number | null>, now: ArrayLike<number | null>): number {
  for (let i = 0; i < Math.max(saved.length, now.length); i++) {
    const [a, b] = [saved[i], now[i]];
    const areNumbers = typeof a === "number" && typeof b === "number";
    if (!Object.is(a, b) && !(areNumbers && Math.abs(a - b) <= 1e-11 * (10 + Math.min(Math.abs(a), Math.abs(b)))))
      return i;
  }
  return -1;
}
