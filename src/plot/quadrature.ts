import type { Hat } from "@milliner/core";
import { countBelow } from "./draws.ts";

/** A density's mass and quantiles, to the precision that a picture needs. */
export interface Integral {
  logMass: number;
  quantile(probability: number): number;
}

const MOST_POINTS = 40_000;
/** Steps grow by this factor away from each cut, which follows both a pole and a heavy tail. */
const GROWTH: number = 2 ** (1 / 6);
const TAIL_STEPS = 600;

/** The midpoint rule, on a grid that is fine near the hat's own cuts. */
export function integrate(hat: Hat): Integral {
  const edges = Float64Array.from(new Set(gridOf(hat))).sort();
  const logs = edges
    .subarray(1)
    .map((right, i) => hat.logDensity(edges[i] / 2 + right / 2) + Math.log(right - edges[i]))
    .map((value) => (value < Infinity ? value : -Infinity));
  const top = logs.reduce((most, value) => Math.max(most, value), -Infinity);
  const below = new Float64Array(edges.length);
  for (let i = 0; i < logs.length; i++) below[i + 1] = below[i] + Math.exp(logs[i] - top);
  const total = below[logs.length];
  return {
    logMass: top + Math.log(total),
    quantile(probability: number): number {
      const mass = Math.min(Math.max(probability, 1e-4), 1 - 1e-4) * total;
      const i = Math.max(1, countBelow(below, mass, false));
      return edges[i - 1] + ((edges[i] - edges[i - 1]) * (mass - below[i - 1])) / (below[i] - below[i - 1]);
    },
  };
}

function gridOf({ pieces }: Hat): number[] {
  const points: number[] = [];
  const steps = Math.min(240, Math.floor(MOST_POINTS / pieces.length / 3));
  const outwards = (from: number, first: number, count: number, factor: number): void => {
    for (let i = 0, step = first; i < count; i++, step *= factor) points.push(from + step);
  };
  for (const { low, high } of pieces) {
    points.push(low, high);
    if (Number.isFinite(high - low)) {
      for (let i = 1; i < steps; i++) points.push(low + ((high - low) * i) / steps);
      outwards(low, (high - low) / 2, steps, 1 / GROWTH);
      outwards(high, (low - high) / 2, steps, 1 / GROWTH);
      continue;
    }
    const end = Number.isFinite(low) ? low : Number.isFinite(high) ? high : 0;
    const first = (Math.abs(end) || 1) * 1e-15;
    if (high === Infinity) outwards(end, first, TAIL_STEPS, GROWTH);
    if (low === -Infinity) outwards(end, -first, TAIL_STEPS, GROWTH);
  }
  return points.filter(Number.isFinite);
}
