// The recovery of a single component. Later observations move the mean of each earlier step, as in a smoother (Rauch, Tung and
// Striebel, 1965). When that mean leaves the particles that the step had, or the filter stops following the observations, the
// last steps are taken again on a grid. The grid then serves until the series has been calm for a while.

import type { Marginal } from "../marginal/marginal.ts";
import type { Trace } from "../model/trace.ts";
import { fewestOf } from "../options.ts";
import { Cloud } from "../particles/cloud.ts";
import { Summaries } from "../particles/summary.ts";
import { FULL_CREDIT } from "../tempering/tempering.ts";
import type { Trail } from "../tempering/trail.ts";
import { Grid, gridModelOf, suitsGrid, WEIGHTLESS } from "./grid.ts";
import { type Descent, describeDescent } from "./pulls.ts";
import { costOf, MOST_NODES, Replay, type Replayed, type Summary, targetOf } from "./replay.ts";
import { alwaysPulls } from "./surprises.ts";
import { type Attempt, type Doubt, isAlarming, type Recovery, type Review, SUSPECT, WRONG } from "./watch.ts";

/** The steps that are remembered, and those for which a grid serves after the last sign of trouble. */
const [MEMORY, CALM] = [128, 16];
/** The particles of a step reach to where this share of them is left, but at least and at most so many sds. */
const [OUTERMOST, LEAST_REACH, MOST_REACH] = [1 / 400, 2.5, 4];
/** A move of fewer sds than this is not passed further back. */
const UNFELT = 0.02;
/** Without a repair, a mean that has left the particles and moved this many sds is reported. */
const FAR = 3;
/**
 * Particles of hidden noise show no pull, and err sooner. So a grid takes over when less than this share of them is
 * effective, if that leaves half of the credit for shifts.
 */
const HIDDEN_SHARE = 1 / 3;
/** A replay goes back until the state has forgotten all but this share of where it was, and so many steps further. */
const [FORGOTTEN, MARGIN] = [1e-2, 24];

/** One step that the filter has taken. */
interface Remembered extends Summary {
  mean: number;
  sd: number;
  logDensity: number;
  /** That of the regression of the state before on this one. */
  readonly slope: number;
  /** How far later observations have moved the mean. */
  moved: number;
  /** 1 if a grid has taken it. */
  gridded: number;
}

const FIELDS = ["mean", "sd", "logDensity", "below", "above", "slope", "moved", "gridded"] as const;

/** A grid that is serving: the logs of the last step, and the steps that it has left. */
interface Serving {
  readonly grid: Grid;
  readonly logs: Float64Array;
  readonly left: number;
}

export class Tails implements Recovery {
  readonly feelsPulls: boolean;
  private readonly marginal: Marginal | undefined;
  private readonly summaries = new Summaries(1, 1, []);
  private readonly trace: Trace;
  private readonly mayRepair: boolean;
  private steps: Remembered[] = [];
  private serving: Serving | undefined;
  /** The particles of the attempt. */
  private readonly noted: Descent = { mean: 0, sd: 0, slope: 0, parents: 0 };
  /** And how far it has moved the remembered steps, from one on. */
  private readonly moved = new Float64Array(MEMORY);
  private firstMoved = 0;
  /** The values of a forgotten step, to be written over. */
  private spare: Float64Array | undefined;

  /** `isFree` says whether the filter may use all that it has. With a `marginal`, the particles carry only hidden noise. */
  constructor(trace: Trace, isFree: boolean, marginal?: Marginal) {
    this.marginal = marginal;
    this.trace = trace;
    this.mayRepair = isFree && suitsGrid(trace);
    this.feelsPulls = this.mayRepair && !marginal;
  }

  note({ cloud, to }: Attempt): void {
    if (!this.marginal) describeDescent(cloud, to, 0, this.noted);
  }

