// A direct draw from a conditional whose formula shows a Gaussian, perhaps truncated, a beta, or a gamma in some power of
// the parameter. It costs one pass over the parameter's terms.

import type { UpdateRule } from "../kernel.ts";
import { oneAtATime } from "../kernel.ts";
import { ExactKernel } from "./kernel.ts";

/** After so many parameters with like priors and like terms have shown no family, the rest are not analysed. */
const MOST_FAILURES = 2;

export const conjugateRule: UpdateRule = {
  name: "conjugate",
  methods: ["auto"],
  claim: (model, choice) => {
    const failures = new Map<string, number>();
    return oneAtATime((parameter) => {
      if (parameter.prior.discrete) return "it is discrete";
      const shapes = new Set(model.joint.table.occurrences[parameter.storage.index].filter((_, i) => i % 2 === 0));
      const kind = `${parameter.prior.name} ${[...shapes]}`;
      const failed = failures.get(kind) ?? 0;
      if (failed >= MOST_FAILURES) return "the conditionals of its like are of no known family";
      const line = model.lineOf(parameter);
      const conditional = model.conditionalOf(line);
      if (typeof conditional !== "string" && conditional.closedForm) {
        failures.set(kind, -Infinity);
        return {
          method: conditional.closedForm.name,
          kernel: (chain) => new ExactKernel(line, conditional, model, chain),
        };
      }
      failures.set(kind, failed + 1);
      return typeof conditional === "string" ? conditional : "its conditional is of no known family";
    })(model, choice);
  },
};
