import { MillinerError, withContext } from "@milliner/core";
import type { Tick } from "../run/engine.ts";
import { Window } from "../updates/blocks.ts";
import type { CompiledModel } from "./compiled.ts";
import type { Sweeper } from "./sweeper.ts";

/** Directions are learnt from windows that double in length, each from at least and at most this many draws. */
const SHORTEST_WINDOW = 24;
const LONGEST_WINDOW = 512;
/** An optional update that takes the work of more pieces than this, and than ten plain ones, costs more than it gains. */
const MOST_MEAN_WORK = 150;
const TRIAL_PROOFS = 12;
/** A positive parameter with more neighbours than this is the scale of a group, and joins no block. */
const MOST_NEIGHBOURS = 16;

/** Learns directions, and weeds out the optional updates that are refused or too costly. Both are then frozen. */
export class WarmUp {
  private readonly model: CompiledModel;
  private readonly sweeper: Sweeper;
  private window = new Window([], []);
  /** Coordinates that spoilt a block of the present window. */
  private barred = new Set<number>();
  private work = new Float64Array(0);
  private trials = 0;

  constructor(model: CompiledModel, sweeper: Sweeper) {
    this.model = model;
    this.sweeper = sweeper;
  }

  run(sweeps: number, tick: Tick, between?: () => void): boolean {
    const { model, sweeper } = this;
    // The last stretch only gives the final directions a trial.
    const ends = [sweeps - Math.ceil(sweeps / 16), sweeps];
    while (ends[0] >= 2 * SHORTEST_WINDOW) ends.unshift(ends[0] >> 1);
    const scales = model.coordinates.flatMap(({ cell }, i) =>
      cell.low >= 0 && model.neighboursOf(i).size > MOST_NEIGHBOURS ? [i] : [],
    );
    let done = 0;
    for (const end of ends) {
      const length =
        end < sweeps && end >= SHORTEST_WINDOW ? Math.min(Math.floor(0.9 * (end - done)), LONGEST_WINDOW) : 0;
      const history = model.coordinates.map(() => new Float64Array(length));
      const step = Math.max(1, Math.floor((end - done) / (2 * LONGEST_WINDOW)));
      // What failed far from the posterior gets another chance in each window.
      this.barred = new Set(scales);
      if (end > done) this.use(end < sweeps ? model.extras.map((_, i) => i) : sweeper.extras);
      for (; done < end; done++) {
        between?.();
        sweeper.work = 0;
        sweeper.sweep(model.singles.length);
        this.tryOptional();
        const back = (end - 1 - done) / step;
        if (back < length && Number.isInteger(back)) {
          for (let i = 0; i < history.length; i++)
            history[i][length - 1 - back] = model.coordinates[i].read(sweeper.values);
        }
        if (!tick()) return false;
      }
      if (length > 0) this.window = new Window(history, sweeper.blocks);
    }
    return true;
  }

  private use(extras: readonly number[]): void {
    this.sweeper.use(
      extras,
      this.window.blocks((i) => this.model.neighboursOf(i), this.barred),
    );
    this.work = new Float64Array(this.sweeper.updates.length);
    this.trials = 0;
  }

  private tryOptional(): void {
    const { sweeper } = this;
    const { updates, mostProofs } = sweeper;
    const usual = sweeper.work / this.model.singles.length;
    const allowed = Math.max(MOST_MEAN_WORK, 10 * usual) * (++this.trials + 8);
    sweeper.mostProofs = TRIAL_PROOFS;
    for (let slot = this.model.singles.length; slot < updates.length; slot++) {
      sweeper.work = 0;
      try {
        updates[slot].run(sweeper, slot);
      } catch (error) {
        if (!(error instanceof MillinerError) || error.code === "HAT_VIOLATED")
          throw withContext(error, `In ${updates[slot].subject}`);
        // One draw that runs out of its trial budget is bad luck. A refusal would end the run later.
        sweeper.work = error.code === "LIMIT_EXCEEDED" ? 5 * MOST_MEAN_WORK : Infinity;
      }
      this.work[slot] += sweeper.work;
      if (this.work[slot] <= allowed) continue;
      this.drop(slot);
      break;
    }
    sweeper.mostProofs = mostProofs;
  }

  /** In a block, the members with a limited support go first: they are scales and shapes, which bend its lines. */
  private drop(slot: number): void {
    const { model, sweeper } = this;
    let place = model.singles.length;
    const extras = sweeper.extras.filter(() => place++ !== slot);
    for (const { members } of sweeper.blocks) {
      if (slot >= place && slot < place + members.length) {
        const limited = members.filter((i) => model.coordinates[i].cell.low >= 0);
        for (const member of limited.length > 0 ? limited : members) this.barred.add(member);
      }
      place += members.length;
    }
    this.use(extras);
  }
}
