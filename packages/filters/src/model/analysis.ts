import { MillinerError, show, symbolsOf } from "@milliner/core";
import { HatStep } from "../hat/step.ts";
import { Component } from "./component.ts";
import { Likelihood } from "./likelihood.ts";
import { isStateSpace, type StateSpace } from "./state-space.ts";
import { formulasOf, type Part, type Trace, trace } from "./trace.ts";

/** Patterns of missing components are forgotten beyond this many, so that a live filter's memory is bounded. */
const MOST_PATTERNS = 256;

/** The components of one of the model's three functions, and the inputs that they read. */
export interface Stage {
  readonly components: readonly Component[];
  readonly inputs: readonly number[];
}

/** How one stage of the state meets one pattern of observed components. */
export interface Update {
  readonly likelihood: Likelihood;
  readonly inputs: readonly number[];
  /** The random components of the state that the observation reads. */
  readonly random: readonly number[];
  /** Made when first needed, if there is exactly one. */
  hat?: HatStep;
}

/** All that is derived from a model's formulas. It keeps nothing from one step to the next, so filters can share it. */
export class Analysis {
  readonly trace: Trace;
  readonly defaults: Readonly<Record<string, number>>;
  readonly initial: Stage;
  readonly transition: Stage;
  readonly observation: Stage;
  private readonly updates = new Map<number | string, Update>();

  constructor({ definition }: StateSpace) {
    const traced = trace(definition);
    this.trace = traced;
    this.defaults = definition.params ?? {};
    const stage = (parts: readonly Part[]): Stage => ({
      components: parts.map((part) => new Component(traced, part)),
      inputs: this.inputsOf(parts),
    });
    this.initial = stage(traced.initial);
    this.transition = stage(traced.transition);
    this.observation = stage(traced.observation);
  }

  stageAt(t: number): Stage {
    return t === 0 ? this.initial : this.transition;
  }

  /** The update for the observation in `values`, or nothing if it is all missing. */
  updateAt(t: number, values: Float64Array): Update | undefined {
    const { observedAt, observation } = this.trace;
    let key: number | string = t === 0 ? 2 : 3;
    let present = 0;
    for (let k = 0; k < observation.length; k++) {
      const bit = Number.isNaN(values[observedAt + k]) ? 0 : 1;
      present += bit;
      key = typeof key === "number" && k < 48 ? 2 * key + bit : `${key} ${bit}`;
    }
    if (present === 0) return undefined;
    return this.updates.get(key) ?? this.addUpdate(key, t, values);
  }

  hatOf(update: Update, t: number): HatStep {
    update.hat ??= new HatStep(this.trace, this.stageAt(t).components, update.random[0], update.likelihood);
    return update.hat;
  }

  private addUpdate(key: number | string, t: number, values: Float64Array): Update {
    const seen = this.observation.components.filter((_, k) => !Number.isNaN(values[this.trace.observedAt + k]));
    const likelihood = new Likelihood(this.trace, seen);
    const random = likelihood.reads.filter((k) => this.stageAt(t).components[k].part.definition);
    const update = { likelihood, random, inputs: this.inputsOf(seen.map(({ part }) => part)) };
    if (this.updates.size >= MOST_PATTERNS) this.updates.clear();
    this.updates.set(key, update);
    return update;
  }

  private inputsOf(parts: readonly Part[]): number[] {
    const { fixed, inputs, inputsAt } = this.trace;
    const read = symbolsOf(formulasOf(parts));
    return inputs.flatMap((_, k) => (read.includes(fixed[inputsAt + k]) ? [k] : []));
  }
}

const ANALYSES = new WeakMap<StateSpace, Analysis>();

export function analysisOf(model: unknown): Analysis {
  if (!isStateSpace(model)) {
    throw new MillinerError("INVALID_MODEL", `The model must be made by stateSpace({ ... }), not ${show(model)}.`);
  }
  const analysis = ANALYSES.get(model) ?? new Analysis(model);
  ANALYSES.set(model, analysis);
  return analysis;
}

/** The names that a model uses. `states` and `observations` are null where there is a single number. */
export function describeModel(model: StateSpace): Pick<Trace, "parameters" | "inputs" | "states" | "observations"> {
  const { parameters, inputs, states, observations } = analysisOf(model).trace;
  return { parameters, inputs, states, observations };
}
