// Backward sampling with Metropolis moves that start from each particle's true ancestor (Bunch and Godsill, 2013).
// The ancestor is already a draw from the backward kernel, so any number of moves is valid, and the cost is linear.

import type { Random } from "@milliner/core";
import { Columns, NO_NUMBERS, roomy, takeAt } from "@milliner/core";
import type { Analysis } from "./components/analysis.ts";
import { jointPotential } from "./model/joint.ts";
import type { Cloud } from "./particles/cloud.ts";
import { indexAt } from "./particles/cloud.ts";
import { type Data, loadStep } from "./series.ts";

const DENSITIES = new WeakMap<Analysis, Columns>();

/** The transition's potential, from columns of previous states and then of next ones. */
export function transitionDensityOf(analysis: Analysis): Columns {
  const { fixed, state, transition } = analysis.trace;
  const varying = [...state, ...transition.map(({ value }) => value)];
  const density = DENSITIES.get(analysis) ?? new Columns(fixed, varying, [jointPotential(transition, varying)]);
  DENSITIES.set(analysis, density);
  return density;
}

export class BackwardSampler {
  /** With a deterministic component no other ancestor could have led to a state, so paths follow their ancestry. */
  readonly tracesAncestry: boolean;
  private readonly analysis: Analysis;
  private readonly random: Random;
  private readonly count: number;
  private readonly moves: number;
  private readonly chosen: Int32Array;
  /** For each path: its present ancestor, and then its candidates. */
  private readonly candidates: Int32Array;
  private readonly pairs: Float64Array[];
  private cumulative: Float64Array = NO_NUMBERS;

  /** It draws `count` paths, with `moves` Metropolis moves at each step. */
  constructor(analysis: Analysis, random: Random, count: number, moves: number) {
    const { transition } = analysis.trace;
    this.analysis = analysis;
    this.random = random;
    this.count = count;
    this.moves = moves;
    this.tracesAncestry = transition.some(({ definition }) => !definition);
    this.chosen = new Int32Array(count);
    this.candidates = new Int32Array(count * (moves + 1));
    this.pairs = [...transition, ...transition].map(() => new Float64Array(this.candidates.length));
  }

  /** Calls `visit` for each step, last first, with the place of each path in that step's cloud. */
  sample(
    clouds: readonly Cloud[],
    data: Data,
    values: Float64Array,
    visit: (t: number, chosen: Int32Array) => void,
  ): void {
    const { chosen, count } = this;
    const { trace } = this.analysis;
    clouds[data.steps - 1].spread(count, this.random.uniform(), chosen);
    // In random order, so that any few of the paths are a fair sample.
    for (let i = count - 1; i > 0; i--) {
      const j = Math.floor(this.random.uniform() * (i + 1));
      [chosen[i], chosen[j]] = [chosen[j], chosen[i]];
    }
    for (let t = data.steps - 1; t > 0; t--) {
      visit(t, chosen);
      loadStep(trace, data, t, values);
      values[trace.timeAt] = t;
      if (this.tracesAncestry) for (let i = 0; i < count; i++) chosen[i] = clouds[t].parents[chosen[i]];
      else this.stepBack(clouds[t - 1], clouds[t], values);
    }
    visit(0, chosen);
  }

  private stepBack(before: Cloud, after: Cloud, values: Float64Array): void {
    const { chosen, candidates, pairs, count, moves, random } = this;
    const size = before.columns.length;
    const width = moves + 1;
    if (before.isWeighted) {
      this.cumulative = roomy(this.cumulative, before.count);
      for (let j = 0, total = 0; j < before.count; j++) this.cumulative[j] = total += before.weights[j];
    }
    for (let i = 0; i < count; i++) {
      candidates[i * width] = after.parents[chosen[i]];
      for (let m = 1; m < width; m++) candidates[i * width + m] = this.pick(before);
    }
    for (let k = 0; k < size; k++) {
      takeAt(before.columns[k], candidates, candidates.length, pairs[k]);
      const next = pairs[size + k];
      const column = after.columns[k];
      for (let i = 0; i < count; i++) for (let m = 0; m < width; m++) next[i * width + m] = column[chosen[i]];
    }
    const [potentials] = transitionDensityOf(this.analysis).run(values, pairs, candidates.length);
    for (let i = 0; i < count; i++) {
      let held = i * width;
      for (let at = held + 1; at < (i + 1) * width; at++) {
        const rise = potentials[at] - potentials[held];
        if (rise <= 0 || (rise < 40 && random.uniform() < Math.exp(-rise))) held = at;
      }
      chosen[i] = candidates[held];
    }
  }

  /** A particle, by its weight. */
  private pick({ count, isWeighted }: Cloud): number {
    const u = this.random.uniform();
    if (!isWeighted) return Math.floor(u * count);
    return indexAt(this.cumulative, count, u);
  }
}
