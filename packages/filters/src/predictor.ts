import { type Random, withContext } from "@milliner/core";
import type { Analysis } from "./components/analysis.ts";
import { checkInputs } from "./components/analysis.ts";
import { Cloud } from "./particles/cloud.ts";

/** Runs the model forwards with no observations, for simulations, forecasts and the probability integral transform. */
export class Predictor {
  /** The last states and observations drawn. They weigh the same, and are in no order. */
  states: Cloud;
  readonly observations: Cloud;
  private readonly analysis: Analysis;
  private readonly random: Random;
  private spare: Cloud;

  constructor(analysis: Analysis, random: Random) {
    const { state, observation } = analysis.trace;
    this.analysis = analysis;
    this.random = random;
    this.states = new Cloud(state.length);
    this.spare = new Cloud(state.length);
    this.observations = new Cloud(observation.length);
  }

  /** Draws `count` states of step `t`, from a cloud of the step before, and an observation of each. */
  advance(t: number, values: Float64Array, from: Cloud, count: number): void {
    const { observation } = this.analysis;
    try {
      this.drawStates(t, values, from, count);
      checkInputs(this.analysis, observation.inputs, values);
      for (let k = 0; k < observation.components.length; k++) this.drawObservations(k, values, false);
    } catch (error) {
      throw withContext(error, `At step ${t}`);
    }
  }

  /** Writes, for each component of the observation in `values`, the share of predicted ones below it. */
  transform(t: number, values: Float64Array, from: Cloud, count: number, out: Float64Array): void {
    const { observedAt } = this.analysis.trace;
    let isDrawn = false;
    try {
      for (let k = 0; k < out.length; k++) {
        const y = values[observedAt + k];
        out[k] = 0.5;
        if (Number.isNaN(y)) continue;
        if (!isDrawn) this.drawStates(t, values, from, count);
        isDrawn = true;
        // Heavy-tailed steps may overflow a prediction, which then simply lies above the observation.
        const drawn = this.drawObservations(k, values, true);
        let halves = 0;
        for (let i = 0; i < count; i++) halves += Number(drawn[i] < y) + Number(drawn[i] <= y);
        // The mid-rank of y among the draws and itself, which is never 0 or 1.
        out[k] = (halves + 1) / (2 * count + 2);
      }
    } catch (error) {
      throw withContext(error, `At step ${t}`);
    }
  }

  private drawStates(t: number, values: Float64Array, from: Cloud, count: number): void {
    const { analysis, spare: to, random } = this;
    const { components, inputs } = analysis.stageAt(t);
    values[analysis.trace.timeAt] = t;
    checkInputs(analysis, inputs, values);
    to.reserve(count);
    to.count = count;
    from.spread(count, random.uniform(), to.parents);
    for (let k = 0; k < components.length; k++) {
      components[k].prepare(values);
      components[k].guard.states(values, from);
      components[k].draw(values, from, to.parents, count, random, to.columns[k]);
    }
    this.spare = this.states;
    this.states = to;
  }

  private drawObservations(k: number, values: Float64Array, mayOverflow: boolean): Float64Array {
    const { states, observations } = this;
    const component = this.analysis.observation.components[k];
    observations.reserve(states.count);
    observations.count = states.count;
    component.prepare(values);
    component.guard.states(values, states);
    component.draw(values, states, undefined, states.count, this.random, observations.columns[k], mayOverflow);
    return observations.columns[k];
  }
}
