// Exact draws from an equal mixture of densities, one for each ancestor, that differ only through a few numbers called
// links. An ancestor and a piece are chosen together, in proportion to their hat's mass, and again after a rejection
// (Martino and Míguez, 2011). Nearby ancestors share their hats, so a draw costs about one evaluation.

import { BATCH } from "../compile/wasm/scratch.ts";
import type { Density } from "../density/density.ts";
import { MillinerError } from "../errors.ts";
import type { Random } from "../random/random.ts";
import type { Ancestors } from "./ancestors.ts";
import { Boxes } from "./boxes.ts";
import { Placer } from "./lattice.ts";
import { Layout } from "./layout.ts";
import { Proposals } from "./proposals.ts";
import { Tightener } from "./tighten.ts";

/** Bands that accept less than this have missed the density's shape, and splitting from the roots finds it sooner. */
const LEAST_BAND_ACCEPTANCE = 0.1;
/** A stratified draw makes at least this many proposals, so that the chance of no acceptance is negligible. */
const FEWEST_PROPOSALS = 64;
/** Independent draws are refused after this many proposals for each. */
export const MOST_PROPOSALS_EACH = 10_000;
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

export function tooFewAccepted(): MillinerError {
  return new MillinerError(
    "LIMIT_EXCEEDED",
    'Almost no proposal was accepted. Use more particles, or method "auto" or "bootstrap".',
  );
}

/** Where draws go: each value, and the index of its ancestor. */
export interface Offspring {
  count: number;
  readonly columns: readonly Float64Array[];
  readonly parents: Int32Array;
  reserve(count: number): void;
}

export class MixtureHat {
  readonly ancestors: Ancestors;
  /** Those of the last draws. */
  proposalCount = 0;
  acceptedCount = 0;
  private readonly boxes: Boxes;
  private readonly layout: Layout;
  private readonly proposals: Proposals;
  private readonly placer: Placer;
  private readonly tightener: Tightener;

  /** The density's boxed inputs are the ancestors' links. */
  constructor(density: Density, ancestors: Ancestors) {
    this.ancestors = ancestors;
    this.boxes = new Boxes(density, ancestors);
    this.layout = new Layout(this.boxes);
    this.proposals = new Proposals(this.boxes);
    this.placer = new Placer(this.boxes, this.proposals);
    this.tightener = new Tightener(this.boxes, this.proposals, this.placer);
  }

  /**
   * Builds a hat for `draws` draws, with no random numbers, once the density and the ancestors are loaded. `nearby` has
   * a value for each ancestor that says where to look first. It returns false if the mixture has no mass.
   */
  build(nearby: Float64Array, draws: number, byRatioOfUniforms: boolean): boolean {
    const { layout, tightener } = this;
    const { count } = this.ancestors;
    this.boxes.isCovered = byRatioOfUniforms;
    const isLaid = layout.layBands(nearby[count >> 1], draws) && tightener.pilot(draws);
    if (!isLaid || tightener.acceptance < LEAST_BAND_ACCEPTANCE) {
      layout.layRoots(nearby[count >> 4], nearby[count - 1 - (count >> 4)]);
      if (!tightener.pilot(draws)) return false;
    }
    return tightener.tighten(draws);
  }

  /** Draws into one column of `to`, and returns the log of an unbiased estimate of the mixture's mass. */
  draw(to: Offspring, column: number, draws: number, isIndependent: boolean, random: Random): number {
    const { boxes, ancestors } = this;
    const share = isIndependent
      ? this.drawIndependent(to, column, draws, random)
      : this.drawStratified(to, column, draws, random);
    const { order } = ancestors;
    if (order) for (let i = 0; i < to.count; i++) to.parents[i] = order[to.parents[i]];
    return Math.log((boxes.total / ancestors.count) * share) - boxes.reference;
  }

  /** Returns an unbiased estimate of the acceptance rate. */
  private drawStratified(to: Offspring, index: number, draws: number, random: Random): number {
    const { placer, proposals } = this;
    const size = Math.max(Math.round(draws / this.tightener.acceptance), FEWEST_PROPOSALS);
    to.reserve(size + 1);
    const { parents } = to;
    const column = to.columns[index];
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
    to.count = this.acceptedCount = count;
    this.proposalCount = size;
    return count / size / HEADROOM;
  }

  /** Runs to one acceptance more than is kept, which makes the estimate unbiased (Haldane, 1945). */
  private drawIndependent(to: Offspring, index: number, draws: number, random: Random): number {
    const { placer, proposals } = this;
    to.reserve(draws + 1);
    const column = to.columns[index];
    placer.startIndependent();
    let [count, made] = [0, 0];
    while (count <= draws) {
      if (made > MOST_PROPOSALS_EACH * draws) throw tooFewAccepted();
      placer.nextIndependent(Math.min(BATCH, Math.ceil((draws + 4 - count) / this.tightener.acceptance)), random);
      const { ratios, xs, ancestor } = proposals;
      for (let i = 0; i < proposals.count && count <= draws; i++, made++) {
        column[count] = xs[i];
        to.parents[count] = ancestor[i];
        count += Number(random.uniform() < ratios[i]);
      }
    }
    to.count = draws;
    this.acceptedCount = count;
    this.proposalCount = made;
    return draws / (made - 1);
  }
}
