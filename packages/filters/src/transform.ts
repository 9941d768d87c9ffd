import { normalCdfOf, type Random } from "@milliner/core";
import { isFlat } from "./marginal/linear-part.ts";
import type { Belief, ModelFilter } from "./model-filter.ts";
import { Cloud, origin } from "./particles/cloud.ts";
import { Predictor } from "./predictor.ts";

/** Finds the probability integral transform of each observed component: exactly if it is normal, and else from draws. */
export class Transform {
  readonly shares: Float64Array;
  private readonly filter: ModelFilter;
  private readonly random: Random;
  private readonly predictor: Predictor;

  constructor(filter: ModelFilter, random: Random) {
    this.filter = filter;
    this.random = random;
    this.predictor = new Predictor(filter.trace, random);
    this.shares = new Float64Array(filter.trace.observation.length);
  }

  /** For the step in `values`, given the belief of the step before. */
  find(values: Float64Array, belief: Belief, count: number): Float64Array {
    const { filter, shares, predictor } = this;
    const { observedAt, timeAt } = filter.trace;
    const drawn: number[] = [];
    shares.fill(0.5);
    for (const [b, { block, filter: own }] of filter.blocks.entries()) {
      const { marginal, places } = own.structure;
      const predicted = marginal?.observationOf && places.length === 0 ? new Float64Array(marginal.width) : undefined;
      if (predicted) marginal?.predict(values, belief[b].statistics, 0, predicted, 0);
      for (const [j, k] of block.observations.entries()) {
        const y = values[observedAt + k];
        if (Number.isNaN(y)) continue;
        const [mean, sd] = (predicted && marginal?.observationOf?.(j, values, predicted)) ?? [];
        if (mean === undefined || sd === undefined) drawn.push(k);
        else shares[k] = Math.min(Math.max(normalCdfOf((y - mean) / sd || 0), 1e-300), 1 - 2 ** -53);
      }
    }
    // A flat start cannot be drawn.
    if (drawn.length === 0 || (values[timeAt] === 0 && filter.trace.initial.some(isFlat))) return shares;
    predictor.begin(
      values[timeAt] === 0 ? origin(new Cloud(0)) : filter.particlesOf(belief, count, this.random),
      values,
      count,
    );
    predictor.transform(values[timeAt], values, drawn, shares);
    return shares;
  }
}
