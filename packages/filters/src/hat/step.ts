// The accept/reject step. Its target is p(y | x) times the mean of p(x | ancestor) over the ancestors. An ancestor and
// a piece are chosen together, in proportion to their hat's mass, and chosen again after every rejection.
import { BATCH, MillinerError } from "@milliner/core";
import type { Component } from "../model/component.ts";
import type { Likelihood } from "../model/likelihood.ts";
import type { Trace } from "../model/trace.ts";
import { FEWEST_PROPOSALS, MOST_PROPOSALS_EACH, type Move, propagate, tooFewAccepted } from "../steps/move.ts";
import { Ancestors } from "./ancestors.ts";
import { Boxes } from "./boxes.ts";
import { Placer } from "./lattice.ts";
import { Layout } from "./layout.ts";
import { type Plan, planOf } from "./plan.ts";
import { Proposals } from "./proposals.ts";
import { Tightener } from "./tighten.ts";

/** Cells that accept less than this have missed the density's shape, and splitting from the roots finds it sooner. */
const MISLAID = 0.1;
/** The hat is raised by this factor's inverse, so that rounding never lets one ratio pass two whole numbers. */
const HEADROOM = 1 - 1e-8;

/**
 * Writes the accepted proposals from the place `first` on, and returns the running sum of their ratios. A proposal is
 * accepted when that sum passes a whole number. The sum starts at a uniform number, so this happens with probability
 * equal to the proposal's ratio, and the rejections are spread evenly.
 */
function thin(proposals: Proposals, start: number, column: Float64Array, parents: Int32Array, first: number): number {
  const { ratios, xs, ancestor, count } = proposals;
  let running = +start;
  for (let i = 0; i < count; i++) {
    const place = (first + (running | 0)) | 0;
    column[place] = xs[i];
    parents[place] = ancestor[i];
    running += ratios[i] * HEADROOM;
  }
  return running;
}

export class HatStep {
  /** The component of the state that the hat is on. The others are drawn from the transition. */
  private readonly index: number;
  private readonly likelihood: Likelihood;
  private readonly plan: Plan;
  private readonly ancestors: Ancestors;
  private readonly boxes: Boxes;
  private readonly layout: Layout;
  private readonly proposals: Proposals;
  private readonly placer: Placer;
  private readonly tightener: Tightener;

  constructor(trace: Trace, components: readonly Component[], index: number, likelihood: Likelihood) {
    this.index = index;
    this.likelihood = likelihood;
    this.plan = planOf(
      trace,
      components.map(({ part }) => part),
      index,
      likelihood.formulas,
    );
    this.ancestors = new Ancestors(trace, this.plan.links);
    this.boxes = new Boxes(this.plan.density, this.ancestors);
    this.layout = new Layout(this.boxes);
    this.proposals = new Proposals(this.boxes);
    this.placer = new Placer(this.boxes, this.proposals);
    this.tightener = new Tightener(this.boxes, this.proposals, this.placer);
  }

  /** Builds the hat, with no random numbers. The ancestors must weigh the same. */
  build(move: Move, isCovered: boolean): void {
    const { ancestors, layout, tightener, likelihood } = this;
    const { values, from, particles } = move;
    const { data } = this.plan.density;
    this.plan.load(values, data);
    const offset = data[data.length - 1];
    if (Math.abs(offset) === Infinity) throw likelihood.impossible(values, offset < 0);
    const isDefined = ancestors.load(values, from) && !Number.isNaN(offset);
    if (!ancestors.isFinite) for (const { guard } of move.components) guard.states(values, from, true);
    if (!isDefined) {
      throw new MillinerError(
        "NAN_DENSITY",
        "The density is NaN for some particles, whatever the next state is. Look for a log or a root of a negative number.",
      );
    }
    this.boxes.isCovered = isCovered;
    const x = from.columns[this.index];
    const isLaid = layout.layCells(x[from.count >> 1], particles) && tightener.pilot(particles);
    if (!isLaid || tightener.acceptance < MISLAID) {
      layout.layRoots(x[from.count >> 4], x[from.count - 1 - (from.count >> 4)]);
      if (!tightener.pilot(particles)) throw likelihood.impossible(values);
    }
    if (!tightener.tighten(particles)) throw likelihood.impossible(values);
  }

  /** Draws the step's particles from the hat that was built. */
  draw(move: Move): void {
    const { boxes, ancestors } = this;
    const { data } = this.plan.density;
    const { to } = move;
    const share = move.isIndependent ? this.drawIndependent(move) : this.drawStratified(move);
    move.logDensity = Math.log((boxes.total / ancestors.count) * share) - boxes.reference - data[data.length - 1];
    to.isWeighted = false;
    const { order } = ancestors;
    if (order) for (let i = 0; i < to.count; i++) to.parents[i] = order[to.parents[i]];
    propagate(move, this.index);
  }

  /** Returns an unbiased estimate of the acceptance rate. */
  private drawStratified(move: Move): number {
    const { placer, proposals } = this;
    const { to, random } = move;
    const size = Math.max(Math.round(move.particles / this.tightener.acceptance), FEWEST_PROPOSALS);
    to.reserve(size + 1);
    const { parents } = to;
    const column = to.columns[this.index];
    this.boxes.arrange();
    placer.startLattice(size, random.uniform(), random.uniform());
    let running = random.uniform();
    let count = 0;
    while (placer.nextOfLattice()) {
      running = thin(proposals, running, column, parents, count);
      count += running | 0;
      running -= running | 0;
    }
    if (count === 0) throw tooFewAccepted();
    to.count = move.accepted = count;
    move.proposals = size;
    return count / size / HEADROOM;
  }

  /** Runs to one acceptance more than is kept, which makes the estimate unbiased (Haldane, 1945). */
  private drawIndependent(move: Move): number {
    const { placer, proposals } = this;
    const { to, random, particles } = move;
    to.reserve(particles + 1);
    const column = to.columns[this.index];
    placer.startIndependent();
    let [count, made] = [0, 0];
    while (count <= particles) {
      if (made > MOST_PROPOSALS_EACH * particles) throw tooFewAccepted();
      placer.nextIndependent(Math.min(BATCH, Math.ceil((particles + 4 - count) / this.tightener.acceptance)), random);
      const { ratios, xs, ancestor } = proposals;
      for (let i = 0; i < proposals.count && count <= particles; i++, made++) {
        column[count] = xs[i];
        to.parents[count] = ancestor[i];
        count += Number(random.uniform() < ratios[i]);
      }
    }
    to.count = particles;
    move.accepted = count;
    move.proposals = made;
    return particles / (made - 1);
  }
}
