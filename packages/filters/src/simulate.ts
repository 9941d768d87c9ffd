import { checkCount, checkKeys, Random, seedOf } from "@milliner/core";
import { analysisOf } from "./components/analysis.ts";
import type { StateSpace } from "./model/state-space.ts";
import type { Names } from "./model/types.ts";
import { MOST_STEPS, valuesOf } from "./options.ts";
import { origin } from "./particles/cloud.ts";
import { Predictor } from "./predictor.ts";
import { shaped } from "./results/marginals.ts";
import type { SimulateOptions, Simulation } from "./results/types.ts";
import { loadStep, readInputs } from "./series.ts";

/**
 * Draws one path of states from a model, and its observations.
 *
 * @example
 * ```ts
 * const { states, observations } = simulate(walk, 100, { seed: 1 });
 * ```
 */
export function simulate<State extends Names, Observed extends Names, Param extends string>(
  model: StateSpace<State, Observed, Param>,
  steps: number,
  options: SimulateOptions<NoInfer<Param>> = {},
): Simulation<State, Observed> {
  const analysis = analysisOf(model);
  const { trace } = analysis;
  checkCount("The number of steps", steps, 1, MOST_STEPS);
  checkKeys("the options of simulate", options, ["seed", "random", "params", "inputs"]);
  const seed = seedOf(options);
  const values = valuesOf(analysis, options.params);
  const data = { observations: [], inputs: readInputs(trace, options.inputs, steps) };
  const predictor = new Predictor(analysis, new Random(seed, "simulate", options.random));
  const states = trace.state.map(() => new Float64Array(steps));
  const observations = trace.observation.map(() => new Float64Array(steps));
  origin(predictor.states);
  for (let t = 0; t < steps; t++) {
    loadStep(trace, data, t, values);
    predictor.advance(t, values, predictor.states, 1);
    for (let k = 0; k < states.length; k++) states[k][t] = predictor.states.columns[k][0];
    for (let k = 0; k < observations.length; k++) observations[k][t] = predictor.observations.columns[k][0];
  }
  return { states: shaped(trace.states, states), observations: shaped(trace.observations, observations), seed };
}
