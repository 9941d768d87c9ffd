// The no-U-turn sampler (Hoffman and Gelman, 2014), with a multinomial choice along the path (Betancourt, 2017). A path doubles,
// forwards or backwards, until its ends approach each other.

import { type Random, standardNormal } from "@milliner/core";
import { type Integrator, PhasePoint } from "./integrator.ts";

/** What happened on one path. */
export interface Transition {
  /** The mean over its steps of their chance under Metropolis's rule. A step that was divided counts as 0. */
  acceptance: number;
  depth: number;
  hasMoved: boolean;
  hasDiverged: boolean;
}

/** A point with less weight than this is not typical of the density. */
const FAINT = 0.05;

/** A stretch of a path: the momenta at its two ends, and the sum of all. */
class Span {
  first: Float64Array;
  last: Float64Array;
  readonly total: Float64Array;

  constructor(dimension: number) {
    [this.first, this.last, this.total] = [0, 1, 2].map(() => new Float64Array(dimension));
  }

  begin(momentum: Float64Array): void {
    const { first, last, total } = this;
    for (let j = 0; j < momentum.length; j++) first[j] = last[j] = total[j] = momentum[j];
  }

  /** Takes in the span that follows. It returns false if the two turn back, as a whole or where they meet. */
  join(next: Span): boolean {
    const { first, last, total } = this;
    let atFirst = 0;
    let atLast = 0;
    let earlyFirst = 0;
    let earlyLast = 0;
    let lateFirst = 0;
    let lateLast = 0;
    for (let j = 0; j < total.length; j++) {
      const early = total[j] + next.first[j];
      const late = next.total[j] + last[j];
      total[j] += next.total[j];
      atFirst += total[j] * first[j];
      atLast += total[j] * next.last[j];
      earlyFirst += early * first[j];
      earlyLast += early * next.first[j];
      lateFirst += late * last[j];
      lateLast += late * next.last[j];
      last[j] = next.last[j];
    }
    return atFirst > 0 && atLast > 0 && earlyFirst > 0 && earlyLast > 0 && lateFirst > 0 && lateLast > 0;
  }
}

export class Trajectory {
  /** Where the chain stands. Its potential and gradient must be those of the integrator's metric. */
  readonly present: PhasePoint;
  private readonly integrator: Integrator;
  private readonly transition: Transition = { acceptance: 0.5, depth: 0, hasMoved: false, hasDiverged: false };
  /** The backward end, the forward end, and a spare. */
  private readonly ends: PhasePoint[];
  private readonly candidate: PhasePoint;
  /** The whole path, and then a stack of the finished parts of its new half. */
  private readonly spans: Span[];
  private energy = 0.5;
  private steps = 0;
  private isEndFresh = false;

  constructor(integrator: Integrator, dimension: number) {
    this.integrator = integrator;
    [this.present, this.candidate, ...this.ends] = [0, 1, 2, 3, 4].map(() => new PhasePoint(dimension));
    this.spans = [new Span(dimension)];
  }

  /**
   * Moves `present`. It calls `onDoubling` when it has just evaluated a new end. The next call overwrites what it returns.
   * A limit on the evaluations is not reversible, so it is only for a warm-up.
   */
  move(
    stepSize: number,
    mostDepth: number,
    random: Random,
    mostEvaluations = Infinity,
    onDoubling?: () => void,
  ): Transition {
    const { present, ends, spans, transition, integrator } = this;
    const limit = integrator.evaluations + mostEvaluations;
    const { momentum } = present;
    const [whole] = spans;
    present.energy = present.potential;
    for (let j = 0; j < momentum.length; j++) {
      momentum[j] = standardNormal(random);
      present.energy += (momentum[j] * momentum[j]) / 2;
    }
    ends[0].copy(present);
    ends[1].copy(present);
    whole.begin(momentum);
    this.energy = present.energy;
    this.steps = transition.acceptance = transition.depth = 0;
    transition.hasMoved = transition.hasDiverged = false;
    for (let weight = 1, heading = 1, isOpen = true; isOpen && transition.depth < mostDepth; ) {
      const side = random.uniform() < 0.5 ? 0 : 1;
      if (side !== heading) {
        const { first } = whole;
        whole.first = whole.last;
        whole.last = first;
        heading = side;
      }
      const added = this.extend(side, 1 << transition.depth++, side === 0 ? -stepSize : stepSize, random);
      if (!(added >= 0)) break;
      if (this.isEndFresh) onDoubling?.();
      // The new half is favoured, which leaves the distribution as it is and moves further.
      if (added >= weight || random.uniform() * weight < added) {
        present.copy(this.candidate);
        transition.hasMoved = true;
      }
      weight += added;
      isOpen = whole.join(spans[1]) && integrator.evaluations < limit;
    }
    transition.acceptance /= this.steps;
    return transition;
  }

  /** Takes so many steps from one end, and picks a candidate among them. It returns their weight, or NaN if they are void. */
  private extend(side: number, count: number, size: number, random: Random): number {
    const { ends, spans, transition } = this;
    let weight = 0;
    for (let taken = 1, height = 0; taken <= count; taken++) {
      const next = ends[2];
      const result = this.integrator.step(ends[side], next, size);
      // A shorter step would not have kept a path from a wall.
      if (next.potential !== Infinity) this.steps++;
      if (result === "diverged") transition.hasDiverged = true;
      if (result === "diverged" || result === "blocked") return Number.NaN;
      ends[2] = ends[side];
      ends[side] = next;
      const own = Math.exp(Math.min(this.energy - next.energy, 700));
      if (result === "whole") transition.acceptance += Math.min(own, 1);
      this.isEndFresh = result === "whole" && own > FAINT;
      weight += own;
      if (taken === 1 || random.uniform() * weight < own) this.candidate.copy(next);
      spans[++height] ??= new Span(next.point.length);
      spans[height].begin(next.momentum);
      for (let rest = taken; rest % 2 === 0; rest >>= 1)
        if (!spans[--height].join(spans[height + 1])) return Number.NaN;
    }
    return weight;
  }
}
