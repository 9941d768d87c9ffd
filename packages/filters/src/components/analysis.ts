import { MillinerError, show, symbolsOf } from "@milliner/core";
import { isStateSpace, type StateSpace } from "../model/state-space.ts";
import { formulasOf, type Part, type Trace, trace } from "../model/trace.ts";
import { Component } from "./component.ts";
import { Likelihood } from "./likelihood.ts";

/** Patterns of missing components are forgotten beyond this many, so that a live filter's memory is bounded. */
const MOST_PATTERNS = 256;

/** The components of one of the model's three functions, and the inputs that they read. */
export interface Stage {
  readonly components: readonly Component[];
  readonly inputs: readonly number[];
}

/** A stage of the state, and the components of the observation that are present. Rules choose a step for each. */
export interface Situation {
  readonly trace: Trace;
  readonly components: readonly Component[];
  /** Absent if the whole observation is missing. */
  readonly likelihood: Likelihood | undefined;
  /** The inputs that the likelihood reads. */
  readonly inputs: readonly number[];
  /** The random components of the state that it reads. */
  readonly observed: readonly number[];
}

/** All that is derived from a model's formulas. It keeps nothing from one step to the next, so filters can share it. */
export class Analysis {
  readonly trace: Trace;
  readonly defaults: Readonly<Record<string, number>>;
  readonly initial: Stage;
  readonly transition: Stage;
  readonly observation: Stage;
  private readonly situations = new Map<number | string, Situation>();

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

  /** The situation of step `t`, whose observation is in `values`. */
  situationAt(t: number, values: Float64Array): Situation {
    const { observedAt, observation } = this.trace;
    let key: number | string = t === 0 ? 2 : 3;
    for (let k = 0; k < observation.length; k++) {
      const bit = Number.isNaN(values[observedAt + k]) ? 0 : 1;
      key = typeof key === "number" && k < 48 ? 2 * key + bit : `${key} ${bit}`;
    }
    return this.situations.get(key) ?? this.addSituation(key, t, values);
  }

  private addSituation(key: number | string, t: number, values: Float64Array): Situation {
    const { trace } = this;
    const { components } = this.stageAt(t);
    const seen = this.observation.components.filter((_, k) => !Number.isNaN(values[trace.observedAt + k]));
    const likelihood = seen.length > 0 ? new Likelihood(trace, seen) : undefined;
    const observed = likelihood?.reads.filter((k) => components[k].part.definition) ?? [];
    const situation = { trace, components, likelihood, observed, inputs: this.inputsOf(seen.map(({ part }) => part)) };
    if (this.situations.size >= MOST_PATTERNS) this.situations.clear();
    this.situations.set(key, situation);
    return situation;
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

/** Refuses a missing input that this step reads. */
export function checkInputs({ trace }: Analysis, read: readonly number[], values: Float64Array): void {
  for (let k = 0; k < read.length; k++) {
    const value = values[trace.inputsAt + read[k]];
    if (Number.isFinite(value)) continue;
    throw new MillinerError(
      "INVALID_DATA",
      `The input ${trace.inputs[read[k]]} is ${show(value)}. Give it a finite value at every step that reads it.`,
    );
  }
}
