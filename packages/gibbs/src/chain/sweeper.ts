import { Drawer, MillinerError, type Random, withContext } from "@milliner/core";
import type { Tick } from "../run/engine.ts";
import type { Block } from "../updates/blocks.ts";
import { GUESS_LENGTH } from "../updates/guess.ts";
import type { HatCache } from "../updates/hat-cache.ts";
import type { Update } from "../updates/update.ts";
import type { ChainContext } from "../updates/variable.ts";
import type { CompiledModel } from "./compiled.ts";
import { type Dispersal, scatter } from "./start.ts";
import { WarmUp } from "./warm-up.ts";

const MOST_STARTS = 30;
/** The most uses of the prover in one draw. */
const MOST_PROOFS = 5000;

/** The state of one chain, and its sweeps. */
export class Sweeper implements ChainContext {
  readonly values: Float64Array;
  readonly random: Random;
  readonly drawer: Drawer;
  guesses: Float64Array;
  caches: readonly (HatCache | undefined)[] = [];
  work = 0;
  mostProofs = MOST_PROOFS;
  /** The indices of the model's extras that are in use. */
  extras: readonly number[] = [];
  blocks: readonly Block[] = [];
  private readonly model: CompiledModel;
  updates: readonly Update[];

  constructor(model: CompiledModel, random: Random) {
    this.model = model;
    this.random = random;
    this.values = model.joint.table.values.slice();
    this.drawer = new Drawer(random);
    this.updates = model.singles;
    this.guesses = new Float64Array(model.singles.length * GUESS_LENGTH).fill(Number.NaN);
  }

  /** Chooses the optional updates. */
  use(extras: readonly number[], blocks: readonly Block[]): void {
    const { model } = this;
    this.extras = extras;
    this.blocks = blocks;
    this.updates = [
      ...model.singles,
      ...extras.map((i) => model.extras[i]),
      ...blocks.flatMap((block) => model.directionsOf(block)),
    ];
    const guesses = new Float64Array(this.updates.length * GUESS_LENGTH).fill(Number.NaN);
    guesses.set(this.guesses.subarray(0, model.singles.length * GUESS_LENGTH));
    this.guesses = guesses;
  }

  sweep(count: number = this.updates.length): void {
    const { updates } = this;
    const { packed } = this.model;
    let slot = 0;
    try {
      for (; slot < count; slot++) if (!packed.run(this, slot)) updates[slot].run(this, slot);
    } catch (error) {
      throw withContext(error, `In ${updates[slot].subject}`);
    }
  }

  /** Tries starting values until a first sweep succeeds. Any value will do for an exact draw, unless others rule all out. */
  start(random: Random, dispersal: Dispersal, tries: number = MOST_STARTS): void {
    let first: unknown;
    for (let attempt = 0; attempt < tries; attempt++) {
      try {
        const reach = dispersal.reach * (attempt < 2 ? 1 : 2 ** ((attempt % 2 === 0 ? -1 : 1) * (attempt >> 2)));
        scatter(this.model, this.values, random, { ...dispersal, reach });
        this.guesses.fill(Number.NaN);
        this.sweep();
        return;
      } catch (error) {
        if (!(error instanceof MillinerError)) throw error;
        first ??= error;
        // An improper conditional is seldom the start's fault.
        if (attempt >= 2 && error.code !== "ZERO_DENSITY" && error.code !== "NAN_DENSITY") break;
      }
    }
    throw first;
  }

  /** Runs the warm-up. `between` runs before each sweep. It returns false if it was stopped. */
  adapt(sweeps: number, tick: Tick, between?: () => void): boolean {
    return new WarmUp(this.model, this).run(sweeps, tick, between);
  }
}
