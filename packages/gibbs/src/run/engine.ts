/** Everything that a chain needs to go on, as named arrays. */
export type ChainState = Record<string, Float64Array>;

/** Called after each sweep. It returns false to stop the run. */
export type Tick = () => boolean;

export interface Chain {
  /** Finds a start, and adapts. It returns false if it was stopped. */
  warmUp(sweeps: number, tick: Tick): boolean;
  sweep(): void;
  /** Writes the present draw from `draws[row]` on. */
  record(draws: Float64Array, row: number): void;
  save(): ChainState;
}

/** A model and its data, ready to run chains. A chain depends only on its seed and index, never on the other chains. */
export interface Engine {
  readonly names: readonly string[];
  /** The method that serves each name. */
  readonly plan: readonly string[];
  /** A new chain, or one that goes on from a state. */
  chain(index: number, state?: ChainState): Chain;
}
