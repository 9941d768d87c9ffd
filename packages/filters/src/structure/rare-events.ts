// Beside a marginal, particles are drawn before the observation is seen. So rare switches and large jumps are drawn more often
// than the model says, and weighed down again.

import type { Evaluate } from "@milliner/core";
import {
  bernoulli,
  categorical,
  compileFormulas,
  type Expr,
  exponential,
  gamma,
  isConstant,
  mixture,
  sqrt,
  sub,
  sum,
  type Target,
} from "@milliner/core";

import { pointSymbolsOf } from "../marginal/marginal.ts";
import { cached } from "../model/cached.ts";
import type { Part } from "../model/part.ts";
import { randomPart } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";
import type { Structure } from "./structure.ts";

/** This share of the hidden precisions is drawn from a density that reaches far towards 0. */
const [JUMP_SHARE, JUMP_SHAPE] = [0.15, 0.2];

function proposalOf({ definition, value }: Part, isHidden: boolean): Target | undefined {
  const args = definition?.law?.args ?? [];
  const flattened = (chances: readonly Expr[]): Expr[] =>
    chances.map((chance) => sqrt(chance).div(sum(chances.map((each) => sqrt(each)))));
  if (definition?.name === "categorical") return categorical(flattened(args));
  if (definition?.name === "bernoulli") return bernoulli(flattened([args[0], sub(1, args[0])])[0]);
  if (!isHidden || value.high < Infinity) return undefined;
  if (definition?.name === "exponential")
    return mixture([1 - JUMP_SHARE, JUMP_SHARE], [exponential(args[0]), exponential(args[0].div(20))]);
  return mixture([1 - JUMP_SHARE, JUMP_SHARE], [gamma(args[0], args[1]), gamma(JUMP_SHAPE, 1)]);
}

export interface Proposal {
  readonly trace: Trace;
  /** For each stage: writes the log of the model's density over the proposal's, at a point. */
  readonly logRatios: readonly Evaluate[] | undefined;
}

export const proposalFor: (structure: Structure) => Proposal = cached(({ particles, marginal, places }) => {
  if (!marginal) return { trace: particles, logRatios: undefined };
  const symbols = pointSymbolsOf(particles);
  const original = [particles.initial, particles.transition];
  const [initial, transition] = original.map((parts) =>
    parts.map((part, k) => {
      // The noise of an observation is in both stages, and is redrawn given that observation.
      const isRedrawn =
        part.definition?.name === "gamma" && particles.initial[k].value === particles.transition[k].value;
      const target = isRedrawn ? undefined : proposalOf(part, places[k] < 0);
      return target
        ? { ...randomPart(part.title, part.value, target.definition), requirements: part.requirements }
        : part;
    }),
  );
  const ratios = [initial, transition].map((parts, stage) =>
    sum(
      parts.flatMap((part, k) =>
        part === original[stage][k] ? [] : [sum(part.terms).sub(sum(original[stage][k].terms))],
      ),
    ),
  );
  if (ratios.every((ratio) => isConstant(ratio, 0))) return { trace: particles, logRatios: undefined };
  const logRatios = [symbols.initial, symbols.transition].map((each, stage) => compileFormulas(each, [ratios[stage]]));
  return { trace: { ...particles, initial, transition }, logRatios };
});
