// Notices runs of observations that a filter does not follow. Noise with heavy tails explains each as an outlier and exerts no
// pull, so the weights stay even while the state moves away. Each observation is ranked among a few that the filtered state
// would give, and cumulative sums (Page, 1954) gather the evidence that the ranks keep to one end, or to both.

import { curvatures, dependsOn, MillinerError, Random, takeAt } from "@milliner/core";
import { Stage } from "../components/stage.ts";
import { cached } from "../model/cached.ts";
import { jointPotential } from "../model/joint.ts";
import { lenientRequirements, withSiblings } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";
import { Cloud } from "../particles/cloud.ts";
import { branch } from "../side-stream.ts";
import type { Structure } from "../structure/structure.ts";
import type { Attempt } from "./watch.ts";

const DRAWS = 47;
/** Each sum holds that the observation is among so many of the lowest ranks, the highest or either, this often. */
const [ENDS, OFTEN] = [[1, 5, 19], 0.9];
const SUMS = ENDS.flatMap((ranks) => [
  { ranks, isLow: true, isHigh: false },
  { ranks, isLow: false, isHigh: true },
  ...(2 * ranks < DRAWS / 2 ? [{ ranks, isLow: true, isHigh: true }] : []),
]).map((sum) => {
  const chance = (sum.ranks * (Number(sum.isLow) + Number(sum.isHigh))) / (DRAWS + 1);
  return { ...sum, hit: Math.log(OFTEN / chance), miss: Math.log((1 - OFTEN) / (1 - chance)) };
});
/** Evidence is kept below this, so that it fades soon after a run ends. */
const MOST = 14;

/** A log-concave likelihood pulls the harder the further the state is, so the weights show where that is. */
export const alwaysPulls: (block: Trace) => boolean = cached(({ state, observation }) => {
  const curvatureOf = curvatures(dependsOn(state));
  return observation.every((part) => curvatureOf(jointPotential([{ ...part, walls: [] }], state)).convex);
});

const stageOf = cached(
  (block: Trace) =>
    new Stage(
      block,
      block.observation.map((part) => ({ ...part, requirements: lenientRequirements(part) })),
    ),
);

export class Surprises {
  /** For each observed component, its sums. */
  readonly sums: Float64Array;
  private readonly next: Float64Array;
  private readonly block: Trace;
  private readonly structure: Structure;
  private readonly places: readonly number[];
  private readonly random = new Random(0, "surprises");
  private readonly states: Cloud;
  private readonly drawn: Cloud;

  constructor(block: Trace, structure: Structure) {
    this.block = block;
    this.structure = structure;
    this.places = block.observation.map(({ value }) => block.fixed.indexOf(value));
    this.sums = new Float64Array(SUMS.length * this.places.length);
    this.next = this.sums.slice();
    [this.states, this.drawn] = [block.state, block.observation].map(({ length }) => {
      const cloud = new Cloud(length);
      cloud.reserve(DRAWS);
      cloud.count = DRAWS;
      return cloud;
    });
  }

  /** The evidence after this step. */
  weigh(attempt: Attempt): number {
    const { sums, next, places, drawn } = this;
    const { values } = attempt;
    const present = [...places.keys()].filter((j) => !Number.isNaN(values[places[j]]));
    next.set(sums);
    if (present.length === 0 || !this.draw(attempt, present)) return 0;
    let evidence = 0;
    for (const j of present) {
      const [y, column] = [values[places[j]], drawn.columns[j]];
      // Ties and NaN count against a surprise.
      let below = 0;
      let above = 0;
      for (let i = 0; i < DRAWS; i++) {
        below += Number(!(column[i] > y));
        above += Number(!(column[i] < y));
      }
      for (let k = 0, at = j * SUMS.length; k < SUMS.length; k++, at++) {
        const { ranks, isLow, isHigh, hit, miss } = SUMS[k];
        const isHit = (isLow && below < ranks) || (isHigh && above < ranks);
        next[at] = Math.min(Math.max(sums[at] + (isHit ? hit : miss), 0), MOST);
        if (isHit) evidence = Math.max(evidence, next[at]);
      }
    }
    // Each observed component has its own chances of a false alarm.
    return evidence - Math.log(places.length);
  }

  commit(): void {
    this.sums.set(this.next);
  }

  /** It returns false where the model cannot be drawn from, which says nothing of the filter. */
  private draw({ to, values, random: stream }: Attempt, present: readonly number[]): boolean {
    const { states, drawn, random, block } = this;
    const { marginal, places } = this.structure;
    if (marginal?.unpinned?.(to.statistics) !== undefined) return false;
    branch(random, stream.state, -1 - values[block.timeAt]);
    to.spread(DRAWS, random.uniform(), states.parents);
    for (const [k, place] of places.entries())
      if (place >= 0) takeAt(to.columns[k], states.parents, DRAWS, states.columns[place]);
    marginal?.draw(
      to,
      states.parents,
      DRAWS,
      random,
      marginal.components.map((k) => states.columns[k]),
    );
    const { components, siblings } = stageOf(block);
    try {
      for (const j of withSiblings(siblings, present))
        components[j].draw(values, states, undefined, random, drawn, j, true);
      return true;
    } catch (error) {
      if (error instanceof MillinerError) return false;
      throw error;
    }
  }
}
