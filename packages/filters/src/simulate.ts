import { checkCount, checkKeys, Random, seedOf } from "@milliner/core";
import { shaped } from "./model/shape.ts";
import type { StateSpace } from "./model/state-space.ts";
import { traceOf } from "./model/state-space.ts";
import type { Names } from "./model/types.ts";
import { MOST_STEPS, valuesOf } from "./options.ts";
import { Cloud, origin } from "./particles/cloud.ts";
import { Predictor } from "./predictor.ts";
import type { SimulateOptions, Simulation } from "./results/types.ts";
import { readInputs } from "./series.ts";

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
  const trace = traceOf(model);
  checkCount("The number of steps", steps, 1, MOST_STEPS);
  checkKeys("the options of simulate", options, ["seed", "random", "params", "inputs"]);
  const seed = seedOf(options);
  const values = valuesOf(model, options.params);
  const inputs = readInputs(trace, options.inputs, steps);
  const predictor = new Predictor(trace, new Random(seed, "simulate", options.random));
  const states = trace.shapes.state.map(() => new Float64Array(steps));
  const observations = trace.observation.map(() => new Float64Array(steps));
  predictor.begin(origin(new Cloud(0)), values, 1);
  for (let t = 0; t < steps; t++) {
    for (const [k, column] of inputs.entries()) values[trace.inputsAt + k] = column[t];
    predictor.advance(t, values);
    for (let k = 0; k < states.length; k++) states[k][t] = predictor.states.columns[k][0];
    for (let k = 0; k < observations.length; k++) observations[k][t] = predictor.observations.columns[k][0];
  }
  return {
    states: shaped(trace.shapes.state, states),
    observations: shaped(trace.shapes.observation, observations),
    seed,
  };
}
