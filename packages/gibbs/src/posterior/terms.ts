// The factor of all the terms that a model wrote as formulas.
import { cliquesOf, jumpingLeaves, sizeOf, TableGradient } from "@milliner/core";
import type { FactorKind } from "./factor.ts";

export const termsFactor: FactorKind = ({ table, parameters }, evaluator) => {
  const continuous = new Set(parameters.flatMap(({ prior, storage }) => (prior.discrete ? [] : [storage.index])));
  const jumping = jumpingLeaves(table, continuous);
  const smooth = new Set([...continuous].filter((leaf) => !jumping.has(leaf)));
  let withGradient: TableGradient | undefined;
  return [
    {
      leaves: [...table.leaves.keys()],
      smooth,
      isTerms: true,
      size: [...table.shapes, ...table.recursion].reduce(
        (total, shape) => total + shape.tags.length * sizeOf(shape),
        0,
      ),
      cliques: () => cliquesOf(table),
      potential: (values, gradient) => {
        if (gradient) {
          withGradient ??= new TableGradient(evaluator, smooth);
          return withGradient.at(values, gradient);
        }
        evaluator.recursion.run(values);
        return evaluator.potential(values);
      },
    },
  ];
};
