// The ways to update a model, best first. Each parameter goes to the first rule that claims it.

import { MillinerError, show } from "@milliner/core";
import type { Parameter } from "../model/joint.ts";
import type { ModelAnalysis } from "../posterior/analysis.ts";
import { conjugateRule } from "./exact/conjugate.ts";
import { enumerationRule } from "./exact/enumeration.ts";
import { garsRule } from "./exact/gars.ts";
import { gaussianRule } from "./exact/gaussian.ts";
import { labelsRule } from "./exact/labels.ts";
import type { Update, UpdateRule } from "./kernel.ts";
import { directionsRule } from "./moves/directions.ts";
import { interweavingRule } from "./moves/interweave.ts";
import { nutsRule } from "./nuts/kernel.ts";
import { sliceRule } from "./slice/kernel.ts";
import { standbyRule } from "./standby.ts";

const RULES: readonly UpdateRule[] = [
  gaussianRule,
  conjugateRule,
  labelsRule,
  enumerationRule,
  standbyRule,
  garsRule,
  sliceRule,
  // These claim nothing. They add moves that speed up mixing.
  interweavingRule,
  directionsRule,
  nutsRule,
];

/** For a caller that has joint moves of its own. */
export const CONDITIONAL_RULES: readonly UpdateRule[] = [
  gaussianRule,
  conjugateRule,
  labelsRule,
  enumerationRule,
  garsRule,
  sliceRule,
];

export interface ChosenUpdate extends Update {
  readonly rule: string;
  /** Unique among its rule's updates. */
  readonly key: number;
}

/** The updates of one sweep: those of the parameters in their order, and then the moves. */
export function chooseUpdates(model: ModelAnalysis, rules: readonly UpdateRule[] = RULES): ChosenUpdate[] {
  const { parameters } = model.joint;
  const places = new Map(parameters.map((parameter, i) => [parameter, i]));
  const reasons = new Map<Parameter, string>();
  const chosen: ChosenUpdate[] = [];
  let free = parameters;
  for (const { name, methods, claim } of rules) {
    if (!methods.includes(model.method)) continue;
    const updates = claim(model, { free, chosen, decline: (parameter, reason) => reasons.set(parameter, reason) });
    for (const [k, update] of updates.entries())
      chosen.push({ ...update, rule: name, key: places.get(update.parameters[0]) ?? k });
    const claimed = new Set(updates.flatMap((update) => update.parameters));
    free = free.filter((parameter) => !claimed.has(parameter));
  }
  for (const parameter of free) {
    throw new MillinerError(
      "METHOD_UNSUITABLE",
      `Method ${show(model.method)} cannot draw ${show(parameter.name)}, because ${reasons.get(parameter)}. Use method "auto".`,
    );
  }
  const placeOf = (update: ChosenUpdate): number => (update.parameters.length > 0 ? update.key : parameters.length);
  return chosen.sort((a, b) => placeOf(a) - placeOf(b));
}
