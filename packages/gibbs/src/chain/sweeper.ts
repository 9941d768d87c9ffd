import { Drawer, MillinerError, type Random, withContext } from "@milliner/core";
import type { Tick } from "../run/engine.ts";
import { type Block, learnBlocks } from "../updates/blocks.ts";
import type { Update } from "../updates/update.ts";
import type { ChainContext } from "../updates/variable.ts";
import type { CompiledModel } from "./compiled.ts";
import { type Dispersal, startParameter } from "./start.ts";

const MOST_STARTS = 30;
/** Directions are learnt from windows that double in length, each from at least and at most this many draws. */
const SHORTEST_WINDOW = 24;
const LONGEST_WINDOW = 512;
/** An optional update whose hats have more pieces than this, on average, costs more than it gains. */
const MOST_MEAN_PIECES = 150;

/** The state of one chain, and its sweeps. */
export class Sweeper implements ChainContext {
  readonly values: Float64Array;
  readonly random: Random;
  readonly drawer: Drawer;
  spreads: Float64Array;
  /** The indices of the model's extras that are in use. */
  extras: readonly number[] = [];
  blocks: readonly Block[] = [];
  private readonly model: CompiledModel;
  private updates: readonly Update[];

  constructor(model: CompiledModel, random: Random) {
    this.model = model;
    this.random = random;
    this.values = model.joint.table.values.slice();
    this.drawer = new Drawer(random);
    this.updates = model.singles;
    this.spreads = new Float64Array(model.singles.length).fill(Number.NaN);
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
    const spreads = new Float64Array(this.updates.length).fill(Number.NaN);
    spreads.set(this.spreads.subarray(0, model.singles.length));
    this.spreads = spreads;
  }

  sweep(count: number = this.updates.length): void {
    const { updates } = this;
    let slot = 0;
    try {
      for (; slot < count; slot++) updates[slot].run(this, slot);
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
        for (const { parameter, cell } of this.model.singles) {
          startParameter(parameter, cell, this.values, this.model.addressOf, random, { ...dispersal, reach });
        }
        this.spreads.fill(Number.NaN);
        this.sweep();
        return;
      } catch (error) {
        if (!(error instanceof MillinerError)) throw error;
        first ??= error;
        // An improper conditional is seldom the start's fault.
        if (attempt >= 2 && error.code.startsWith("UNBOUNDED")) break;
      }
    }
    throw first;
  }

  /** Runs the warm-up, in which it learns directions and weeds out the optional updates. `between` runs before each sweep. */
  adapt(sweeps: number, tick: Tick, between?: () => void): boolean {
    const { model } = this;
    const ends = [sweeps];
    while (ends[0] >= 2 * SHORTEST_WINDOW) ends.unshift(ends[0] >> 1);
    // The last directions get a trial too, before they are frozen.
    if (ends.length > 1) ends.splice(-1, 0, sweeps - Math.ceil(sweeps / 16));
    if (sweeps > 0)
      this.use(
        model.extras.map((_, i) => i),
        [],
      );
    let done = 0;
    for (const end of ends) {
      const length = end < sweeps ? Math.min(Math.floor(0.9 * (end - done)), LONGEST_WINDOW) : 0;
      const history = model.coordinates.map(() => new Float64Array(length));
      const step = Math.max(1, Math.floor((end - done) / (8 * LONGEST_WINDOW)));
      let costs = new Float64Array(this.updates.length);
      for (let tried = 1; done < end; done++, tried++) {
        between?.();
        this.sweep(model.singles.length);
        if (!this.tryOptional(costs, tried)) [costs, tried] = [new Float64Array(this.updates.length), 0];
        const back = (end - 1 - done) / step;
        if (back < length && Number.isInteger(back)) {
          for (let i = 0; i < history.length; i++)
            history[i][length - 1 - back] = model.coordinates[i].read(this.values);
        }
        if (!tick()) return false;
      }
      if (length > 0)
        this.use(
          this.extras,
          learnBlocks(history, this.blocks, (i) => model.neighboursOf(i)),
        );
    }
    return true;
  }

  /** Runs the optional updates. If one is refused or too costly it is dropped, and the result is false. */
  private tryOptional(costs: Float64Array, tried: number): boolean {
    const { singles, factory } = this.model;
    const envelope = factory.envelopes.continuous;
    for (let slot = singles.length; slot < this.updates.length; slot++) {
      try {
        envelope.count = 0;
        this.updates[slot].run(this, slot);
        costs[slot] += envelope.count;
      } catch (error) {
        if (!(error instanceof MillinerError) || error.code === "HAT_VIOLATED")
          throw withContext(error, `In ${this.updates[slot].subject}`);
        costs[slot] = Infinity;
      }
      if (costs[slot] <= MOST_MEAN_PIECES * (tried + 8)) continue;
      let place = singles.length;
      const extras = this.extras.filter(() => place++ !== slot);
      const blocks = this.blocks.filter(({ members }) => {
        place += members.length;
        return slot >= place || slot < place - members.length;
      });
      this.use(extras, blocks);
      return false;
    }
    return true;
  }
}
