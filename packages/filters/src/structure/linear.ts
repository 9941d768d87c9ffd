// A Kalman filter for the components that are linear and Gaussian given the rest, and particles for that rest (Chen and Liu,
// 2000; Doucet, de Freitas, Murphy and Russell, 2000).

import type { Definition } from "@milliner/core";
import { constant, type Expr, rewriter, symbol, type Target, uniform, variableOf } from "@milliner/core";
import type { NormalPart } from "../marginal/dynamics.ts";
import { Dynamics } from "../marginal/dynamics.ts";
import type { NormalReading } from "../marginal/kalman.ts";
import { Kalman } from "../marginal/kalman.ts";
import { asNormal, isFlat, linearComponents } from "../marginal/linear-part.ts";
import { pointSymbolsOf } from "../marginal/marginal.ts";
import type { Part } from "../model/part.ts";
import { randomPart, rewrittenPart } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";
import type { Structure, StructureRule } from "./structure.ts";
import { divide, needsParticles } from "./structure.ts";

/** The hidden scales and labels that make noise Gaussian. They join the particles' components. */
class HiddenNoise {
  readonly state: Expr[] = [];
  private readonly stages: Part[][] = [[], []];

  /** Adds one, which is drawn in these stages and is idle in any other. */
  add(target: Target, stages: readonly number[], rewrite: readonly ((formula: Expr) => Expr)[] = []): Expr {
    const value = variableOf(target.definition, "noise");
    const part = randomPart("noise", value, target.definition);
    for (const [k, parts] of this.stages.entries())
      parts.push(
        stages.includes(k)
          ? rewrite[k]
            ? rewrittenPart(part, rewrite[k])
            : part
          : randomPart("noise", symbol("unused", 0, 1), UNUSED),
      );
    this.state.push(symbol("noise", Math.min(value.low, 0), Math.max(value.high, 1)));
    return value;
  }

  joined(particles: Trace): Trace {
    const { state, initial, transition } = particles;
    return {
      ...particles,
      state: [...state, ...this.state],
      initial: [...initial, ...this.stages[0]],
      transition: [...transition, ...this.stages[1]],
    };
  }
}

/** It has a density, so that paths can still be sampled backwards. */
const UNUSED = uniform(0, 1).definition;

export function normalStages(
  block: Trace,
  components: readonly number[],
  flatSd: number,
  hide: (target: Target, stage: number) => Expr,
): NormalPart[][] {
  return [block.initial, block.transition].map((parts, stage) =>
    components.map((k) => {
      const [mean, sd] =
        stage === 0 && isFlat(parts[k])
          ? [constant(0), constant(flatSd)]
          : (asNormal(parts[k], (target) => hide(target, stage)) ?? []);
      return { part: parts[k], mean: mean as Expr, sd: sd as Expr };
    }),
  );
}

function claim(block: Trace): Structure | undefined {
  const linear = linearComponents(block);
  const { particles: carried, places, kept, observation } = divide(block, linear);
  if (!observation.every((part) => asNormal(part, () => constant(1))) || (kept.length === 0 && places.length > 0))
    return undefined;
  const hidden = new HiddenNoise();
  const stages = normalStages(block, linear, Infinity, (target, stage) => hidden.add(target, [stage]));
  const asNew = [block.initial, block.transition].map((parts) =>
    rewriter((node) => parts[block.state.indexOf(node)]?.value),
  );
  const forms = new Map(
    observation.map((part) => {
      const first = hidden.state.length;
      const [mean, sd] = asNormal(part, (target) => {
        hidden.add(target, [0, 1], asNew);
        return hidden.state[first];
      }) as [Expr, Expr];
      return [part, { mean, sd, column: places.length + first }];
    }),
  );
  const particles = hidden.joined(carried);
  // One component alone is served better by the steps that see its whole density.
  if (needsParticles(particles) && block.visible === 1 && places.length === 0 && !isFlat(block.initial[0]))
    return undefined;
  const symbols = pointSymbolsOf(particles);
  const readingOf = (part: Part): NormalReading => {
    const { name, law } = part.definition as Definition;
    const args = law?.args ?? [];
    const form = forms.get(part);
    if (!form || name === "normal") return { mean: args[0], sd: args[1] };
    if (name !== "studentT" && name !== "cauchy") return form;
    const place = symbols.observation.length - particles.state.length + form.column;
    return {
      mean: form.mean,
      sd: args[args.length - 1],
      student: { place, df: name === "cauchy" ? constant(1) : args[0] },
    };
  };
  const state = kept.map((k) => block.state[k]);
  const dynamics = new Dynamics(
    block.timeAt,
    symbols,
    state,
    stages,
    kept.map((k) => linear.indexOf(k)),
  );
  const marginal = new Kalman(kept, dynamics, { fixed: symbols.observation, state, observation }, readingOf);
  return {
    name: "kalman",
    method: "a Kalman filter",
    marginal,
    observation,
    particles,
    places: [...places, ...hidden.state.map(() => -1)],
  };
}

export const kalmanRule: StructureRule = { claim };
