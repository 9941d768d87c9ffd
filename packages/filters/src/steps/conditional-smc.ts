// Conditional SMC with ancestor sampling (Lindsten, Jordan and Schön, 2014): bootstrap steps in which particle 0 follows
// a given path. A pass is a Markov move that leaves the path's posterior as it is, with any number of particles. It needs
// a transition that has a density and direct draws, and costs a bootstrap pass and a half.

import type { Pulse, Random } from "@milliner/core";
import { Budget, NO_INDICES, NO_NUMBERS, roomy, roomyIndices } from "@milliner/core";
import { transitionDensityOf } from "../backward.ts";
import type { Analysis } from "../components/analysis.ts";
import { analysisOf } from "../components/analysis.ts";
import type { ModelTrace } from "../model/trace.ts";
import { Cloud, indexAt } from "../particles/cloud.ts";
import type { Data } from "../series.ts";
import { loadStep } from "../series.ts";
import { WORK_PER_PARTICLE } from "./step.ts";

/** Turns potentials into running totals of their weights. NaN weighs nothing. It returns false if all do. */
function accumulate(potentials: Float64Array, count: number, totals: Float64Array): boolean {
  let least = Infinity;
  for (let i = 0; i < count; i++) if (potentials[i] < least && potentials[i] > -Infinity) least = potentials[i];
  for (let i = 0, total = 0; i < count; i++) {
    const drop = least - potentials[i];
    if (drop <= 0) total += Math.exp(drop);
    totals[i] = total;
  }
  return least < Infinity;
}

export class ConditionalSmc {
  private readonly trace: ModelTrace;
  private readonly analysis: Analysis;
  private readonly data: Data;
  private readonly values: Float64Array;
  private readonly budget: Budget;
  private before: Cloud;
  private now: Cloud;
  /** For each particle: its state, and then the path's next state. */
  private readonly pairs: Float64Array[];
  /** The states by component, step and particle, and the parents by step and particle. */
  private history: Float64Array = NO_NUMBERS;
  private parents: Int32Array = NO_INDICES;
  private potentials: Float64Array = NO_NUMBERS;
  private totals: Float64Array = NO_NUMBERS;

  constructor(trace: ModelTrace, data: Data, pulse: Pulse) {
    const { fixed, state } = trace;
    this.trace = trace;
    this.analysis = analysisOf(trace);
    this.data = data;
    this.values = new Float64Array(fixed.length);
    this.budget = new Budget(pulse);
    this.before = new Cloud(state.length);
    this.now = new Cloud(state.length);
    this.pairs = [...state, ...state].map(() => NO_NUMBERS);
  }

  /** Replaces the path by a new one, with `count` particles. It returns the share of the steps that changed. */
  sweep(values: Float64Array, path: readonly Float64Array[], count: number, random: Random): number {
    const { steps } = this.data;
    this.reserve(count);
    this.values.set(values);
    for (let t = 0; t < steps; t++) if (!this.step(t, path, count, random)) return 0;
    const { history, parents } = this;
    let changed = 0;
    for (let t = steps - 1, i = indexAt(this.totals, count, random.uniform()); t >= 0; i = parents[t-- * count + i]) {
      if (i > 0) changed++;
      for (let k = 0; k < path.length; k++) path[k][t] = history[(k * steps + t) * count + i];
    }
    return changed / steps;
  }

  /** It returns false if no particle has any weight. */
  private step(t: number, path: readonly Float64Array[], count: number, random: Random): boolean {
    const { analysis, data, values, history, potentials, now: before, before: now } = this;
    this.before = before;
    this.now = now;
    loadStep(this.trace, data, t, values);
    if (t === 0) now.parents.fill(0);
    else if (!this.chooseParents(t, path, count, random)) return false;
    const { stage, likelihood } = analysis.situationAt(values);
    for (let k = 0; k < path.length; k++) {
      const column = now.columns[k];
      stage.components[k].draw(values, before, now.parents, random, now, k, true);
      column[0] = path[k][t];
      for (let i = 0, at = (k * data.steps + t) * count; i < count; i++) history[at + i] = column[i];
    }
    const observed = likelihood?.potentialsOrUndefined(values, now);
    for (let i = 0; i < count; i++) {
      this.parents[t * count + i] = now.parents[i];
      potentials[i] = observed ? observed[i] : 0;
      for (let k = 0; k < path.length; k++) if (!Number.isFinite(now.columns[k][i])) potentials[i] = Infinity;
    }
    this.budget.spend(WORK_PER_PARTICLE * count);
    return accumulate(potentials, count, this.totals);
  }

  /** The path's own parent is chosen by its weight times the density of the path's next state. */
  private chooseParents(t: number, path: readonly Float64Array[], count: number, random: Random): boolean {
    const { before, pairs, totals, potentials } = this;
    const { parents } = this.now;
    for (let i = 1; i < count; i++) parents[i] = indexAt(totals, count, random.uniform());
    for (let k = 0; k < path.length; k++) {
      pairs[k] = before.columns[k];
      for (let i = 0; i < count; i++) pairs[path.length + k][i] = path[k][t];
    }
    const links = transitionDensityOf(this.trace).run(this.values, pairs, count)[0];
    for (let i = 0; i < count; i++) links[i] += potentials[i];
    if (!accumulate(links, count, totals)) return false;
    parents[0] = indexAt(totals, count, random.uniform());
    return true;
  }

  private reserve(count: number): void {
    const { pairs, data } = this;
    const size = pairs.length / 2;
    for (const cloud of [this.before, this.now]) {
      cloud.reserve(count);
      cloud.count = count;
    }
    for (let k = size; k < pairs.length; k++) pairs[k] = roomy(pairs[k], count);
    this.history = roomy(this.history, size * data.steps * count);
    this.parents = roomyIndices(this.parents, data.steps * count);
    this.potentials = roomy(this.potentials, count);
    this.totals = roomy(this.totals, count);
  }
}
