// Forward and backward sums (Baum and others, 1970). They need components that take few values, and are then exact. A step
// costs one product for each move between two states, and one evaluation of the observation for each state. The statistics are the
// logs of the states' probabilities.

import { Columns, categoricalVariate, type Expr, logAddExp, type Random, symbolsOf, takeAt } from "@milliner/core";
import { type Likelihood, likelihoodOf } from "../components/likelihood.ts";
import { ByPattern } from "../components/patterns.ts";
import { guardedPotential } from "../model/joint.ts";
import type { Part } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";
import { checkKept } from "../options.ts";
import { Cloud, shuffle, systematic } from "../particles/cloud.ts";
import type { Summaries } from "../particles/summary.ts";
import type { FiniteStates, Moves } from "./finite-states.ts";
import { carryLogs, drawByLogs, type LogMoves, normalizeLogs, plainOf } from "./log-sums.ts";
import type { LoadPoint, Marginal, PathTables, PointSymbols, Smoothing } from "./marginal.ts";
import { refuse } from "./marginal.ts";

/** The chances of one stage's moves. They are found again only when a value that they read changes. */
class Chances implements LogMoves {
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly logs: Float64Array;
  readonly chances: Float64Array;
  /** A move from each state whose chances do not sum to 1. */
  private faulty: number[] = [];
  private readonly parts: readonly Part[];
  private readonly symbols: readonly Expr[];
  private readonly columns: readonly Float64Array[];
  private readonly routine: Columns;
  private readonly read: readonly number[];
  private readonly last: Float64Array;

  constructor(fixed: readonly Expr[], state: readonly Expr[], parts: readonly Part[], { from, to, values }: Moves) {
    const varying = [...state, ...parts.flatMap(({ value, definition }) => (definition ? [value] : []))];
    const potential = guardedPotential(parts, varying);
    const leaves = symbolsOf([potential]);
    this.from = Int32Array.from(from);
    this.to = Int32Array.from(to);
    this.parts = parts;
    this.symbols = [...fixed, ...varying];
    this.columns = varying.map((_, k) => Float64Array.from(values, (row) => row[k]));
    this.routine = new Columns(fixed, varying, [potential.neg()]);
    this.read = fixed.flatMap((leaf, i) => (leaves.includes(leaf) ? [i] : []));
    this.last = new Float64Array(this.read.length + 1).fill(Number.NaN);
    this.logs = new Float64Array(to.length);
    this.chances = new Float64Array(to.length);
  }

  at(point: Float64Array): this {
    const { read, last, logs, chances, from } = this;
    let isCurrent = last[read.length] === 0;
    for (let k = 0; k < read.length; k++) {
      isCurrent &&= last[k] === point[read[k]];
      last[k] = point[read[k]];
    }
    if (isCurrent) return this;
    this.faulty = [];
    last[read.length] = 0;
    const [results] = this.routine.run(point, this.columns, chances.length);
    for (let first = 0, end = 0; first < chances.length; first = end) {
      let total = 0;
      for (; end < chances.length && from[end] === from[first]; end++) total += chances[end] = plainOf(results[end]);
      const isWhole = Math.abs(total - 1) < 1e-5;
      const logTotal = Math.log(total);
      if (!isWhole) this.faulty.push(first);
      for (let m = first; m < end; m++) {
        chances[m] = isWhole ? chances[m] / total : 0;
        logs[m] = isWhole && results[m] > -Infinity ? results[m] - logTotal : -Infinity;
      }
    }
    return this;
  }

  /** Refuses chances that do not sum to 1, from a state that is possible. */
  check(point: Float64Array, before: Float64Array, at: number): void {
    for (const move of this.faulty) {
      if (before[at + this.from[move]] === -Infinity) continue;
      const values = [...point, ...this.columns.map((column) => column[move])];
      refuse(this.parts, (leaf) => values[this.symbols.indexOf(leaf)]);
    }
  }
}

export class Finite implements Marginal {
  readonly kind = "exact";
  readonly components: readonly number[];
  readonly width: number;
  readonly work: number;
  private readonly timeAt: number;
  private readonly states: Cloud;
  private readonly stages: readonly Chances[];
  private readonly likelihoods: ByPattern<Likelihood | undefined>;
  private readonly scratch: Float64Array;

  /** `observed` has the symbols of a point as its fixed ones. */
  constructor(components: readonly number[], symbols: PointSymbols, observed: Trace, { states, stages }: FiniteStates) {
    const { state, initial, transition } = observed;
    this.components = components;
    this.width = states.length;
    this.work = 100 + 30 * states.length + stages[1].to.length;
    this.timeAt = observed.timeAt;
    this.states = new Cloud(state.length);
    this.states.count = states.length;
    for (const k of state.keys()) this.states.columns[k] = Float64Array.from(states, (values) => values[k]);
    this.stages = [
      new Chances(symbols.initial, state, initial, stages[0]),
      new Chances(symbols.transition, state, transition, stages[1]),
    ];
    this.likelihoods = new ByPattern(observed, (present) => likelihoodOf(observed, present));
    this.scratch = new Float64Array(states.length);
  }

  /** Format 2 had the probabilities themselves. */
  get earlier(): Marginal["earlier"] {
    const { width } = this;
    return {
      width,
      migrate: (statistics, at) => statistics.set(statistics.subarray(at, at + width).map(Math.log), at),
    };
  }

