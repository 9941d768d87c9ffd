// The contract between a run and the chains of `gibbs` or `learn`.

import { firstDifference, MillinerError, Random } from "@milliner/core";
import type { Window } from "./warm-up.ts";

/** Everything that a chain needs to go on, as named arrays. */
export type ChainState = Record<string, Float64Array>;

/** What a chain has to tell besides its draws. */
export interface Findings {
  /** The names whose exact draws have given way to slice updates. */
  readonly sliced: readonly string[];
  /** The names that Hamiltonian moves serve in most sweeps. */
  readonly hamiltonian?: readonly string[];
  /** The names that are computed or simulated from the others, and need not move. The first chain lists them. */
  readonly computed?: readonly string[];
  /** The discrete names that hold each other in place, so that none of them can move. */
  readonly locked: readonly string[];
  readonly warnings: readonly string[];
}

export const NO_FINDINGS: Findings = { sliced: [], locked: [], warnings: [] };

export interface Chain {
  /** Finds where to set out from. `warmup` is the number of sweeps of warm-up that will follow. */
  start(warmup: number): void;
  /** Learns from the window that has closed, and opens this one. With none, the warm-up is over and all is frozen. */
  adapt(window: Window | undefined): void;
  sweep(): void;
  /** Whether a Hamiltonian path of the last sweep diverged. */
  readonly hasDiverged?: boolean;
  /** Writes the present draw from `draws[row]` on. */
  record(draws: Float64Array, row: number): void;
  save(): ChainState;
  restore(state: ChainState, findings: Findings): void;
  findings(): Findings;
}

/** A model and its data, ready to run chains. A chain depends only on its seed and index, never on the other chains. */
export interface Engine {
  readonly names: readonly string[];
  /** The method that each name is first given. */
  readonly plan: readonly string[];
  chain(index: number): Chain;
}

export function damagedSave(cause?: unknown): MillinerError {
  return new MillinerError(
    "INVALID_SAVE",
    "The saved fit is damaged or incomplete. Use the whole of what save() returned.",
    { cause },
  );
}

/** The array of a chain's state with this name. */
export function field(state: ChainState, name: string, length?: number): Float64Array {
  const numbers = state[name] as Float64Array | undefined;
  if (!numbers || numbers.length !== (length ?? numbers.length) || numbers.some(Number.isNaN)) throw damagedSave();
  return numbers;
}

/** Refuses a saved chain whose model had another fingerprint. */
export function checkFingerprint(saved: ArrayLike<number> | undefined, now: ArrayLike<number>): void {
  if (!saved) throw damagedSave();
  if (firstDifference(saved, now) < 0) return;
  throw new MillinerError(
    "INVALID_SAVE",
    "The saved run comes from another model, other priors or other data. Resume it with those, or start a new run.",
  );
}

/** Makes the random stream with a name. */
export type Streams = (name: string) => Random;

export function streamsOf(seed: number | string, source?: () => number): Streams {
  return (name) => new Random(seed, name, source);
}
