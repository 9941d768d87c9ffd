import { type Random, takeAt, withContext } from "@milliner/core";

import { Stage } from "./components/stage.ts";
import { cached } from "./model/cached.ts";
import { checkCovariates, lacksCovariate } from "./model/covariates.ts";
import { without } from "./model/joint.ts";
import type { Part } from "./model/part.ts";
import { lenientRequirements, withSiblings } from "./model/part.ts";
import type { ModelTrace } from "./model/trace.ts";
import { Cloud, origin } from "./particles/cloud.ts";

/** The stages of a model whose `step.previous` is carried by each particle, after its state. */
const stagesOf = cached((model: ModelTrace): Stage[] => {
  const trace = { ...model, fixed: without(model.fixed, model.previous), state: [...model.state, ...model.previous] };
  const observation = trace.observation.map((part) => ({ ...part, requirements: lenientRequirements(part) }));
  return [trace.initial, trace.transition, observation].map((parts) => new Stage(trace, parts));
});

/** Runs the model forwards with no observations, for simulations, forecasts and the probability integral transform. */
export class Predictor {
  /** The last states and observations drawn. They weigh the same, and are in no order. */
  states: Cloud;
  readonly observations: Cloud;
  private readonly trace: ModelTrace;
  private readonly random: Random;
  private spare: Cloud;

  constructor(trace: ModelTrace, random: Random) {
    const size = trace.state.length + trace.previous.length;
    this.trace = trace;
    this.random = random;
    this.states = origin(new Cloud(size));
    this.spare = new Cloud(size);
    this.observations = new Cloud(trace.observation.length);
  }

  /** Sets out from `count` of these states, and from the previous observation in `values`. */
  begin(from: Cloud, values: Float64Array, count: number): void {
    const { states, trace } = this;
    states.reserve(count);
    states.count = count;
    from.spread(count, this.random.uniform(), states.parents);
    for (const [k, column] of from.columns.entries()) takeAt(column, states.parents, count, states.columns[k]);
    for (const k of trace.previous.keys())
      states.columns[trace.state.length + k].fill(values[trace.previousAt + k], 0, count);
  }

  /** Draws the states of step `t`, and an observation of each. */
  advance(t: number, values: Float64Array): void {
    const { trace, observations } = this;
    try {
      this.drawStates(t, values, trace.observation);
      this.drawObservations(trace.observation.keys(), values, false);
    } catch (error) {
      throw withContext(error, `At step ${t}`);
    }
    for (const k of trace.previous.keys()) {
      this.states.columns[trace.state.length + k].set(observations.columns[k].subarray(0, observations.count));
      values[trace.previousAt + k] = observations.columns[k][0];
    }
  }

  /** Writes, for these components of the observation in `values`, the share of predicted ones below each. */
  transform(t: number, values: Float64Array, wanted: readonly number[], out: Float64Array): void {
    const { observedAt } = this.trace;
    try {
      this.drawStates(t, values, []);
      // Heavy-tailed steps may overflow a prediction, which then simply lies above the observation.
      this.drawObservations(wanted, values, true);
    } catch (error) {
      throw withContext(error, `At step ${t}`);
    }
    const { count, columns } = this.observations;
    for (const k of wanted) {
      const [y, drawn] = [values[observedAt + k], columns[k]];
      let halves = 0;
      for (let i = 0; i < count; i++) halves += Number(drawn[i] < y) + Number(drawn[i] <= y);
      // The mid-rank of y among the draws and itself, which is never 0 or 1.
      out[k] = (halves + 1) / (2 * count + 2);
    }
  }

  private drawStates(t: number, values: Float64Array, alsoRead: readonly Part[]): void {
    const { trace, spare: to, states: from } = this;
    const stage = stagesOf(trace)[t === 0 ? 0 : 1];
    values[trace.timeAt] = t;
    if (lacksCovariate(trace, values)) checkCovariates(trace, [...stage.parts, ...alsoRead], values);
    to.reserve(from.count);
    to.count = from.count;
    stage.prepare(values, from);
    stage.draw(values, from, undefined, this.random, to);
    for (let k = trace.state.length; k < to.columns.length; k++)
      to.columns[k].set(from.columns[k].subarray(0, to.count));
    this.spare = from;
    this.states = to;
  }

  private drawObservations(wanted: Iterable<number>, values: Float64Array, mayOverflow: boolean): void {
    const { states, observations } = this;
    const { components, siblings } = stagesOf(this.trace)[2];
    observations.reserve(states.count);
    observations.count = states.count;
    for (const k of withSiblings(siblings, wanted)) {
      components[k].prepare(values);
      components[k].check(values, states);
      components[k].draw(values, states, undefined, this.random, observations, k, mayOverflow);
    }
  }
}
