import { checkCount, checkKeys, Random } from "@milliner/core";
import type { Names } from "./model/types.ts";
import type { ParticleFilter } from "./particle-filter.ts";
import { Cloud } from "./particles/cloud.ts";
import { Summaries } from "./particles/summary.ts";
import { Predictor } from "./predictor.ts";
import { marginalsOf } from "./results/marginals.ts";
import type { Forecast, InputOptions } from "./results/types.ts";
import { loadStep, readInputs } from "./series.ts";

const FARTHEST = 1_000_000;
/** A forecast follows at least this many paths, however few the particles. */
const FEWEST_PATHS = 4000;

/** What a forecast takes over from the filter's options. */
export interface Outlook {
  readonly seed: number | string;
  readonly probabilities: readonly number[];
  readonly keepsParticles: boolean;
}

/** It has a random stream of its own, so it leaves the filter as it was and repeats itself. */
export function forecastFrom<State extends Names, Observed extends Names>(
  filter: ParticleFilter,
  { seed, probabilities, keepsParticles }: Outlook,
  steps: number,
  options: InputOptions = {},
): Forecast<State, Observed> {
  const { analysis, t } = filter;
  const { trace } = analysis;
  checkCount("The number of steps to forecast", steps, 1, FARTHEST);
  checkKeys("the options of forecast", options, ["inputs"]);
  const data = { observations: [], inputs: readInputs(trace, options.inputs, steps, t) };
  const values = filter.values.slice();
  const predictor = new Predictor(analysis, new Random(seed, `forecast ${t}`));
  const tables = [trace.state, trace.observation].map(({ length }) => ({
    summaries: new Summaries(length, steps, probabilities),
    kept: [] as Cloud[],
  }));
  for (let k = 0; k < steps; k++) {
    loadStep(trace, data, k, values);
    predictor.advance(
      t + k,
      values,
      k === 0 ? filter.cloud : predictor.states,
      Math.max(filter.particles, FEWEST_PATHS),
    );
    for (const [i, cloud] of [predictor.states, predictor.observations].entries()) {
      tables[i].summaries.record(k, cloud, false);
      if (keepsParticles) tables[i].kept.push(new Cloud(cloud.columns.length).copy(cloud));
    }
  }
  const cloudsOf = (i: number): ((k: number) => Cloud) | undefined =>
    keepsParticles ? (k) => tables[i].kept[k] : undefined;
  return {
    states: marginalsOf(trace.states, tables[0].summaries, cloudsOf(0), false),
    observations: marginalsOf(trace.observations, tables[1].summaries, cloudsOf(1), false),
  };
}
