import { BATCH } from "../compile/wasm/scratch.ts";
import { type Boxes, tooLoose } from "./boxes.ts";
import type { Placer } from "./lattice.ts";
import { GOLDEN, type Proposals } from "./proposals.ts";

const FEWEST_PILOTS = 64;
/** The work of weighing one box. */
const BOX_WORK = 10;
const MOST_ROUNDS = 1000;
/** Overflowing proposals each need the prover, so a step gives up after this many. */
const MOST_OVERFLOWS = 4000;
/** Splitting goes on at least until this share of proposals is accepted. */
const ENOUGH = 0.65;
/** The least that will do once the limits are reached. */
const BEARABLE = 0.1;
/** What a split, and weighing a box again, cost in proposals. */
const [SPLIT_COST, BOX_COST] = [40, 1];

/**
 * Adapts the hat as the paper does, by splitting where proposals are rejected. These proposals are a pilot, which uses
 * no random numbers and yields no particles, so the hat is frozen before the step's own draws begin.
 */
export class Tightener {
  /** The last pilot's estimate of the acceptance rate. */
  acceptance = 0;
  private readonly boxes: Boxes;
  private readonly proposals: Proposals;
  private readonly placer: Placer;
  private readonly chosen = new Int32Array(BATCH);

  constructor(boxes: Boxes, proposals: Proposals, placer: Placer) {
    this.boxes = boxes;
    this.proposals = proposals;
    this.placer = placer;
  }

  /** Weighs the boxes and estimates the acceptance rate. Returns false if the hat has no mass. */
  pilot(particles: number, round = 0): boolean {
    const { boxes, proposals, placer } = this;
    boxes.weigh();
    if (!(boxes.total > 0)) return false;
    const size = Math.min(Math.max(particles >> 5, FEWEST_PILOTS), BATCH);
    placer.startLattice(size, (0.5 + round * GOLDEN) % 1, (0.3 + round * Math.SQRT2) % 1);
    boxes.density.budget.spend(size * boxes.density.size + BOX_WORK * boxes.envelope.count);
    placer.nextOfLattice();
    let total = 0;
    for (let i = 0; i < size; i++) total += proposals.ratios[i];
    this.acceptance = total / size;
    return true;
  }

  /** Goes on from a pilot, while the proposals saved outweigh the splits. Returns false if the hat has no mass. */
  tighten(particles: number): boolean {
    const { boxes, proposals, chosen } = this;
    proposals.overflows = 0;
    for (let round = 1; ; round++) {
      const { acceptance } = this;
      const { count } = boxes.envelope;
      // A split saves about half of its box's rejections.
      const worth = (2 * SPLIT_COST * acceptance * proposals.count) / particles;
      const saving = (particles * (1 - acceptance)) / acceptance / 3;
      if (acceptance >= ENOUGH && saving < count * (BOX_COST + SPLIT_COST / 2) + proposals.count) return true;
      const splits = this.choose(acceptance >= ENOUGH ? worth : 0);
      const maySplit = round < MOST_ROUNDS && count < boxes.limit && proposals.overflows < MOST_OVERFLOWS;
      let isChanged = false;
      for (let k = 0; k < splits && maySplit; k++) {
        const i = chosen[k];
        const ratio = proposals.ratios[i];
        const excess = ratio > 0 ? -Math.log(ratio) : proposals.excessOf(i);
        if (boxes.split(proposals.box[i], proposals.ancestor[i], proposals.pointOf(i), excess)) isChanged = true;
      }
      if (!isChanged && acceptance >= BEARABLE) return true;
      if (!isChanged) throw tooLoose();
      if (!this.pilot(particles, round)) return false;
    }
  }

  /** Picks a typical rejected proposal from each box that wastes enough of the pilot. */
  private choose(least: number): number {
    const { box, ratios, count } = this.proposals;
    this.proposals.locate();
    const loose = (1 - this.acceptance) / 2;
    let chosen = 0;
    for (let first = 0, end = 0; first < count; first = end) {
      let waste = 0;
      for (; end < count && box[end] === box[first]; end++) waste += 1 - ratios[end];
      if (waste < least || waste < loose * (end - first)) continue;
      let i = first;
      for (let seen = 1 - ratios[i]; seen < 0.4 * waste; seen += 1 - ratios[i]) i++;
      this.chosen[chosen++] = i;
    }
    return chosen;
  }
}
