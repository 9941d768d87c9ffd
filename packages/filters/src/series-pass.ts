// One pass of a filter over a whole series, and the result that is made of it.

import { Budget, checkKeys, MillinerError, type Pace, type Pausable, Random, seedOf, show } from "@milliner/core";
import type { NdArray } from "ndarray";
import { BlockSmoother } from "./block-smoother.ts";

import { forecastFrom } from "./forecast.ts";
import type { Weighing } from "./marginal/marginal.ts";
import { once } from "./model/cached.ts";
import { shaped } from "./model/shape.ts";
import { type StateSpace, traceOf } from "./model/state-space.ts";
import type { Names, Shaped } from "./model/types.ts";
import type { Belief } from "./model-filter.ts";
import { ModelFilter } from "./model-filter.ts";
import { checkKept, FILTER_OPTIONS, fewestOf, probabilitiesOf, settingsOf, valuesOf } from "./options.ts";
import { Cloud } from "./particles/cloud.ts";
import { Summaries } from "./particles/summary.ts";
import { arrayOf } from "./results/array.ts";
import { recordDerived } from "./results/derived.ts";
import { marginalsOf } from "./results/marginals.ts";
import { planOf } from "./results/plan.ts";
import type { FilterOptions, FilterResult, Marginals, StepKind } from "./results/types.ts";
import { StepWarnings } from "./results/warnings.ts";
import type { Data } from "./series.ts";
import { loadStep, readData } from "./series.ts";
import { Transform } from "./transform.ts";

const PROGRESS_REPORTS = 200;

export class SeriesPass {
  readonly filter: ModelFilter;
  readonly data: Data;
  readonly seed: number | string;
  readonly summaries: Summaries;
  readonly derived: Summaries;
  readonly warnings: string[] = [];
  /** Every step's belief, if they are kept. */
  private readonly beliefs: Belief[] | undefined;
  private readonly onProgress: FilterOptions["onProgress"];
  private readonly logPredictive: Float64Array;
  private readonly acceptance: Float64Array;
  private readonly ancestors: Float64Array;
  private readonly steps: StepKind[] = [];
  /** For each approximate block, the sum of its log densities. */
  private readonly approximate: Float64Array;
  private proposals = 0;
  private accepted = 0;

  constructor(
    caller: string,
    model: StateSpace,
    series: unknown,
    options: FilterOptions,
    moreOptions: readonly string[] = [],
  ) {
    const trace = traceOf(model);
    checkKeys(`the options of ${caller}`, options, [...FILTER_OPTIONS, ...moreOptions]);
    const { history = false, onProgress } = options;
    if (typeof history !== "boolean")
      throw new MillinerError("INVALID_ARGUMENT", `history must be true or false, not ${show(history)}.`);
    if (onProgress !== undefined && typeof onProgress !== "function") {
      throw new MillinerError("INVALID_ARGUMENT", `onProgress must be a function, not ${show(onProgress)}.`);
    }
    this.beliefs = history ? [] : undefined;
    this.onProgress = onProgress;
    const settings = settingsOf(options);
    this.seed = seedOf(options);
    const values = valuesOf(model, options.params);
    this.data = readData(trace, series, options.inputs);
    const random = new Random(this.seed, "filter", options.random);
    this.filter = new ModelFilter(trace, { values, random, settings, budget: new Budget(), isWatched: true });
    const { steps } = this.data;
    this.summaries = new Summaries(trace.visible, steps, probabilitiesOf(options.quantiles));
    this.derived = new Summaries(trace.derived.length, steps, this.summaries.probabilities);
    this.logPredictive = new Float64Array(steps);
    this.acceptance = new Float64Array(steps);
    this.ancestors = new Float64Array(steps);
    this.approximate = new Float64Array(this.filter.blocks.length);
  }

  /** A function that returns the fixed values of a step. It leaves the filter's own at the last step, for forecasts. */
  loader(): (t: number) => Float64Array {
    const values = this.filter.shared.values.slice();
    return (t) => {
      loadStep(this.filter.trace, this.data, t, values);
      return values;
    };
  }

  /** A smoother keeps the particles, makes its own summaries, and has as much work again to do. */
  *forward(pace: Pace, isSmoothing: boolean): Pausable<void> {
    const { filter, data, beliefs } = this;
    const { trace, blocks } = filter;
    const { values, settings } = filter.shared;
    const each = blocks.reduce(
      (total, { filter: { particles, cloud } }) => total + particles * (cloud.columns.length + cloud.width),
      0,
    );
    if (isSmoothing || beliefs)
      checkKept(data.steps * each, `Keeping ${settings.particles} particles for each of ${data.steps} steps`);
    if (isSmoothing) for (const block of blocks) BlockSmoother.prepare(block, data.steps);
    const stepWarnings = new StepWarnings(filter, isSmoothing);
    const random = once(() => new Random(this.seed, "derived"));
    for (let t = 0; t < data.steps; t++) {
      if (pace.isDue) yield;
      loadStep(trace, data, t, values);
      filter.attempt();
      const report = filter.report();
      filter.commit();
      const { belief } = filter;
      if (!isSmoothing) filter.summarize(belief, this.summaries, t);
      if (!isSmoothing && trace.derived.length > 0)
        recordDerived(trace, values, filter.particlesOf(belief, settings.particles, random()), this.derived, t);
      beliefs?.push(belief.map((cloud) => cloud.clone()));
      for (let b = 0; b < blocks.length; b++) this.approximate[b] += blocks[b].filter.logDensity;
      this.logPredictive[t] = filter.logDensity;
      this.acceptance[t] = report.proposals > 0 ? report.accepted / report.proposals : 1;
      this.ancestors[t] = report.ancestors;
      this.steps.push(report.kind);
      this.proposals += report.proposals;
      this.accepted += report.accepted;
      stepWarnings.note(report);
      this.report(t + 1, isSmoothing ? 2 * data.steps : data.steps);
    }
    filter.checkPinned(filter.belief, data.steps - 1);
    this.warnings.push(...stepWarnings.warnings());
  }

