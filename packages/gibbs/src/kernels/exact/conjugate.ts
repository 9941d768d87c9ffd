// A direct draw from a conditional whose formula shows a Gaussian, perhaps truncated, a beta, or a gamma in some power of
// the parameter. It costs one pass over the parameter's terms.

import type { UpdateRule } from "../kernel.ts";
import { oneAtATime } from "../kernel.ts";
import { ExactKernel } from "./kernel.ts";

export const conjugateRule: UpdateRule = {
  name: "conjugate",
  methods: ["auto"],
  claim: oneAtATime((parameter, model) => {
    if (parameter.prior.discrete) return "it is discrete";
    const line = model.lineOf(parameter);
    const conditional = model.conditionalOf(line);
    if (typeof conditional === "string") return conditional;
    if (!conditional.closedForm) return "its conditional is of no known family";
    return { method: conditional.closedForm.name, kernel: (chain) => new ExactKernel(line, conditional, model, chain) };
  }),
};
