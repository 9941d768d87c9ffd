// Backward sampling with Metropolis moves that start from each particle's true ancestor (Bunch and Godsill, 2013).
// The ancestor is already a draw from the backward kernel, so any number of moves is valid, and the cost is linear.

import type { Random } from "@milliner/core";
import { Columns, dependsOn, gathered, NO_NUMBERS, roomy, symbol, takeAt } from "@milliner/core";
import { loadParticle } from "./marginal/integrator.ts";
import { drawByLogs } from "./marginal/log-sums.ts";
import type { Marginal } from "./marginal/marginal.ts";
import { cached } from "./model/cached.ts";
import { jointPotential } from "./model/joint.ts";
import type { Trace } from "./model/trace.ts";
import { Cloud, indexAt, shuffle } from "./particles/cloud.ts";
import type { Structure } from "./structure/structure.ts";
import type { Taken } from "./tempering/trail.ts";
import { DIVISIONS } from "./watch/grid.ts";

/** The transition's potential, from columns of previous states and then of next ones. */
export const transitionDensityOf: (trace: Trace) => Columns = cached(({ fixed, state, transition }) => {
  const varying = [...state, ...transition.map(({ value, definition }) => (definition ? value : symbol("unused")))];
  return new Columns(fixed, varying, [jointPotential(transition, varying)]);
});

/** A path that steps back from a grid chooses among at most this many particles. */
const MOST_CANDIDATES = 512;

export class BackwardSampler {
  /** With a deterministic component no other ancestor could have led to a state, so paths follow their ancestry. */
  readonly tracesAncestry: boolean;
  /** Where components are integrated out, each path also has a draw of those (Fong, Godsill, Doucet and West, 2002). */
  readonly integrated: Float64Array[];
  private readonly block: Trace;
  private readonly trace: Trace;
  private readonly marginal: Marginal | undefined;
  private readonly random: Random;
  private readonly count: number;
  private readonly moves: number;
  private readonly chosen: Int32Array;
  /** For each path: its present ancestor, and then its candidates. */
  private readonly candidates: Int32Array;
  private readonly pairs: Float64Array[];
  private cumulative: Float64Array = NO_NUMBERS;

  /** It draws `count` paths, with `moves` Metropolis moves at each step. */
  constructor(block: Trace, { particles: trace, marginal }: Structure, random: Random, count: number, moves: number) {
    const { transition, state } = trace;
    this.block = block;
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

  /** Calls `visit` for each step, last first, with a cloud of that step and the place of each path in it. */
  sample(
    steps: readonly Taken[],
    load: (t: number) => Float64Array,
    visit: (t: number, cloud: Cloud, chosen: Int32Array) => void,
  ): void {
    const { chosen, count, random } = this;
    let after = steps[steps.length - 1].cloud;
    after.spread(count, random.uniform(), chosen);
    // In random order, so that any few of the paths are a fair sample.
    shuffle(chosen, count, random);
    this.marginal?.draw(after, chosen, count, random, this.integrated);
    for (let t = steps.length - 1; t > 0; t--) {
      visit(t, after, chosen);
      const { cloud, belief } = steps[t - 1];
      if (belief || steps[t].belief) {
        const points = belief?.divided() ?? this.pointsOf(cloud);
        const stride = belief ? DIVISIONS : Math.ceil(cloud.count / MOST_CANDIDATES);
        const next = this.integrated[0] ?? gathered(after.columns[0], chosen, count);
        this.drawBack(points.cloud, points.logs, stride, next, load(t));
        after = belief ? points.cloud : cloud;
        continue;
      }
      if (this.tracesAncestry || cloud.isMoved) for (let i = 0; i < count; i++) chosen[i] = after.parents[chosen[i]];
      else this.stepBack(cloud, after, load(t));
      after = cloud;
    }
    visit(0, after, chosen);
  }

  /** A value of a single component for each particle, and its log weight. */
  private pointsOf(cloud: Cloud): { cloud: Cloud; logs: Float64Array } {
    const { count, isWeighted, weights } = cloud;
    const logs = isWeighted ? weights.map(Math.log) : new Float64Array(count);
    if (!this.marginal) return { cloud, logs };
    const points = new Cloud(1);
    points.reserve(count);
    points.count = count;
    this.marginal.draw(
      cloud,
      points.parents.map((_, i) => i),
      count,
      this.random,
      points.columns,
    );
    return { cloud: points, logs };
  }

  /**
   * The points of a grid have no ancestors, and a path may run far out in its tails. So each path draws from the backward
   * kernel itself, in logs, on every `stride`th point from a random one on. It replaces the `states` by those before.
   */
  private drawBack(
    before: Cloud,
    logs: Float64Array,
    stride: number,
    states: Float64Array,
    values: Float64Array,
  ): void {
    const { chosen, random } = this;
    const size = Math.floor(before.count / stride);
    const [points, next] = [new Float64Array(size), new Float64Array(size)];
    for (let i = 0; i < this.count; i++) {
      const first = Math.floor(random.uniform() * stride);
      for (let j = 0; j < size; j++) points[j] = before.columns[0][first + j * stride];
      const [terms] = transitionDensityOf(this.block).run(values, [points, next.fill(states[i])], size);
      for (let j = 0; j < size; j++) terms[j] = logs[first + j * stride] - terms[j];
      chosen[i] = first + stride * drawByLogs(random, terms, 0, size);
      states[i] = before.columns[0][chosen[i]];
    }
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