  /** Puts the estimate of importance sampling in place of an approximate block's likelihood. */
  correct(b: number, { logLikelihood, worth }: Weighing): void {
    const { filter, steps, logPredictive } = this;
    const change = logLikelihood - this.approximate[b];
    const seen = [...steps.keys()].filter((t) => steps[t] === "approximate");
    for (const t of seen) logPredictive[t] += change / seen.length;
    filter.logLikelihood += change;
    if (worth >= fewestOf(filter.shared.settings.particles)) return;
    this.warnings.push(
      `Importance sampling rests on few paths (effectively ${worth.toFixed(1)}), so the log-likelihood and smoothed states may be poor. Look for outliers, narrow the start, or use more particles.`,
    );
  }

  report(done: number, total: number): void {
    if (this.onProgress && (done === total || done % Math.ceil(total / PROGRESS_REPORTS) === 0))
      this.onProgress(done, total);
  }

  /** The filtered marginals. */
  marginals<State extends Names, Derived extends Names>(): [Marginals<State>, Marginals<Derived>] {
    const { filter, beliefs, seed } = this;
    const { trace, shared } = filter;
    const load = this.loader();
    const derive = (fresh: Summaries, t: number, belief: Belief): void =>
      recordDerived(
        trace,
        load(t),
        filter.particlesOf(belief, shared.settings.particles, new Random(seed, `derived ${t}`)),
        fresh,
        t,
      );
    return [
      marginalsOf(
        trace.shapes.state,
        this.summaries,
        beliefs && ((fresh, t) => filter.summarize(beliefs[t], fresh, t)),
      ),
      marginalsOf(trace.shapes.derived, this.derived, beliefs && ((fresh, t) => derive(fresh, t, beliefs[t]))),
    ];
  }

  result<State extends Names, Observed extends Names, Derived extends Names>([marginals, derived]: [
    Marginals<State>,
    Marginals<Derived>,
  ]): FilterResult<State, Observed, Derived> {
    const { filter, seed, beliefs } = this;
    const { shapes } = filter.trace;
    const outlook = { seed, probabilities: this.summaries.probabilities, keepsParticles: beliefs !== undefined };
    const pit = once(() => shaped<Observed, Float64Array>(shapes.observation, this.transforms()));
    const history = once(() => beliefs && shaped<State, NdArray<Float64Array>>(shapes.state, this.history(beliefs)));
    return {
      ...marginals,
      derived,
      plan: planOf(filter, this.steps),
      logLikelihood: filter.logLikelihood,
      acceptanceRate: this.proposals > 0 ? this.accepted / this.proposals : 1,
      logPredictive: this.logPredictive,
      get pit(): Shaped<Observed, Float64Array> {
        return pit();
      },
      acceptance: this.acceptance,
      ancestors: this.ancestors,
      steps: this.steps,
      warnings: this.warnings,
      seed,
      get history(): Shaped<State, NdArray<Float64Array>> | undefined {
        return history();
      },
      forecast: (steps, options) => forecastFrom(filter, outlook, steps, options),
    };
  }

  /** Few users read the transform, so it is found by running the filter again from its seed. */
  private transforms(): Float64Array[] {
    const { data, seed, beliefs } = this;
    const { trace, shared } = this.filter;
    const values = shared.values.slice();
    const filter = new ModelFilter(trace, { ...shared, values, random: new Random(seed, "filter") });
    const transform = new Transform(filter, new Random(seed, "transform"));
    const columns = trace.observation.map(() => new Float64Array(data.steps));
    for (let t = 0; t < data.steps; t++) {
      loadStep(trace, data, t, values);
      const shares = transform.find(values, beliefs?.[t - 1] ?? filter.belief, shared.settings.particles);
      for (const [k, column] of columns.entries()) column[t] = shares[k];
      if (!beliefs) filter.advance();
    }
    return columns;
  }

  private history(beliefs: readonly Belief[]): NdArray<Float64Array>[] {
    const { filter } = this;
    const { particles } = filter.shared.settings;
    checkKept(
      beliefs.length * particles * filter.trace.visible,
      `Keeping ${particles} particles for each of ${beliefs.length} steps`,
    );
    const [even, random] = [new Cloud(filter.trace.state.length), new Random(this.seed, "history")];
    const tables = filter.trace.shapes.state.map(() => new Float64Array(beliefs.length * particles));
    for (const [t, belief] of beliefs.entries()) {
      even.resample(filter.particlesOf(belief, particles, random), particles, 0.5);
      for (const [k, table] of tables.entries()) table.set(even.columns[k].subarray(0, particles), t * particles);
    }
    return tables.map((table) => arrayOf(table, [beliefs.length, particles]));
  }
}
