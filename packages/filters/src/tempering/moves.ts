// Random-walk Metropolis moves of a window. They run along the regression of its coordinates on the state at one step, given
// the anchor, so they have only as many dimensions as the state, however long the window is. Each half of the particles uses
// the regression of the other half, which has not seen it.

import { innerProduct, type Random, standardNormal } from "@milliner/core";
import { Basis, basisOf } from "../particles/basis.ts";
import type { LagWindow, Potentials } from "./window.ts";

/** Sweeps go on until each particle has moved by about this much variance, in units of the state's. */
const [ENOUGH, MOST_SWEEPS] = [2, 24];
const WANTED_ACCEPTANCE = 0.3;

/** For each free coordinate, its change along each direction. */
type Directions = readonly Float64Array[];

function directionsOf(
  window: LagWindow,
  table: readonly Float64Array[],
  state: readonly Float64Array[],
  from: number,
  to: number,
): Directions {
  const part = (column: Float64Array): Float64Array => column.subarray(from, to);
  const basis = basisOf(window.anchor.map(part));
  const fresh = state.flatMap((column) => basis.add(part(column)) ?? []);
  return window.free.map((k) => {
    const coordinate = part(table[k]);
    return Float64Array.from(fresh, (column) => innerProduct(coordinate, column) / column.length);
  });
}

/** Moves the particles, whose target has the observation to this power. It returns the number of sweeps, at most `allowed`. */
export function rejuvenate(
  window: LagWindow,
  power: number,
  { past, present }: Potentials,
  tuning: { stride: number },
  random: Random,
  allowed: number,
): number {
  const { free, table } = window;
  const count = past.length;
  const middle = count >> 1;
  const clouds = window.clouds();
  const start = table.map((column) => new Basis().residual(column));
  const along = (s: number): { from: number; to: number; directions: Directions }[] => [
    { from: 0, to: middle, directions: directionsOf(window, start, clouds[s].columns, middle, count) },
    { from: middle, to: count, directions: directionsOf(window, start, clouds[s].columns, 0, middle) },
  ];
  // The last state matters most. Every other sweep takes an earlier one, so that the whole path is refreshed in time.
  const last = along(clouds.length - 1);
  const trial = table.map((column, k) => (free.includes(k) ? column.slice() : column));
  const [lengths, squares, noise] = [0, 1, 2].map(() => new Float64Array(count));
  let sweeps = 0;
  for (let fresh = 0; fresh < ENOUGH && sweeps < Math.min(MOST_SWEEPS, allowed); sweeps++) {
    for (const k of free) trial[k].set(table[k]);
    // Steps of many lengths also serve where the target is much narrower than the cloud.
    for (let i = 0; i < count; i++) lengths[i] = tuning.stride * Math.exp(0.6 * standardNormal(random));
    squares.fill(0);
    for (const { from, to, directions } of sweeps % 2 === 1 && clouds.length > 1
      ? along(Math.floor(random.uniform() * (clouds.length - 1)))
      : last) {
      const size = directions[0]?.length ?? 0;
      for (let c = 0; c < size; c++) {
        for (let i = from; i < to; i++) {
          noise[i] = lengths[i] * standardNormal(random);
          squares[i] += (noise[i] * noise[i]) / size;
        }
        for (let r = 0; r < free.length; r++) addScaled(trial[free[r]], directions[r][c], noise, from, to);
      }
    }
    const proposed = window.evaluate(trial);
    const accepted: number[] = [];
    for (let i = 0; i < count; i++) {
      const fall = past[i] - proposed.past[i] + power * (present[i] - proposed.present[i]);
      if (!(Math.log(random.uniform()) < fall && fall < Infinity)) continue;
      accepted.push(i);
      fresh += squares[i] / count;
      past[i] = proposed.past[i];
      present[i] = proposed.present[i];
    }
    for (const k of free) copyAt(trial[k], accepted, table[k]);
    tuning.stride = Math.min(tuning.stride * Math.exp(2 * (accepted.length / count - WANTED_ACCEPTANCE)), 2);
  }
  return sweeps;
}

function addScaled(to: Float64Array, scale: number, column: Float64Array, first: number, end: number): void {
  for (let i = first; i < end; i++) to[i] += scale * column[i];
}

function copyAt(from: Float64Array, indices: readonly number[], to: Float64Array): void {
  for (let k = 0; k < indices.length; k++) to[indices[k]] = from[indices[k]];
}
