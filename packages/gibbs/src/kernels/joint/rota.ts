// Which of the ordinary updates rest while joint moves do their work, and how often they still run. They are never dropped,
// because they refuse what is improper, cross between modes, and come back from heavy tails.

import type { Update } from "../kernel.ts";

const LONGEST_REST = 128;
/**
 * In an average sweep they may take a share of the joint moves' work, and in any case an amount (10,000 is about 15 µs). Both
 * are larger where the tails may be heavy or the modes several.
 */
const ALLOWED = { logConcave: { share: 0.1, work: 2000 }, otherwise: { share: 0.15, work: 12_000 } };

/** A parameter gets its update back above the first correlation of successive draws, and the slowest few above the second. */
const [STUCK, SLUGGISH, SLOWEST_FEW] = [0.8, 0.5, 3];

export class Rota {
  /** For each update, whether it rests. Those run once in `period` sweeps. */
  readonly resting: Uint8Array;
  period = 1;
  /** The work of a sweep in which none rests. */
  usualWork = 0;
  /** The leaves that the joint moves have failed to mix. Their updates do not rest. */
  private readonly stuck = new Set<number>();
  private readonly updates: readonly Update[];
  private readonly allowed: { readonly share: number; readonly work: number };

  constructor(updates: readonly Update[], isLogConcave: boolean) {
    this.updates = updates;
    this.allowed = ALLOWED[isLogConcave ? "logConcave" : "otherwise"];
    this.resting = new Uint8Array(updates.length);
  }

  observe(usualWork: number): void {
    this.usualWork += (this.usualWork > 0 ? 0.3 : 1) * (usualWork - this.usualWork);
  }

  wake(persistences: readonly (readonly [leaf: number, persistence: number])[]): void {
    const slow = persistences.filter(([, persistence]) => !(persistence < SLUGGISH)).sort((a, b) => b[1] - a[1]);
    for (const [k, [leaf, persistence]] of slow.entries())
      if (k < SLOWEST_FEW || !(persistence < STUCK)) this.stuck.add(leaf);
  }

  /** `served` are the leaves that mix without those updates, at the cost of `work`. An update that names none rests with `all`. */
  draw(served: ReadonlySet<number>, all: boolean, work: number, longest: number): void {
    const { allowed, stuck } = this;
    this.period =
      Math.ceil(Math.min(this.usualWork / Math.max(allowed.share * work, allowed.work), longest, LONGEST_REST)) || 1;
    for (const [i, { parameters, moved }] of this.updates.entries()) {
      const leaves = moved ?? parameters.map(({ storage }) => storage.index);
      const isServed = leaves.length === 0 ? all : leaves.every((leaf) => served.has(leaf));
      this.resting[i] = Number(this.period > 1 && isServed && !stuck.has(leaves[0]));
    }
  }
}
