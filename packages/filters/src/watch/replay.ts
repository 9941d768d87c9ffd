// Takes the last steps of a filter of one component again on a grid, which is widened and refined until it serves them all.

import { normalizeLogs } from "../marginal/log-sums.ts";
import type { Trace } from "../model/trace.ts";
import { type Flaw, Grid, type GridStep, gridModelOf, type Nodes } from "./grid.ts";

export const MOST_NODES = 1024;
/** The first nodes reach this many sds beyond the particles. */
const REACH = 6;
/** Where the steps are too many for one grid, this share of them is tried, down to so many. */
const [SHORTER, FEWEST_STEPS] = [0.6, 24];
/** After a wide start, so many steps may have tails beyond the nodes. What lies there has no bearing on the later ones. */
const OPENING = 8;
/** A unit of credit pays for this many moves between nodes, and for a quarter as many if their chances change at each step. */
const MOVES_PER_CREDIT = 10_000;
/** A state is as good as the best for an observation if its log-likelihood is no further below. */
const AS_GOOD = 0.02;

/** What a replay needs of a step. */
export interface Summary {
  readonly values: Float64Array;
  readonly mean: number;
  readonly sd: number;
  /** How far below and above the mean its particles reached. */
  readonly below: number;
  readonly above: number;
}

export interface Replayed {
  readonly grid: Grid;
  /** For the last steps, or all. */
  readonly steps: readonly GridStep[];
  /** How many of the first of them still remember that they set out from a normal. */
  readonly settling: number;
  /** How many may have lost tails, so that only their part in the later ones is right. */
  readonly unsure: number;
}

export const costOf = (trace: Trace, { count }: Nodes): number =>
  (count * count * (gridModelOf(trace).isSteady ? 1 : 4)) / MOVES_PER_CREDIT;

/** The nearest coordinate to `from` that explains the observation as well as any, sought ever more coarsely further out. */
export function targetOf(trace: Trace, values: Float64Array, from: number, spacing: number): number {
  let [target, best] = [from, -Infinity];
  for (const stride of [spacing, 4 * spacing]) {
    const first = from - MOST_NODES * stride;
    const logs = new Grid(trace, { first, spacing: stride, count: 2 * MOST_NODES + 1 }).logLikelihoods(values);
    for (let away = 0; away <= MOST_NODES; away++)
      for (const i of [MOST_NODES - away, MOST_NODES + away])
        if (logs[i] > best + AS_GOOD) [target, best] = [first + i * stride, logs[i]];
  }
  return target;
}

export class Replay {
  /** In the units of the credit. */
  cost = 0;
  private readonly trace: Trace;
  private readonly credit: number;

  constructor(trace: Trace, credit: number) {
    this.trace = trace;
    this.credit = credit;
  }

  /** Nothing, if no grid within the credit serves. With `seeks`, the nodes reach the state that the last observation points to. */
  run(summaries: readonly Summary[], seeks: boolean): Replayed | undefined {
    for (let { length } = summaries; ; length = Math.floor(SHORTER * length)) {
      const replayed = this.fit(summaries.slice(-length), seeks);
      if (replayed || SHORTER * length < FEWEST_STEPS) return replayed;
    }
  }

  private fit(summaries: readonly Summary[], seeks: boolean): Replayed | undefined {
    const { trace } = this;
    const { coordinate } = gridModelOf(trace);
    const [{ value }] = trace.transition;
    const centres = summaries.map(({ mean }) => coordinate.fromValue(mean));
    const sds = summaries.map(({ mean, sd }) => sd / Math.abs(coordinate.rateAt(mean)));
    const sd = sds.toSorted((a, b) => a - b)[sds.length >> 1];
    const isWhole = summaries[0].values[trace.timeAt] === 0;
    // A state that needs finer nodes moves so slowly that these steps do not forget the normal that they set out from.
    const finest = isWhole ? 0 : sd / Math.sqrt(2 * summaries.length);
    let spacing = sd / 2.5;
    const last = summaries.length - 1;
    const unsure = isWhole ? Math.min(OPENING, last) : 0;
    const held = summaries
      .filter((_, s) => s >= unsure || sds[s] < REACH * sd)
      .flatMap(({ mean, below, above }) => [mean, mean - below, mean + above])
      .filter((x) => x > value.low && x < value.high)
      .map((x) => coordinate.fromValue(x));
    const targets = seeks ? [targetOf(trace, summaries[last].values, centres[last], spacing)] : [];
    let [low, high] = [Math.min(...held, ...targets) - REACH * sd, Math.max(...held, ...targets) + REACH * sd];
    for (let tooWide = Infinity; ; ) {
      spacing = Math.max(spacing, (high - low) / (MOST_NODES - 1), finest);
      if (!(spacing > 0 && spacing < 0.9 * tooWide && spacing < 2 * sd)) return undefined;
      const nodes = { first: low, spacing, count: Math.min(Math.ceil((high - low) / spacing) + 1, MOST_NODES) };
      if (this.cost + summaries.length * costOf(trace, nodes) > this.credit) return undefined;
      const grid = new Grid(trace, nodes);
      const start = Float64Array.from(
        { length: nodes.count },
        (_, i) => -(((low + i * spacing - centres[0]) / sds[0]) ** 2) / 2,
      );
      normalizeLogs(start);
      const steps: GridStep[] = [];
      const flaw = this.pass(grid, summaries.slice(isWhole ? 0 : 1), isWhole ? undefined : start, unsure, steps);
      if (!flaw) return { grid, steps, unsure, settling: isWhole ? 0 : steps.length >> 2 };
      const more = (high - low) / 2;
      if (flaw === "spacing") [tooWide, spacing] = [spacing, 0.6 * spacing];
      if (flaw === "low" || flaw === "both") low -= more;
      if (flaw === "high" || flaw === "both") high += more;
    }
  }

  private pass(
    grid: Grid,
    summaries: readonly Summary[],
    start: Float64Array | undefined,
    unsure: number,
    steps: GridStep[],
  ): Flaw | undefined {
    // Laying out the moves costs a few steps.
    this.cost += 4 * costOf(this.trace, grid.nodes);
    for (const { values } of summaries) {
      this.cost += costOf(this.trace, grid.nodes);
      const step = grid.step(values, steps.at(-1)?.belief.logs ?? start, steps.length < unsure);
      if (typeof step === "string") return step;
      steps.push(step);
    }
    return undefined;
  }
}
