// Chooses the block that moves as a whole, and the updates that may rest meanwhile.

import type { Parameter } from "../../model/joint.ts";
import type { Update, UpdateRule } from "../kernel.ts";
import { Block } from "./block.ts";
import { JointKernel } from "./kernel.ts";

export const jointRule: UpdateRule = {
  name: "joint moves",
  methods: ["auto"],
  claim: (model, { chosen }) => {
    const methods = new Map(
      chosen.flatMap(({ parameters, method }) => parameters.map((each) => [each, method] as const)),
    );
    const isCostly = (parameter: Parameter): boolean => ["gars", "slice"].includes(methods.get(parameter) ?? "");
    const { coefficients, scales, scaled } = model.roles;
    const members = coefficients.filter(
      (each) => isCostly(each) || methods.get(each) === "gaussian" || scaled.has(each),
    );
    const needsPaths = members.some(isCostly);
    if (members.length < 2 || (!needsPaths && !members.some((member) => scaled.has(member)))) return [];
    const block = Block.of(model, members);
    if (!block) return [];
    const isScale = new Set(scales);
    const mayRest = ({ parameters, method, moved }: Update): boolean =>
      parameters.length > 0
        ? isCostly(parameters[0]) && !isScale.has(parameters[0])
        : method === "directions" || moved !== undefined;
    const moves = { block, needsPaths, relieves: chosen.filter(mayRest) };
    return [
      {
        parameters: [],
        method: "hamiltonian",
        subject: "a move of all the coefficients",
        relieves: moves.relieves,
        kernel: (chain) => new JointKernel(moves, chain),
      },
    ];
  },
};
