// One pass of a filter over a whole series, and the result that is made of it.

import { checkKeys, MillinerError, Random, seedOf, show } from "@milliner/core";
import type { NdArray } from "ndarray";
import { analysisOf } from "./components/analysis.ts";
import { forecastFrom } from "./forecast.ts";
import type { StateSpace } from "./model/state-space.ts";
import type { Names, Shaped } from "./model/types.ts";
import type { Settings } from "./options.ts";
import { FILTER_OPTIONS, probabilitiesOf, settingsOf, valuesOf } from "./options.ts";
import { ParticleFilter } from "./particle-filter.ts";
import { Cloud } from "./particles/cloud.ts";
import { Summaries } from "./particles/summary.ts";
import { Predictor } from "./predictor.ts";
import { arrayOf } from "./results/array.ts";
import { shaped } from "./results/marginals.ts";
import type { FilterOptions, FilterResult, Marginals, StepKind } from "./results/types.ts";
import { StepWarnings } from "./results/warnings.ts";
import { type Data, loadStep, readData } from "./series.ts";

/** No more numbers than this are kept for a history or a smoother. */
const MOST_KEPT = 500_000_000;
const PROGRESS_REPORTS = 200;

export class SeriesPass {
  readonly filter: ParticleFilter;
  readonly data: Data;
  readonly seed: number | string;
  readonly summaries: Summaries;
  /** Every step's particles, if they are kept. */
  readonly clouds: Cloud[] = [];
  readonly hasHistory: boolean;
  private readonly settings: Settings;
  private readonly onProgress: FilterOptions["onProgress"];
  private readonly logPredictive: Float64Array;
  private readonly acceptance: Float64Array;
  private readonly ancestors: Float64Array;
  private readonly steps: StepKind[] = [];
  private readonly stepWarnings = new StepWarnings();
  private proposals = 0;
  private accepted = 0;

  constructor(caller: string, model: StateSpace, series: unknown, options: FilterOptions) {
    const analysis = analysisOf(model);
    checkKeys(`the options of ${caller}`, options, FILTER_OPTIONS);
    const { history = false, onProgress } = options;
    if (typeof history !== "boolean") {
      throw new MillinerError("INVALID_ARGUMENT", `history must be true or false, not ${show(history)}.`);
    }
    if (onProgress !== undefined && typeof onProgress !== "function") {
      throw new MillinerError("INVALID_ARGUMENT", `onProgress must be a function, not ${show(onProgress)}.`);
    }
    this.hasHistory = history;
    this.onProgress = onProgress;
    this.settings = settingsOf(options);
    this.seed = seedOf(options);
    const values = valuesOf(analysis, options.params);
    this.data = readData(analysis.trace, series, options.inputs);
    this.filter = new ParticleFilter(analysis, this.settings, values, new Random(this.seed, "filter", options.random));
    const { steps } = this.data;
    this.summaries = new Summaries(analysis.trace.state.length, steps, probabilitiesOf(options.quantiles));
    this.logPredictive = new Float64Array(steps);
    this.acceptance = new Float64Array(steps);
    this.ancestors = new Float64Array(steps);
  }

  /** A smoother keeps the particles, makes its own summaries, and has as much work again to do. */
  forward(isSmoothing: boolean): void {
    const { filter, data } = this;
    const { trace } = filter.analysis;
    filter.keepsParents = isSmoothing;
    const keeps = isSmoothing || this.hasHistory;
    if (keeps && data.steps * filter.particles * trace.state.length > MOST_KEPT) {
      throw new MillinerError(
        "LIMIT_EXCEEDED",
        `Keeping ${filter.particles} particles for each of ${data.steps} steps would take more than ${MOST_KEPT} numbers. Use fewer particles or a shorter series.`,
      );
    }
    for (let t = 0; t < data.steps; t++) {
      loadStep(trace, data, t, filter.values);
      filter.advance();
      if (!isSmoothing) this.summaries.record(t, filter.cloud);
      if (keeps) this.clouds.push(new Cloud(trace.state.length).copy(filter.cloud));
      this.logPredictive[t] = filter.logDensity;
      this.acceptance[t] = filter.proposals > 0 ? filter.accepted / filter.proposals : 1;
      this.ancestors[t] = filter.ancestors();
      this.steps.push(filter.kind);
      this.proposals += filter.proposals;
      this.accepted += filter.accepted;
      this.stepWarnings.note(filter, this.ancestors[t]);
      this.report(t + 1, isSmoothing ? 2 * data.steps : data.steps);
    }
  }

  report(done: number, total: number): void {
    if (this.onProgress && (done === total || done % Math.ceil(total / PROGRESS_REPORTS) === 0))
      this.onProgress(done, total);
  }

  result<State extends Names, Observed extends Names>(marginals: Marginals<State>): FilterResult<State, Observed> {
    const { filter, seed, hasHistory } = this;
    const { trace } = filter.analysis;
    const outlook = { seed, probabilities: this.summaries.probabilities, keepsParticles: hasHistory };
    const pit = once(() => shaped<Observed, Float64Array>(trace.observations, this.transforms()));
    const history = once(() => shaped<State, NdArray<Float64Array>>(trace.states, this.history()));
    return {
      ...marginals,
      logLikelihood: filter.logLikelihood,
      acceptanceRate: this.proposals > 0 ? this.accepted / this.proposals : 1,
      logPredictive: this.logPredictive,
      get pit(): Shaped<Observed, Float64Array> {
        return pit();
      },
      acceptance: this.acceptance,
      ancestors: this.ancestors,
      steps: this.steps,
      warnings: this.stepWarnings.warnings(),
      seed,
      get history(): Shaped<State, NdArray<Float64Array>> | undefined {
        return hasHistory ? history() : undefined;
      },
      forecast: (steps, options) => forecastFrom(filter, outlook, steps, options),
    };
  }

  /** Few users read the transform, so it is found by running the filter again from its seed. */
  private transforms(): Float64Array[] {
    const { data, seed, clouds } = this;
    const { analysis, particles } = this.filter;
    const filter = new ParticleFilter(analysis, this.settings, this.filter.values.slice(), new Random(seed, "filter"));
    const predictor = new Predictor(analysis, new Random(seed, "transform"));
    const row = new Float64Array(data.observations.length);
    const columns = Array.from(row, () => new Float64Array(data.steps));
    for (let t = 0; t < data.steps; t++) {
      loadStep(analysis.trace, data, t, filter.values);
      predictor.transform(t, filter.values, clouds[t - 1] ?? filter.cloud, particles, row);
      for (let k = 0; k < row.length; k++) columns[k][t] = row[k];
      if (clouds.length === 0) filter.advance();
    }
    return columns;
  }

  private history(): NdArray<Float64Array>[] {
    const { clouds } = this;
    const { particles } = this.filter;
    const even = new Cloud(clouds[0].columns.length);
    const tables = even.columns.map(() => new Float64Array(clouds.length * particles));
    for (const [t, cloud] of clouds.entries()) {
      even.resample(cloud, particles, 0.5);
      for (const [k, table] of tables.entries()) table.set(even.columns[k].subarray(0, particles), t * particles);
    }
    return tables.map((table) => arrayOf(table, [clouds.length, particles]));
  }
}

function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => {
    made ??= make();
    return made;
  };
}
