// The step for an observation that reads no random component. The ancestor alone then settles the likelihood, so choosing
// ancestors by it is exact, and rejects nothing (the fully adapted step of Pitt and Shephard, 1999). It costs one
// evaluation for each particle.

import type { Likelihood } from "../components/likelihood.ts";
import { multinomial } from "../particles/cloud.ts";
import { weigh } from "./bootstrap.ts";
import { inherit } from "./prediction.ts";
import type { Move, StepRule } from "./step.ts";
import { EXACT_METHODS, NOTHING_OBSERVED, propagate } from "./step.ts";

function select(move: Move, likelihood: Likelihood): undefined {
  const { from, to, stage, values, random, particles } = move;
  inherit(from, to);
  for (const k of likelihood.reads) stage.components[k].draw(values, from, undefined, random, to, k);
  move.logDensity = weigh(to, likelihood, values);
  to.reserve(particles);
  if (move.draws === "independent") multinomial(to.weights, to.count, particles, random, to.parents);
  else to.spread(particles, random.uniform(), to.parents);
  to.count = move.proposals = move.accepted = particles;
  to.isWeighted = false;
  propagate(move);
}

export const selectionRule: StepRule = {
  methods: EXACT_METHODS,
  claim: ({ likelihood, observed }) => {
    if (!likelihood) return NOTHING_OBSERVED;
    if (observed.length > 0) return "the observation reads a random component";
    return { kind: "exact", take: (move) => select(move, likelihood) };
  },
};
