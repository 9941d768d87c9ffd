// An exact draw of a discrete parameter with few values, from the density of each. It costs one evaluation for each.

import { categoricalVariate, MillinerError } from "@milliner/core";
import type { Parameter } from "../../model/joint.ts";
import type { ModelAnalysis } from "../../posterior/analysis.ts";
import type { ExactConditional } from "../../posterior/conditional.ts";
import type { Line } from "../../posterior/line.ts";
import { refuseIfUndefined } from "../../posterior/refusals.ts";
import type { ChainContext, Kernel, Outcome, UpdateRule } from "../kernel.ts";
import { countDirectDraws, oneAtATime } from "../kernel.ts";

const MOST_VALUES = 256;

class EnumerationKernel implements Kernel {
  private readonly parameter: Parameter;
  private readonly line: Line;
  private readonly conditional: ExactConditional | undefined;
  private readonly model: ModelAnalysis;
  private readonly chain: ChainContext;
  private readonly weights: Float64Array;

  constructor(
    parameter: Parameter,
    conditional: ExactConditional | undefined,
    model: ModelAnalysis,
    chain: ChainContext,
  ) {
    this.parameter = parameter;
    this.line = model.lineOf(parameter);
    this.conditional = conditional;
    this.model = model;
    this.chain = chain;
    this.weights = new Float64Array(parameter.leaf.high - parameter.leaf.low + 1);
  }

  step(): Outcome {
    const { conditional, weights, parameter } = this;
    const { values, random, budget } = this.chain;
    conditional?.load(values, this.line);
    const { low, high } = conditional?.density ?? parameter.leaf;
    const count = high - low + 1;
    conditional?.density.tabulate(weights);
    budget.spend(count * (conditional?.density.size ?? 0));
    let least = Infinity;
    for (let i = 0; i < count; i++) least = Math.min(least, weights[i]);
    // Simplified, a conditional may hold 0 times the log of 0.
    if (!conditional || !Number.isFinite(least)) least = this.asWritten(low, count);
    let total = 0;
    for (let i = 0; i < count; i++) {
      weights[i] = Math.exp(least - weights[i]);
      total += weights[i];
    }
    for (let i = 0; i < count; i++) weights[i] /= total;
    parameter.storage.write(values, low + categoricalVariate(random, weights, 0, count));
    if (!conditional) this.model.potentialOf(this.line).propagate(values);
    countDirectDraws(this.chain);
    return "moved";
  }

  /** Fills in the potentials from the terms as they were written, and returns the least. */
  private asWritten(low: number, count: number): number {
    const { weights, parameter, chain } = this;
    const potential = this.model.potentialOf(this.line);
    const whole = this.model.around([parameter.storage.index], potential);
    let least = Infinity;
    for (let i = 0; i < count; i++) {
      parameter.storage.write(chain.values, low + i);
      potential.propagate(chain.values);
      weights[i] = whole.at(chain.values);
      if (Number.isNaN(weights[i])) {
        if (chain.isStrict) refuseIfUndefined(parameter, potential, chain.values);
        weights[i] = Infinity;
      }
      least = Math.min(least, weights[i]);
    }
    if (Number.isFinite(least)) return least;
    const [code, problem] =
      least > 0
        ? (["ZERO_DENSITY", "0 at every value"] as const)
        : (["UNBOUNDED_POLE", "infinite at some value"] as const);
    throw new MillinerError(code, `Its density is ${problem}. Look for data that the model cannot produce.`);
  }
}

export const enumerationRule: UpdateRule = {
  name: "enumeration",
  methods: ["auto", "gars"],
  claim: oneAtATime((parameter, model) => {
    const { prior, leaf } = parameter;
    if (!prior.discrete) return "it is continuous";
    if (!(leaf.high - leaf.low < MOST_VALUES)) return `it has more than ${MOST_VALUES} values`;
    const found = model.conditionalOf(model.lineOf(parameter));
    const conditional = typeof found === "string" ? undefined : found;
    return { method: "enumeration", kernel: (chain) => new EnumerationKernel(parameter, conditional, model, chain) };
  }),
};
