// An exact draw by generalized adaptive rejection sampling (Martino and Míguez, 2011), from a new hat at each sweep. It
// needs a conditional whose tails and poles can be proved. It usually costs about twenty evaluations, and it crosses
// between the modes of a conditional.

import { oneAtATime, type UpdateRule } from "../kernel.ts";
import { ExactKernel } from "./kernel.ts";

export const garsRule: UpdateRule = {
  name: "gars",
  methods: ["auto", "gars"],
  claim: oneAtATime((parameter, model) => {
    const line = model.lineOf(parameter);
    const conditional = model.conditionalOf(line);
    if (typeof conditional === "string") return conditional;
    const obstacle = model.obstacleToBounds(conditional);
    if (obstacle) return obstacle;
    model.adaptiveCount++;
    return { method: "gars", kernel: (chain) => new ExactKernel(line, conditional, model, chain) };
  }),
};
