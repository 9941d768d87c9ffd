import { type Random, withContext } from "@milliner/core";
import type { Analysis, Stage } from "./model/analysis.ts";
import type { Component } from "./model/component.ts";
import { Cloud } from "./particles/cloud.ts";
import { checkInputs } from "./steps/engine.ts";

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
      for (let k = 0; k < observation.components.length; k++) this.drawObservations(k, values);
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
        const drawn = this.drawObservations(k, values);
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
    const { analysis, spare: to } = this;
    const stage: Stage = analysis.stageAt(t);
    values[analysis.trace.timeAt] = t;
    checkInputs(analysis, stage.inputs, values);
    to.reserve(count);
    to.count = count;
    from.spread(count, this.random.uniform(), to.parents);
    for (let k = 0; k < stage.components.length; k++)
      this.draw(stage.components[k], values, from, to.parents, count, to.columns[k]);
    this.spare = this.states;
    this.states = to;
  }

  private drawObservations(k: number, values: Float64Array): Float64Array {
    const { states, observations } = this;
    observations.reserve(states.count);
    observations.count = states.count;
    this.draw(
      this.analysis.observation.components[k],
      values,
      states,
      undefined,
      states.count,
      observations.columns[k],
    );
    return observations.columns[k];
  }

  private draw(
    component: Component,
    values: Float64Array,
    given: Cloud,
    rows: Int32Array | undefined,
    count: number,
    out: Float64Array,
  ): void {
    component.prepare(values);
    component.guard.states(values, given);
    component.draw(values, given, rows, count, this.random, out);
  }
}
