// The bootstrap step (Gordon, Salmond and Smith, 1993): draw from the transition, and weigh by the likelihood. It needs
// only the likelihood's values, so it is the fallback. It is the cheapest step, and collapses on a sharp observation.
import { MillinerError, roomy } from "@milliner/core";
import type { Likelihood } from "../components/likelihood.ts";
import type { Cloud } from "../particles/cloud.ts";
import { predict } from "./prediction.ts";
import type { Move, StepRule } from "./step.ts";
import { NOTHING_OBSERVED } from "./step.ts";

/** Multiplies the weights by the likelihood, and returns the log of their sum. */
export function reweigh(cloud: Cloud, likelihood: Likelihood, values: Float64Array): number {
  const { count, isWeighted } = cloud;
  const potentials = likelihood.potentials(values, cloud);
  cloud.weights = roomy(cloud.weights, count);
  const { weights } = cloud;
  if (!isWeighted) weights.fill(1 / count, 0, count);
  let least = Infinity;
  for (let i = 0; i < count; i++) if (potentials[i] < least && weights[i] > 0) least = potentials[i];
  if (least === Infinity) throw likelihood.impossible(values);
  let total = 0;
  for (let i = 0; i < count; i++) {
    if (weights[i] > 0) weights[i] *= Math.exp(least - potentials[i]);
    total += weights[i];
  }
  for (let i = 0; i < count; i++) weights[i] /= total;
  cloud.isWeighted = true;
  return Math.log(total) - least;
}

/** The share of a bootstrap step's particles that would be effective, from a pilot whose draws are thrown away. */
export function effectiveShare(move: Move, likelihood: Likelihood): number {
  predict(move);
  try {
    reweigh(move.to, likelihood, move.values);
  } catch (error) {
    if (error instanceof MillinerError) return 0;
    throw error;
  }
  return move.to.effectiveSize() / move.to.count;
}

export const bootstrapRule: StepRule = {
  methods: ["auto", "bootstrap"],
  claim: ({ likelihood }) => {
    if (!likelihood) return NOTHING_OBSERVED;
    const take = (move: Move): undefined => {
      predict(move);
      move.logDensity = reweigh(move.to, likelihood, move.values);
    };
    return { kind: "weighted", take };
  },
};