  review(attempt: Attempt, surprise: number): Review {
    const step = this.remembered(attempt);
    const shift = this.marginal ? 0 : this.noted.parents - (this.steps.at(-1)?.mean ?? 0);
    const strayed = this.move(shift);
    const seeks = surprise > SUSPECT;
    const fewest =
      this.marginal && attempt.credit > FULL_CREDIT / 2
        ? HIDDEN_SHARE * attempt.particles
        : fewestOf(attempt.particles);
    const isSuspect = seeks || strayed > 0 || (this.mayRepair && attempt.countAncestors() < fewest);
    const replay = this.mayRepair && (isSuspect || this.serving) ? new Replay(this.trace, attempt.credit) : undefined;
    const replayed = replay && (this.goOn(step, seeks, replay, attempt.credit) ?? replay.run(this.recent(step), seeks));
    const cost = replay?.cost ?? 0;
    if (replayed) return { ...this.repair(attempt, step, replayed, isSuspect), cost };
    const isLost = isAlarming(surprise, step.values[this.trace.timeAt]) || strayed > FAR;
    return {
      doubt: isLost ? { cause: "lost", steps: [step.values[this.trace.timeAt]] } : undefined,
      cost,
      isRepaired: false,
      commit: () => {
        for (let s = this.firstMoved; s < this.steps.length; s++) this.steps[s].moved = this.moved[s];
        this.serving = undefined;
        this.keep(step);
      },
    };
  }

  save(): Float64Array[] {
    const { serving } = this;
    const { first = 0, spacing = 0 } = serving?.grid.nodes ?? {};
    return [
      serving ? Float64Array.from([serving.left, first, spacing, ...serving.logs]) : new Float64Array(0),
      ...this.steps.map((step) => Float64Array.from([...FIELDS.map((field) => step[field]), ...step.values])),
    ];
  }

  restore([own, ...rows]: readonly Float64Array[]): boolean {
    if (!own || rows.length > MEMORY || rows.some(({ length }) => length !== FIELDS.length + this.trace.fixed.length))
      return false;
    this.steps = rows.map((row) => {
      const [mean, sd, logDensity, below, above, slope, moved, gridded] = row;
      return { values: row.slice(FIELDS.length), mean, sd, logDensity, below, above, slope, moved, gridded };
    });
    if (own.length === 0) return true;
    const [left, first, spacing] = own;
    const logs = own.slice(3);
    if (
      !(this.mayRepair && spacing > 0 && Number.isFinite(left + first) && logs.length > 3 && logs.length <= MOST_NODES)
    )
      return false;
    this.serving = { grid: new Grid(this.trace, { first, spacing, count: logs.length }), logs, left };
    return true;
  }

  private remembered({ to, values: given, logDensity }: Attempt): Remembered {
    const { marginal, summaries } = this;
    const values = this.spare ?? new Float64Array(given.length);
    for (let i = 0; i < values.length; i++) values[i] = given[i];
    if (marginal) {
      marginal.summarize(to, summaries, 0, [0]);
      const [[[mean]], [[sd]]] = [summaries.mean, summaries.sd];
      return {
        values,
        mean,
        sd,
        logDensity,
        below: MOST_REACH * sd,
        above: MOST_REACH * sd,
        slope: 1,
        moved: 0,
        gridded: 0,
      };
    }
    const { mean, sd, slope } = this.noted;
    const [sorted, skipped] = [to.columns[0], Math.floor(OUTERMOST * to.count)];
    const [below, above] = [mean - sorted[skipped], sorted[to.count - 1 - skipped] - mean];
    // A skewed state reaches further to one side than its sd says.
    const reach = (own: number, other: number): number =>
      Math.max(Math.min(own, MOST_REACH * sd * Math.max(own / other, 1)) || 0, LEAST_REACH * sd);
    return {
      values,
      mean,
      sd,
      logDensity,
      below: reach(below, above),
      above: reach(above, below),
      slope,
      moved: 0,
      gridded: 0,
    };
  }

  /** Passes a shift of the last step's mean back to the earlier ones. It returns the most sds of any that left its particles. */
  private move(shift: number): number {
    const { steps, moved } = this;
    let s = steps.length;
    let part = shift;
    let strayed = 0;
    while (s > 0 && Math.abs(part) > UNFELT * steps[s - 1].sd) {
      const step = steps[--s];
      moved[s] = step.moved + part;
      if ((moved[s] > step.above || -moved[s] > step.below) && step.sd > 0)
        strayed = Math.max(strayed, Math.abs(moved[s]) / step.sd);
      part *= step.slope;
    }
    this.firstMoved = s;
    return strayed;
  }

