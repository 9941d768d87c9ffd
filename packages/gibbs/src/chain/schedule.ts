// Which updates rest while another kernel covers their parameters, and how often they still run. They are never dropped.
// After warm-up the schedule is fixed, and does not depend on the chain's values.

import type { Update } from "../kernels/kernel.ts";

const LONGEST_REST = 128;
/** In an average sweep the resting updates may take this share of the other work, and in any case this much. */
const [ALLOWED_SHARE, ALLOWED_WORK] = [0.05, 300];
/** What an update costs besides the work that it counts. */
const WORK_PER_UPDATE = 300;

export class Schedule {
  /** The places of all the updates, and of those that run in every sweep. */
  readonly all: readonly number[];
  awake: readonly number[];
  /** The updates that have met several modes. No path would cross between those, so they never rest. */
  readonly multimodal = new Set<number>();
  private readonly updates: readonly Update[];
  private period = 1;
  private sweeps = 0;
  private sweepsToWait = 0;
  /** The mean work of a sweep of all, and of one of those that are awake. */
  private fullWork = Number.NaN;
  private usualWork = Number.NaN;

  constructor(updates: readonly Update[]) {
    this.updates = updates;
    this.awake = this.all = [...updates.keys()];
  }

  /** The updates of the next sweep. */
  next(): readonly number[] {
    if (--this.sweepsToWait > 0) return this.awake;
    this.sweepsToWait = this.period;
    return this.all;
  }

  /** Learns from a sweep of warm-up: the work of the updates that may rest, if they ran, and that of the others.
   * If paths stay where they are, the rest is cut short. */
  observe(restingWork: number, otherWork: number, hasStayed: boolean): void {
    const resting = this.all.length - this.awake.length;
    const blend = (mean: number, work: number): number => (Number.isNaN(mean) ? work : mean + 0.2 * (work - mean));
    this.usualWork = blend(this.usualWork, otherWork);
    if (restingWork > 0) this.fullWork = blend(this.fullWork, restingWork + WORK_PER_UPDATE * resting);
    const affordable = this.fullWork / Math.max(ALLOWED_SHARE * this.usualWork, ALLOWED_WORK);
    this.period = Math.ceil(Math.min(affordable, 4 + 2 * ++this.sweeps, LONGEST_REST)) || 1;
    this.sweepsToWait = Math.min(this.sweepsToWait, this.period) - (hasStayed ? this.period / 4 : 0);
  }

  /** Lets the updates rest that serve only covered leaves. */
  cover(covered: ReadonlySet<number>): void {
    this.awake = this.all.filter((k) => {
      const { parameters, moved = [] } = this.updates[k];
      const served = [...parameters.map(({ storage }) => storage.index), ...moved.slice(0, 1)];
      return this.multimodal.has(k) || served.length === 0 || !served.every((leaf) => covered.has(leaf));
    });
  }

  /** The places are those of this release's updates, so their count goes first. */
  save(): Float64Array {
    return Float64Array.from([this.all.length, this.period, this.sweepsToWait, ...this.awake]);
  }

  /** It returns false if the numbers are not those of these updates. */
  restore(numbers: Float64Array | undefined): boolean {
    if (numbers?.[0] !== this.all.length || !(numbers[1] >= 1) || !numbers.subarray(3).every((k) => k in this.all))
      return false;
    [, this.period, this.sweepsToWait, ...this.awake] = numbers;
    return true;
  }
}