  predict(point: Float64Array, before: Float64Array, beforeAt: number, after: Float64Array, at: number): void {
    const isFirst = point[this.timeAt] === 0;
    const stage = this.stages[isFirst ? 0 : 1].at(point);
    // The first moves all leave from state 0, which is then certain.
    const logs = isFirst ? this.scratch.fill(0) : before;
    stage.check(point, logs, isFirst ? 0 : beforeAt);
    carryLogs(stage, this.width, logs, isFirst ? 0 : beforeAt, after, at);
  }

  update(point: Float64Array, statistics: Float64Array, at: number): number {
    const likelihood = this.likelihoods.at(point);
    if (!likelihood) return 0;
    const logMass = likelihood.prepare(point);
    const potentials = likelihood.potentials(point, this.states);
    for (let s = 0; s < this.width; s++) statistics[at + s] -= potentials[s];
    return normalizeLogs(statistics, at, this.width) - logMass;
  }

  summarize(
    { count, statistics, weights, isWeighted }: Cloud,
    summaries: Summaries,
    t: number,
    places: readonly number[],
  ): void {
    const { scratch, width } = this;
    scratch.fill(0);
    for (let i = 0; i < count; i++)
      for (let s = 0; s < width; s++)
        scratch[s] += (isWeighted ? weights[i] : 1 / count) * plainOf(statistics[i * width + s]);
    for (const [k, place] of places.entries())
      if (place >= 0) summaries.recordColumn(t, place, this.states.columns[k], scratch, width, false);
  }

  draw(
    { statistics, count: particles }: Cloud,
    rows: Int32Array,
    count: number,
    random: Random,
    columns: readonly Float64Array[],
  ): void {
    const { width } = this;
    const chosen = new Int32Array(count);
    if (particles > 1)
      for (let i = 0; i < count; i++) chosen[i] = drawByLogs(random, statistics, rows[i] * width, width);
    else {
      systematic(statistics.subarray(0, width).map(plainOf), width, count, random.uniform(), chosen);
      shuffle(chosen, count, random);
    }
    for (const [k, column] of columns.entries()) takeAt(this.states.columns[k], chosen, count, column);
  }

  link(point: Float64Array, statistics: Float64Array, at: number, next: Float64Array, random?: Random): number {
    const { scratch, states } = this;
    const { from, to, logs } = this.stages[1].at(point);
    const target = scratch.findIndex((_, s) => states.columns.every((column, k) => column[s] === next[k]));
    scratch.fill(-Infinity);
    for (let m = 0; m < to.length; m++)
      if (to[m] === target) scratch[from[m]] = logAddExp(scratch[from[m]], statistics[at + from[m]] + logs[m]);
    const logDensity = normalizeLogs(scratch);
    if (!random) return logDensity;
    const chosen = drawByLogs(random, scratch);
    for (const [k, column] of states.columns.entries()) next[k] = column[chosen];
    return logDensity;
  }

  smooth(steps: number, load: LoadPoint): Smoothing {
    const { width } = this;
    checkKept(steps * width, `Smoothing ${width} states over ${steps} steps`);
    const filtered = new Float64Array(steps * width);
    for (let t = 0; t < steps; t++) {
      const point = load(t);
      this.predict(point, filtered, (t - 1) * width, filtered, t * width);
      this.update(point, filtered, t * width);
    }
    return {
      marginals: (visit) => this.marginals(filtered, load, visit),
      sample: (count, random, into) => this.sample(filtered, load, count, random, into),
    };
  }

  private marginals(
    filtered: Float64Array,
    load: LoadPoint,
    visit: (t: number, statistics: Float64Array) => void,
  ): void {
    const { width } = this;
    const { from, to, logs, chances } = this.stages[1];
    const reversed = { from: to, to: from, logs, chances };
    const gains = new Float64Array(width);
    let smoothed = filtered.slice(-width);
    for (let t = filtered.length / width - 1; t > 0; t--) {
      visit(t, smoothed);
      const at = (t - 1) * width;
      this.predict(load(t), filtered, at, gains, 0);
      for (let s = 0; s < width; s++) gains[s] = smoothed[s] > -Infinity ? smoothed[s] - gains[s] : -Infinity;
      normalizeLogs(gains);
      smoothed = new Float64Array(width);
      carryLogs(reversed, width, gains, 0, smoothed, 0);
      for (let s = 0; s < width; s++) smoothed[s] += filtered[at + s];
      normalizeLogs(smoothed);
    }
    visit(0, smoothed);
  }

  private sample(
    filtered: Float64Array,
    load: LoadPoint,
    count: number,
    random: Random,
    { tables, stride, first }: PathTables,
  ): undefined {
    const { width, states } = this;
    const { from, to } = this.stages[1];
    const arrivals = Array.from({ length: width }, (): number[] => []);
    for (const [m, s] of to.entries()) arrivals[s].push(m);
    const chosen = Int32Array.from({ length: count }, () =>
      drawByLogs(random, filtered, filtered.length - width, width),
    );
    for (let t = filtered.length / width - 1; t >= 0; t--) {
      for (const [k, table] of tables.entries())
        if (table) takeAt(states.columns[k], chosen, count, table.subarray(t * stride + first));
      if (t === 0) return;
      const { logs } = this.stages[1].at(load(t));
      // The paths in one state share the chances of the moves that lead there.
      const known: Float64Array[] = [];
      for (let i = 0; i < count; i++) {
        const moves = arrivals[chosen[i]];
        if (!known[chosen[i]]) {
          const terms = new Float64Array(moves.length);
          for (const [k, m] of moves.entries()) terms[k] = filtered[(t - 1) * width + from[m]] + logs[m];
          normalizeLogs(terms);
          known[chosen[i]] = terms.map(plainOf);
        }
        chosen[i] = from[moves[categoricalVariate(random, known[chosen[i]])]];
      }
    }
  }
}
