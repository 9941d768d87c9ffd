// Notices observations that pull particles one way for step after step. Each leaves most of them their weight, so neither their
// number nor Markov moves of the last steps show that the paths ought to have come from further out. It repairs nothing.

import type { Trace } from "../model/trace.ts";
import type { Cloud } from "../particles/cloud.ts";
import { Summaries } from "../particles/summary.ts";
import { type Attempt, isAlarming, type Recovery, type Review } from "./watch.ts";

/** The variance of the summed pull on a random walk, in that of the state. A pull that is small beside it does no harm. */
const USUAL = 0.5;
/** A normal reaches an evidence about twenty times more seldom than one of the sums of surprises does. */
const HEAD_START = 3;

/** One component of some particles, beside that of their parents. */
export interface Descent {
  mean: number;
  sd: number;
  /** The mean of the parents, and the slope of their regression on the children. */
  parents: number;
  slope: number;
}

export function describeDescent(cloud: Cloud, to: Cloud, k: number, out: Descent): void {
  const { count, parents, weights, isWeighted } = to;
  const now = to.columns[k];
  const before = cloud.columns[k];
  // Sums about one of the values do not cancel when the spread is tiny.
  const centre = now[count >> 1];
  const origin = before[parents[count >> 1]];
  let mean = 0;
  let parent = 0;
  let squares = 0;
  let products = 0;
  for (let i = 0; i < count; i++) {
    const own = now[i] - centre;
    const theirs = before[parents[i]] - origin;
    const part = isWeighted ? weights[i] * own : own;
    mean += part;
    parent += isWeighted ? weights[i] * theirs : theirs;
    squares += part * own;
    products += part * theirs;
  }
  const unit = isWeighted ? 1 : 1 / count;
  mean *= unit;
  parent *= unit;
  const variance = Math.max(unit * squares - mean * mean, 0);
  out.mean = centre + mean;
  out.sd = Math.sqrt(variance);
  out.parents = origin + parent;
  out.slope = variance > 0 ? (unit * products - mean * parent) / variance : 0;
}

export class Pulls implements Recovery {
  readonly feelsPulls = false;
  private readonly timeAt: number;
  private readonly descents: readonly Descent[];
  private readonly summaries: Summaries;
  /** For each component: the sum of the moves of its parents' mean, in sds, and of their squares. Both fade as it forgets. */
  private sums: readonly Float64Array[];

  constructor({ visible, timeAt }: Trace) {
    this.timeAt = timeAt;
    this.descents = Array.from({ length: visible }, () => ({ mean: 0, sd: 0, parents: 0, slope: 0 }));
    this.summaries = new Summaries(visible, 1, []);
    this.sums = this.descents.map(() => new Float64Array(2));
  }

  note({ cloud, to }: Attempt): void {
    this.summaries.record(0, cloud, false);
    for (const [k, descent] of this.descents.entries()) describeDescent(cloud, to, k, descent);
  }

  review({ values }: Attempt, surprise: number): Review {
    const t = values[this.timeAt];
    const sums = this.descents.map(({ sd, parents, slope }, k) => {
      const [[mean], [spread], [total, squares]] = [this.summaries.mean[k], this.summaries.sd[k], this.sums[k]];
      const [move, memory] = [(parents - mean) / spread, Math.min(Math.max((slope * sd) / spread, -1), 1)];
      // A component with no spread but rounding has no tails to lose.
      if (!(spread > 1e-9 * Math.abs(mean) && Number.isFinite(move + memory))) return new Float64Array(2);
      return Float64Array.of(memory * total + move, memory * memory * squares + move * move);
    });
    // If the model is right, the moves have a mean of 0 and are uncorrelated.
    const square = Math.max(...sums.map(([total, squares]) => total ** 2 / Math.max(squares, USUAL)));
    const evidence = Math.max(surprise, square / 2 + HEAD_START - Math.log(Math.max(sums.length, 1)));
    return {
      doubt: isAlarming(evidence, t) ? { cause: "lost", steps: [t] } : undefined,
      cost: 0,
      isRepaired: false,
      commit: () => {
        this.sums = sums;
      },
    };
  }

  save(): Float64Array[] {
    return [...this.sums];
  }

  restore(rows: readonly Float64Array[]): boolean {
    this.sums = rows;
    return rows.length === this.descents.length && rows.every((row) => row.length === 2 && row.every(Number.isFinite));
  }
}
