// An exact draw by generalized adaptive rejection sampling (Martino and Míguez, 2011), from a new hat at each sweep. It
// needs a conditional whose tails and poles can be proved. It usually costs about twenty evaluations, and it crosses
// between the modes of a conditional.

import type { Parameter } from "../../model/joint.ts";
import { hasProperPrior, type ModelAnalysis } from "../../posterior/analysis.ts";
import type { UpdateRule } from "../kernel.ts";
import { oneAtATime } from "../kernel.ts";
import { ExactKernel } from "./kernel.ts";

/** Above this work for one evaluation of each coefficient's conditional, hats for them all take more than 8 µs a sweep. */
const MOST_WORK = 250;

/** The coefficients for which a hat would cost more than a joint move, and would have no other mode to find. */
function betterMovedJointly(model: ModelAnalysis, free: readonly Parameter[]): Set<Parameter> {
  if (model.method !== "auto" || free.length < 2) return new Set();
  const isFree = new Set(free);
  const coefficients = model.roles.coefficients.filter((each) => isFree.has(each));
  const conditionals = coefficients.map((each) => model.conditionalOf(model.lineOf(each)));
  const work = conditionals.reduce(
    (total, each) => total + (typeof each === "string" ? Infinity : each.density.size),
    0,
  );
  if (coefficients.length < 2 || work <= MOST_WORK) return new Set();
  const hasOneMode = (i: number): boolean =>
    model.roles.areLogConcave || (typeof conditionals[i] !== "string" && conditionals[i].isUnimodal);
  return new Set(coefficients.filter((each, i) => hasOneMode(i) && hasProperPrior(each)));
}

export const garsRule: UpdateRule = {
  name: "gars",
  methods: ["auto", "gars"],
  claim: (model, choice) => {
    const joint = betterMovedJointly(model, choice.free);
    return oneAtATime((parameter) => {
      if (joint.has(parameter)) return "a joint move is cheaper";
      const line = model.lineOf(parameter);
      const conditional = model.conditionalOf(line);
      if (typeof conditional === "string") return conditional;
      const obstacle = model.obstacleToBounds(conditional);
      if (obstacle) return obstacle;
      model.adaptiveCount++;
      return { method: "gars", kernel: (chain) => new ExactKernel(line, conditional, model, chain) };
    })(model, choice);
  },
};
