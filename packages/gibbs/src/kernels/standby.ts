// Where hats for each parameter would cost more than one Hamiltonian path for all, the parameters' own updates only stand by.
// They run now and then, to refuse what is improper, to come back from heavy tails, and to cross between modes. A slice
// update does the first two with no bounds to compile. A hat is still made to prove an improper prior's tails, and where a
// conditional is seen to have several modes.

import type { Parameter } from "../model/joint.ts";
import { hasProperPrior, type ModelAnalysis } from "../posterior/analysis.ts";
import { ExactKernel } from "./exact/kernel.ts";
import { oneAtATime, type UpdateRule } from "./kernel.ts";
import { SliceKernel } from "./slice/kernel.ts";

/** Above this work for one evaluation of each conditional, hats for them all take more than 8 µs a sweep. */
const MOST_WORK = 250;
/** Among more parameters than this, another mode seldom lies along one of them. */
const MOST_WATCHED = 32;

function areCostly(model: ModelAnalysis, parameters: readonly Parameter[]): boolean {
  let work = 0;
  return parameters.some((parameter) => {
    const conditional = model.conditionalOf(model.lineOf(parameter));
    work += typeof conditional === "string" ? Infinity : conditional.density.size;
    return work > MOST_WORK;
  });
}

export const standbyRule: UpdateRule = {
  name: "standby",
  methods: ["auto"],
  claim: (model, { free, chosen, decline }) => {
    const smooth = new Set(model.smooth);
    const candidates = free.filter((each) => smooth.has(each));
    if (smooth.size < 2 || !areCostly(model, candidates)) return [];
    const mayHaveModes = candidates.length <= MOST_WATCHED && !model.roles.areLogConcave;
    const claim = oneAtATime((parameter) => {
      const line = model.lineOf(parameter);
      const needsProof = !hasProperPrior(parameter);
      const conditional = needsProof || mayHaveModes ? model.conditionalOf(line) : "it has one mode";
      if (
        typeof conditional === "string" ||
        (!needsProof && conditional.isUnimodal) ||
        model.obstacleToBounds(conditional)
      )
        return { method: "slice", kernel: (chain) => new SliceKernel(line, model, chain) };
      model.adaptiveCount++;
      return { method: "gars", kernel: (chain) => new ExactKernel(line, conditional, model, chain, !needsProof) };
    });
    return claim(model, { free: candidates, chosen, decline }).map((update) => ({ ...update, isStandby: true }));
  },
};
