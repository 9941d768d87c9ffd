// Backward sampling with Metropolis moves that start from each particle's true ancestor (Bunch and Godsill, 2013).
// The ancestor is already a draw from the backward kernel, so any number of moves is valid, and the cost is linear.

import type { Random } from "@milliner/core";
import { Columns, dependsOn, NO_NUMBERS, roomy, symbol, takeAt } from "@milliner/core";

import { loadParticle } from "./marginal/integrator.ts";
import type { Marginal } from "./marginal/marginal.ts";
import { cached } from "./model/cached.ts";
import { jointPotential } from "./model/joint.ts";
import type { Trace } from "./model/trace.ts";
import type { Cloud } from "./particles/cloud.ts";
import { indexAt, shuffle } from "./particles/cloud.ts";
import type { Structure } from "./structure/structure.ts";

/** The transition's potential, from columns of previous states and then of next ones. */
export const transitionDensityOf: (trace: Trace) => Columns = cached(({ fixed, state, transition }) => {
  const varying = [...state, ...transition.map(({ value, definition }) => (definition ? value : symbol("unused")))];
  return new Columns(fixed, varying, [jointPotential(transition, varying)]);
});

export class BackwardSampler {
  /** With a deterministic component no other ancestor could have led to a state, so paths follow their ancestry. */
  readonly tracesAncestry: boolean;
  private readonly trace: Trace;
  /** Where components are integrated out, each path also has a draw of those (Fong, Godsill, Doucet and West, 2002). */
  private readonly marginal: Marginal | undefined;
  private readonly integrated: Float64Array[];
  private readonly random: Random;
  private readonly count: number;
  private readonly moves: number;
  private readonly chosen: Int32Array;
  /** For each path: its present ancestor, and then its candidates. */
  private readonly candidates: Int32Array;
  private readonly pairs: Float64Array[];
  private cumulative: Float64Array = NO_NUMBERS;

  /** It draws `count` paths, with `moves` Metropolis moves at each step. */
  constructor({ particles: trace, marginal }: Structure, random: Random, count: number, moves: number) {
    const { transition, state } = trace;
    this.trace = trace;
    this.random = random;
    this.count = count;
    this.moves = moves;
    this.tracesAncestry = transition.some(({ definition, value }) => !definition && dependsOn(state)(value));
    this.marginal = this.tracesAncestry ? undefined : marginal;
    this.integrated = this.marginal?.components.map(() => new Float64Array(count)) ?? [];
    this.chosen = new Int32Array(count);
    this.candidates = new Int32Array(count * (moves + 1));
    this.pairs = [...transition, ...transition].map(() => new Float64Array(this.candidates.length));
  }

  /** Calls `visit` for each step, last first, with the place of each path in that step's cloud. */
  sample(
    clouds: readonly Cloud[],
    load: (t: number) => Float64Array,
    visit: (t: number, chosen: Int32Array) => void,
  ): void {
    const { chosen, count, random } = this;
    const last = clouds[clouds.length - 1];
    last.spread(count, random.uniform(), chosen);
    // In random order, so that any few of the paths are a fair sample.
    shuffle(chosen, count, random);
    this.marginal?.draw(last, chosen, count, random, this.integrated);
    for (let t = clouds.length - 1; t > 0; t--) {
      visit(t, chosen);
      if (this.tracesAncestry || clouds[t - 1].isMoved)
        for (let i = 0; i < count; i++) chosen[i] = clouds[t].parents[chosen[i]];
      else this.stepBack(clouds[t - 1], clouds[t], load(t));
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
    const [potentials] = transitionDensityOf(this.trace).run(values, pairs, candidates.length);
    const { marginal, integrated } = this;
    const [point, next] = [new Float64Array(values.length + 2 * size), new Float64Array(integrated.length)];
    point.set(values);
    const link = (i: number, at: number, source?: Random): number => {
      loadParticle(point, before, candidates[at], after, chosen[i]);
      return marginal?.link(point, before.statistics, candidates[at] * before.width, next, source) ?? 0;
    };
    for (let i = 0; i < count; i++) {
      let held = i * width;
      for (let k = 0; k < integrated.length; k++) next[k] = integrated[k][i];
      for (let at = held; marginal && at < held + width; at++) potentials[at] -= link(i, at);
      for (let at = held + 1; at < (i + 1) * width; at++) {
        const rise = potentials[at] - potentials[held];
        if (rise <= 0 || (rise < 40 && random.uniform() < Math.exp(-rise))) held = at;
      }
      if (marginal) link(i, held, random);
      for (let k = 0; k < integrated.length; k++) integrated[k][i] = next[k];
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
