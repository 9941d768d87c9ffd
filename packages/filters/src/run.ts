// One pass of a filter over a whole series, and the result that is made of it.
import { checkKeys, MillinerError, Random, seedOf, show } from "@milliner/core";
import ndarray, { type NdArray } from "ndarray";
import { forecastFrom } from "./forecast.ts";
import { analysisOf } from "./model/analysis.ts";
import type { StateSpace } from "./model/state-space.ts";
import type { Names, Shaped } from "./model/types.ts";
import { FILTER_OPTIONS, probabilitiesOf, settingsOf, valuesOf } from "./options.ts";
import { Cloud } from "./particles/cloud.ts";
import { Summaries } from "./particles/summary.ts";
import { Predictor } from "./predictor.ts";
import { shaped } from "./results/marginals.ts";
import type { FilterOptions, FilterResult, Marginals, StepKind } from "./results/types.ts";
import { Doubts } from "./results/warnings.ts";
import { type Data, loadStep, readData } from "./series.ts";
import { Engine, type Settings } from "./steps/engine.ts";

/** No more numbers than this are kept for a history or a smoother. */
const MOST_KEPT = 500_000_000;
const PROGRESS_REPORTS = 200;

export class Run {
  readonly engine: Engine;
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
  private readonly doubts = new Doubts();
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
    this.engine = new Engine(analysis, this.settings, values, new Random(this.seed, "filter", options.random));
    const { steps } = this.data;
    this.summaries = new Summaries(analysis.trace.state.length, steps, probabilitiesOf(options.quantiles));
    this.logPredictive = new Float64Array(steps);
    this.acceptance = new Float64Array(steps);
    this.ancestors = new Float64Array(steps);
  }

  /** A smoother keeps the particles, makes its own summaries, and has as much work again to do. */
  forward(isSmoothing: boolean): void {
    const { engine, data } = this;
    const { trace } = engine.analysis;
    engine.keepsParents = isSmoothing;
    const keeps = isSmoothing || this.hasHistory;
    if (keeps && data.steps * engine.particles * trace.state.length > MOST_KEPT) {
      throw new MillinerError(
        "LIMIT_EXCEEDED",
        `Keeping ${engine.particles} particles for each of ${data.steps} steps would take more than ${MOST_KEPT} numbers. Use fewer particles or a shorter series.`,
      );
    }
    for (let t = 0; t < data.steps; t++) {
      loadStep(trace, data, t, engine.values);
      engine.advance();
      if (!isSmoothing) this.summaries.record(t, engine.cloud);
      if (keeps) this.clouds.push(new Cloud(trace.state.length).copy(engine.cloud));
      this.logPredictive[t] = engine.logDensity;
      this.acceptance[t] = engine.proposals > 0 ? engine.accepted / engine.proposals : 1;
      this.ancestors[t] = engine.ancestors();
      this.steps.push(engine.kind);
      this.proposals += engine.proposals;
      this.accepted += engine.accepted;
      this.doubts.note(engine, this.ancestors[t]);
      this.report(t + 1, isSmoothing ? 2 * data.steps : data.steps);
    }
  }

  report(done: number, total: number): void {
    if (this.onProgress && (done === total || done % Math.ceil(total / PROGRESS_REPORTS) === 0))
      this.onProgress(done, total);
  }

  result<State extends Names, Observed extends Names>(marginals: Marginals<State>): FilterResult<State, Observed> {
    const { engine, seed, hasHistory } = this;
    const { trace } = engine.analysis;
    const outlook = { seed, probabilities: this.summaries.probabilities, keepsParticles: hasHistory };
    const pit = once(() => shaped<Observed, Float64Array>(trace.observations, this.transforms()));
    const history = once(() => shaped<State, NdArray<Float64Array>>(trace.states, this.history()));
    return {
      ...marginals,
      logLikelihood: engine.logLikelihood,
      acceptanceRate: this.proposals > 0 ? this.accepted / this.proposals : 1,
      logPredictive: this.logPredictive,
      get pit(): Shaped<Observed, Float64Array> {
        return pit();
      },
      acceptance: this.acceptance,
      ancestors: this.ancestors,
      steps: this.steps,
      warnings: this.doubts.warnings(),
      seed,
      get history(): Shaped<State, NdArray<Float64Array>> | undefined {
        return hasHistory ? history() : undefined;
      },
      forecast: (steps, options) => forecastFrom(engine, outlook, steps, options),
    };
  }

  /** Few users read the transform, so it is found by running the filter again from its seed. */
  private transforms(): Float64Array[] {
    const { data, seed, clouds } = this;
    const { analysis, particles } = this.engine;
    const engine = new Engine(analysis, this.settings, this.engine.values.slice(), new Random(seed, "filter"));
    const predictor = new Predictor(analysis, new Random(seed, "transform"));
    const row = new Float64Array(data.observations.length);
    const columns = Array.from(row, () => new Float64Array(data.steps));
    for (let t = 0; t < data.steps; t++) {
      loadStep(analysis.trace, data, t, engine.values);
      predictor.transform(t, engine.values, clouds[t - 1] ?? engine.cloud, particles, row);
      for (let k = 0; k < row.length; k++) columns[k][t] = row[k];
      if (clouds.length === 0) engine.advance();
    }
    return columns;
  }

  private history(): NdArray<Float64Array>[] {
    const { clouds } = this;
    const { particles } = this.engine;
    const even = new Cloud(clouds[0].columns.length);
    const tables = even.columns.map(() => new Float64Array(clouds.length * particles));
    for (const [t, cloud] of clouds.entries()) {
      even.resample(cloud, particles, 0.5);
      for (const [k, table] of tables.entries()) table.set(even.columns[k].subarray(0, particles), t * particles);
    }
    return tables.map((table) => ndarray(table, [clouds.length, particles]));
  }
}

function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => {
    made ??= make();
    return made;
  };
}
