import type { Random } from "@milliner/core";
import { BackwardSampler } from "./backward.ts";
import { analysisOf } from "./model/analysis.ts";
import type { StateSpace } from "./model/state-space.ts";
import { settingsOf } from "./options.ts";
import { Cloud } from "./particles/cloud.ts";
import type { FilterOptions } from "./results/types.ts";
import { type Data, loadStep, readData } from "./series.ts";
import { Engine } from "./steps/engine.ts";

/** One path has no neighbours to share moves with, so it takes more of them. */
const MOVES = 16;

/** Many passes of a filter over one series, with changing parameters and no summaries. */
export class Passes {
  /** The order in which `run` takes the parameters. */
  readonly parameters: readonly string[];
  /** The series and its inputs, as checked columns in the order of `describeModel`. */
  readonly data: Data;
  private readonly engine: Engine;
  private readonly clouds: Cloud[] = [];
  private sampler: BackwardSampler | undefined;

  constructor(
    model: StateSpace,
    series: unknown,
    options: Pick<FilterOptions, "particles" | "method" | "draws" | "inputs">,
    random: Random,
  ) {
    const analysis = analysisOf(model);
    const { trace } = analysis;
    this.parameters = trace.parameters;
    this.data = readData(trace, series, options.inputs);
    const values = Float64Array.from(trace.fixed, (leaf) => leaf.value);
    this.engine = new Engine(analysis, settingsOf(options), values, random);
  }

  /**
   * The log of an unbiased estimate of the likelihood. If `path` is given, with one array per component of the state,
   * a path is drawn into it given the whole series. Refusals are thrown, IMPOSSIBLE_OBSERVATION among them.
   */
  run(parameters: ArrayLike<number>, path?: readonly Float64Array[]): number {
    const { engine, data, clouds } = this;
    const { analysis, values } = engine;
    for (let k = 0; k < this.parameters.length; k++) values[k] = parameters[k];
    engine.restart();
    engine.keepsParents = path !== undefined;
    for (let t = 0; t < data.steps; t++) {
      loadStep(analysis.trace, data, t, values);
      engine.advance();
      if (!path) continue;
      clouds[t] ??= new Cloud(path.length);
      clouds[t].copy(engine.cloud);
    }
    if (path) {
      this.sampler ??= new BackwardSampler(analysis, engine.random, 1, MOVES);
      this.sampler.sample(clouds, data, values, (t, chosen) => {
        for (let k = 0; k < path.length; k++) path[k][t] = clouds[t].columns[k][chosen[0]];
      });
    }
    return engine.logLikelihood;
  }
}
