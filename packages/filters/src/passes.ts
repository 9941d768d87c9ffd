import type { Pulse, Random } from "@milliner/core";
import { BackwardSampler } from "./backward.ts";
import { analysisOf } from "./components/analysis.ts";
import type { StateSpace } from "./model/state-space.ts";
import { settingsOf } from "./options.ts";
import { ParticleFilter } from "./particle-filter.ts";
import { Cloud } from "./particles/cloud.ts";
import type { FilterOptions } from "./results/types.ts";
import { type Data, loadStep, readData } from "./series.ts";

/** One path has no neighbours to share moves with, so it takes more of them. */
const MOVES = 16;

/** Many passes of a filter over one series, with changing parameters and no summaries. */
export class Passes {
  /** The order in which `run` takes the parameters. */
  readonly parameters: readonly string[];
  /** The series and its inputs, as checked columns in the order of `describeModel`. */
  readonly data: Data;
  private readonly filter: ParticleFilter;
  private readonly clouds: Cloud[] = [];
  private sampler: BackwardSampler | undefined;

  constructor(
    model: StateSpace,
    series: unknown,
    options: Pick<FilterOptions, "particles" | "method" | "draws" | "inputs">,
    random: Random,
    pulse?: Pulse,
  ) {
    const analysis = analysisOf(model);
    const { trace } = analysis;
    this.parameters = trace.parameters;
    this.data = readData(trace, series, options.inputs);
    const values = Float64Array.from(trace.fixed, (leaf) => leaf.value);
    this.filter = new ParticleFilter(analysis, settingsOf(options), values, random, pulse);
  }

  /**
   * The log of an unbiased estimate of the likelihood. If `path` is given, with one array per component of the state,
   * a path is drawn into it given the whole series. Refusals are thrown, IMPOSSIBLE_OBSERVATION among them.
   */
  run(parameters: ArrayLike<number>, path?: readonly Float64Array[]): number {
    const { filter, data, clouds } = this;
    const { analysis, values } = filter;
    for (let k = 0; k < this.parameters.length; k++) values[k] = parameters[k];
    filter.restart();
    filter.keepsParents = path !== undefined;
    for (let t = 0; t < data.steps; t++) {
      loadStep(analysis.trace, data, t, values);
      filter.advance();
      if (!path) continue;
      clouds[t] ??= new Cloud(path.length);
      clouds[t].copy(filter.cloud);
    }
    if (path) {
      this.sampler ??= new BackwardSampler(analysis, filter.random, 1, MOVES);
      this.sampler.sample(clouds, data, values, (t, chosen) => {
        for (let k = 0; k < path.length; k++) path[k][t] = clouds[t].columns[k][chosen[0]];
      });
    }
    return filter.logLikelihood;
  }
}