  /** Under heavy tails a shift leaves a faint mode behind it, which the slopes do not see. */
  private hidesModes(steps: readonly Remembered[]): boolean {
    return !alwaysPulls(this.trace) && steps.some(({ gridded }) => gridded);
  }

  private recent(step: Remembered): Remembered[] {
    const steps = [...this.steps, step];
    if (this.hidesModes(steps)) return steps;
    let length = 1;
    for (let memory = 1; length < steps.length && memory > FORGOTTEN; length++)
      memory *= Math.abs(steps[steps.length - length].slope);
    return steps.slice(-length - MARGIN);
  }

  /** One more step of the grid that is serving, if its nodes still do. */
  private goOn({ values, mean }: Remembered, seeks: boolean, replay: Replay, credit: number): Replayed | undefined {
    if (!this.serving) return undefined;
    const { trace } = this;
    const { grid, logs } = this.serving;
    const { first, spacing, count } = grid.nodes;
    if (costOf(trace, grid.nodes) > credit) return undefined;
    const from = gridModelOf(trace).coordinate.fromValue(mean);
    if (seeks && !(Math.abs((targetOf(trace, values, from, spacing) - first) / spacing - count / 2) < count / 2))
      return undefined;
    replay.cost += costOf(trace, grid.nodes);
    const step = grid.step(values, logs);
    return typeof step === "string" ? undefined : { grid, steps: [step], settling: 0, unsure: 0 };
  }

  private repair(
    attempt: Attempt,
    step: Remembered,
    { grid, steps: all, unsure, settling }: Replayed,
    isSuspect: boolean,
  ): Omit<Review, "cost"> {
    const taken = all.slice(settling).map((each) => ({ ...each, moments: each.belief.moments() }));
    const steps = [...this.steps, step].slice(-taken.length);
    const { belief } = taken[taken.length - 1];
    const wrong = taken.flatMap(({ moments: [mean, sd] }, s) =>
      s >= unsure && steps[s] !== step && Math.abs(steps[s].mean - mean) > wrongBy(attempt.particles) * sd
        ? steps[s].values[this.trace.timeAt]
        : [],
    );
    const { cloud } = belief.divided(WEIGHTLESS);
    attempt.to.copy(this.marginal ? asGaussians(cloud, attempt.to) : cloud);
    attempt.logDensity += taken.reduce((total, { logDensity }, s) => total + logDensity - steps[s].logDensity, 0);
    const isCut = grid !== this.serving?.grid && this.hidesModes(this.steps.slice(0, -all.length));
    const late: Doubt | undefined = wrong.length > 0 ? { cause: "late", steps: wrong } : undefined;
    const doubt: Doubt | undefined = isCut ? { cause: "lost", steps: [step.values[this.trace.timeAt]] } : late;
    const commit = (trail: Trail): void => {
      const left = isSuspect ? CALM : (this.serving?.left ?? 0) - 1;
      this.serving = left > 0 ? { grid, logs: belief.logs, left } : undefined;
      for (const [s, { moments, logDensity }] of taken.entries()) {
        if (s >= unsure) [steps[s].mean, steps[s].sd] = moments;
        steps[s].logDensity = logDensity;
        steps[s].gridded = 1;
      }
      for (const each of this.steps) each.moved = 0;
      this.keep(step);
      trail.cover(taken.map((each) => each.belief));
    };
    return { doubt, isRepaired: true, commit };
  }

  private keep(step: Remembered): void {
    this.spare = this.steps.push(step) > MEMORY ? this.steps.shift()?.values : undefined;
  }
}

/** Points as Gaussians with no variance. Hidden noise is drawn afresh at each step, so any of `like` will do. */
function asGaussians({ count, columns: [points], weights }: Cloud, like: Cloud): Cloud {
  const cloud = new Cloud(like.columns.length, like.width);
  cloud.reserve(count);
  for (const [k, column] of cloud.columns.entries()) column.fill(like.columns[k][0]);
  for (let i = 0; i < count; i++) cloud.statistics[i * like.width] = points[i];
  return Object.assign(cloud, { count, weights, isWeighted: true });
}

/** A few particles err by more than `WRONG` in any case. */
const wrongBy = (particles: number): number => Math.max(WRONG, 6 / Math.sqrt(particles));
