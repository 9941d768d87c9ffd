// The step for a missing observation. It needs nothing, and costs one draw from the transition for each particle.

import { roomy } from "@milliner/core";
import type { Cloud } from "../particles/cloud.ts";
import type { Move, StepRule } from "./step.ts";
import { EXACT_METHODS, propagate } from "./step.ts";

/** Particles are resampled when their effective number falls below this share. */
const RESAMPLE_BELOW = 0.5;

/** Gives each particle one child, of the same weight. */
export function inherit(from: Cloud, to: Cloud): void {
  const { count } = from;
  to.reserve(count);
  to.count = count;
  to.isWeighted = from.isWeighted;
  for (let i = 0; i < count; i++) to.parents[i] = i;
  if (!from.isWeighted) return;
  to.weights = roomy(to.weights, count);
  for (let i = 0; i < count; i++) to.weights[i] = from.weights[i];
}

/** Draws from the transition, after resampling if the weights call for it. */
export function predict(move: Move): undefined {
  const { from, to, particles } = move;
  if (from.count > 1 && from.effectiveSize() >= RESAMPLE_BELOW * particles) inherit(from, to);
  else {
    to.reserve(particles);
    from.spread(particles, move.random.uniform(), to.parents);
    to.count = particles;
    to.isWeighted = false;
  }
  propagate(move);
  move.logDensity = move.proposals = move.accepted = 0;
}

export const predictionRule: StepRule = {
  methods: [...EXACT_METHODS, "bootstrap"],
  claim: ({ likelihood }) => (likelihood ? "there is an observation" : { kind: "missing", take: predict }),
};
