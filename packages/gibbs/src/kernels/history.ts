// The draws of some parameters in one window of warm-up, from which a kernel learns.
import type { Coordinate, LeafStorage } from "@milliner/core";
import { innerProduct } from "@milliner/core";
import type { Window } from "../run/warm-up.ts";
import { SHORTEST_WINDOW } from "../run/warm-up.ts";

/** At most this many draws of a window are kept. */
const LONGEST = 512;

/** What is followed: mostly a parameter's line. */
export interface Track {
  readFree(values: Float64Array): number;
}

/** A parameter, and a coordinate to move it in. */
export interface Axis {
  readonly storage: LeafStorage;
  readonly coordinate: Coordinate;
}

export const trackOf = ({ storage, coordinate }: Axis): Track => ({
  readFree: (values) => storage.readIn(coordinate, values),
});

/** The draws of one coordinate, centred and scaled to unit length. */
export interface Series {
  readonly unit: Float64Array;
  readonly mean: number;
  readonly sd: number;
  /** The correlation of successive draws. */
  readonly autocorrelation: number;
}

/** It overwrites the draws. */
export function standardised(draws: Float64Array): Series {
  let mean = 0;
  for (let i = 0; i < draws.length; i++) mean += draws[i];
  mean /= draws.length;
  for (let i = 0; i < draws.length; i++) draws[i] -= mean;
  const length = Math.sqrt(innerProduct(draws, draws));
  for (let i = 0; i < draws.length; i++) draws[i] /= length;
  return { unit: draws, mean, sd: length / Math.sqrt(draws.length), autocorrelation: innerProduct(draws, draws, 1) };
}

export class History {
  private readonly tracks: readonly Track[];
  /** The latest draws of each track, at every `stride`-th sweep. */
  private readonly draws: Float64Array[];
  private readonly stride: number;
  private sweepsLeft: number;

  /** Nothing, if the window is too short to learn from, or if no window follows it. */
  static of(tracks: readonly Track[], window: Window | undefined): History | undefined {
    return window && !window.isLast && window.to >= SHORTEST_WINDOW ? new History(tracks, window) : undefined;
  }

  private constructor(tracks: readonly Track[], { from, to }: Window) {
    this.tracks = tracks;
    this.sweepsLeft = to - from;
    this.stride = Math.max(1, Math.floor((to - from) / (2 * LONGEST)));
    const length = Math.min(Math.floor(0.9 * (to - from)), LONGEST);
    const all = new Float64Array(tracks.length * length);
    this.draws = tracks.map((_, i) => all.subarray(i * length, (i + 1) * length));
  }

  /** Call it once in each sweep. */
  add(values: Float64Array): void {
    const { tracks, draws } = this;
    const back = --this.sweepsLeft / this.stride;
    const place = (draws[0]?.length ?? 0) - 1 - back;
    if (place < 0 || !Number.isInteger(back)) return;
    for (let i = 0; i < tracks.length; i++) draws[i][place] = tracks[i].readFree(values);
  }

  /** It uses up the draws. There is nothing if the kernel rested in some sweeps. */
  series(): Series[] | undefined {
    return this.sweepsLeft > 0 ? undefined : this.draws.map(standardised);
  }
}
