// The bootstrap step (Gordon, Salmond and Smith, 1993): draw from the transition, and weigh by the likelihood. It needs
// only the likelihood's values, so it is the fallback. It is the cheapest step, and collapses on a sharp observation.
import { MillinerError } from "@milliner/core";
import type { Likelihood } from "../components/likelihood.ts";
import type { Cloud } from "../particles/cloud.ts";
import { predict } from "./prediction.ts";
import type { Move, StepRule } from "./step.ts";
import { NOTHING_OBSERVED } from "./step.ts";

/** Multiplies the weights by the likelihood, and returns the log of their sum. */
export function weigh(cloud: Cloud, likelihood: Likelihood, values: Float64Array): number {
  const logMass = cloud.reweigh(likelihood.potentials(values, cloud));
  if (logMass === -Infinity) throw likelihood.impossible(values);
  return logMass;
}

/** The share of a bootstrap step's particles that would be effective, besides the luckiest two, from a pilot whose draws are thrown away. */
export function effectiveShare(move: Move, likelihood: Likelihood): number {
  predict(move);
  try {
    weigh(move.to, likelihood, move.values);
  } catch (error) {
    if (error instanceof MillinerError) return 0;
    throw error;
  }
  return (move.to.effectiveSize() - 2) / move.to.count;
}

export const bootstrapRule: StepRule = {
  methods: ["auto", "bootstrap"],
  claim: ({ likelihood }) => {
    if (!likelihood) return NOTHING_OBSERVED;
    const take = (move: Move): undefined => {
      predict(move);
      move.logDensity = weigh(move.to, likelihood, move.values);
    };
    return { kind: "weighted", take };
  },
};
