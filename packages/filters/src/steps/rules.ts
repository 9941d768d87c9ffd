// The ways to take a step, best first. Each step of a filter is taken by the first rule that claims it and does not pass.

import { MillinerError } from "@milliner/core";
import type { Situation } from "../components/analysis.ts";
import type { StepKind } from "../results/types.ts";
import { bootstrapRule } from "./bootstrap.ts";
import { boundedRule } from "./bounded.ts";
import { guidedRule } from "./guided.ts";
import { hatRule } from "./hat/step.ts";
import { predictionRule } from "./prediction.ts";
import { selectionRule } from "./selection.ts";
import type { Move, Step, StepRule } from "./step.ts";
import { weightedRule } from "./weighted/step.ts";

const RULES: readonly StepRule[] = [
  selectionRule,
  weightedRule,
  predictionRule,
  hatRule,
  guidedRule,
  boundedRule,
  bootstrapRule,
];

/** What each rule said of a situation. A rule is asked only when those before it have not served. */
const CLAIMS = new WeakMap<Situation, (Step | string)[]>();

/** Takes one step, and returns its kind. */
export function takeStep(situation: Situation, move: Move): StepKind {
  let claims = CLAIMS.get(situation);
  if (!claims) {
    claims = [];
    CLAIMS.set(situation, claims);
  }
  const { from } = move;
  let reason = "";
  for (let k = 0; k < RULES.length; k++) {
    if (!RULES[k].methods.includes(move.method) || (RULES[k].needsWeights && move.draws !== "weighted")) continue;
    claims[k] ??= RULES[k].claim(situation);
    const claim = claims[k];
    if (typeof claim === "string") continue;
    const passed = claim.take(move);
    if (passed === undefined) return claim.kind;
    reason = passed;
    move.from = from;
  }
  throw new MillinerError("METHOD_UNSUITABLE", `${reason}. Use method "auto", which takes a weighted step here.`);
}
