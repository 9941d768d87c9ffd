import type { Hat } from "@milliner/core";
import type { Range } from "./range.ts";

/** A density on whole numbers is 0 between them, on every piece. */
export function isDiscrete(hat: Hat): boolean {
  return hat.pieces.every(({ low, high }) => {
    const reach = Math.min(high - low, 1) / Math.PI;
    const inside = [low + reach, high - reach, low + (high - low) / Math.PI, reach].filter(Number.isFinite);
    return inside.every((x) => Number.isInteger(x) || hat.logDensity(x) === -Infinity);
  });
}

/** Each whole number's height over the unit around it, which keeps the mass. */
export function asSteps(hat: Hat): Hat {
  return {
    method: hat.method,
    pieces: hat.pieces.map(({ low, high }) => ({ low: Math.floor(low) - 0.5, high: Math.ceil(high) + 0.5 })),
    logHat: (x) => hat.logHat(Math.round(x)),
    logSqueeze: (x) => hat.logSqueeze(Math.round(x)),
    logDensity: (x) => hat.logDensity(Math.round(x)),
  };
}

/** Bins that each hold equally many whole numbers, so that none is higher for holding one more. */
export function wholeBins([low, high]: Range, most: number): { range: Range; bins: number } {
  const first = Math.round(low);
  const values = Math.round(high) - first + 1;
  const size = Math.ceil(values / most);
  const bins = Math.ceil(values / size);
  return { range: [first - 0.5, first - 0.5 + bins * size], bins };
}
