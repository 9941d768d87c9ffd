import { checkKeys, MillinerError, Random, seedOf } from "@milliner/core";
import { type Analysis, analysisOf } from "./components/analysis.ts";
import { forecastFrom } from "./forecast.ts";
import type { StateSpace } from "./model/state-space.ts";
import type { Names, Shaped } from "./model/types.ts";
import type { Settings } from "./options.ts";
import { LIVE_OPTIONS, probabilitiesOf, settingsOf, valuesOf } from "./options.ts";
import { ParticleFilter } from "./particle-filter.ts";
import { Summaries } from "./particles/summary.ts";
import { Predictor } from "./predictor.ts";
import { notKept, placeOf, shaped } from "./results/marginals.ts";
import type { FilterUpdate, Forecast, InputOptions, LiveFilterOptions, Observation } from "./results/types.ts";
import { StepWarnings } from "./results/warnings.ts";
import { checkDensities, checkNames, fingerprintOf, invalidSave, readSaved, type SavedFilter } from "./saved.ts";
import { readObservation, readStepInputs } from "./series.ts";

/** Every update pays for its transform, so that takes no more draws than this. */
const MOST_TRANSFORM_DRAWS = 1000;

/** A filter that takes one observation at a time, in constant memory. Make one with {@link createFilter}. */
export class LiveFilter<State extends Names = Names, Observed extends Names = Names> {
  /** The seed that repeats this filter's results. */
  readonly seed: number | string;
  private readonly filter: ParticleFilter;
  private readonly settings: Settings;
  private readonly summaries: Summaries;
  private readonly predictor: Predictor;
  private readonly transformRandom: Random;
  private readonly transforms: Float64Array;
  private readonly undo = new Int32Array(4);

  /** @internal */
  constructor(analysis: Analysis, options: LiveFilterOptions) {
    const { trace } = analysis;
    checkKeys("the options of createFilter", options, LIVE_OPTIONS);
    this.seed = seedOf(options);
    this.settings = settingsOf(options);
    const random = new Random(this.seed, "filter", options.random);
    this.filter = new ParticleFilter(analysis, this.settings, valuesOf(analysis, options.params), random);
    this.summaries = new Summaries(trace.state.length, 1, probabilitiesOf(options.quantiles));
    this.transformRandom = new Random(this.seed, "transform");
    this.predictor = new Predictor(analysis, this.transformRandom);
    this.transforms = new Float64Array(trace.observation.length);
  }

  /** The number of observations taken in so far, missing ones included. */
  get steps(): number {
    return this.filter.t;
  }

  /** The log of an unbiased estimate of their density. */
  get logLikelihood(): number {
    return this.filter.logLikelihood;
  }

  /** Takes in the next observation, with that step's inputs. If it throws, the filter is as it was. */
  update(y: Observation<Observed>, inputs?: Readonly<Record<string, number>>): FilterUpdate<State, Observed> {
    const { filter, undo, transformRandom, summaries } = this;
    const { values, random, t } = filter;
    const { trace } = filter.analysis;
    readObservation(trace, y, t, values, trace.observedAt);
    readStepInputs(trace, inputs, t, values);
    undo.set(random.state);
    try {
      filter.attempt();
      // Derived from the filter's stream without advancing it, so that `filter` gives the same particles.
      for (let k = 0; k < 4; k++) transformRandom.state[k] = Math.imul(undo[k] ^ t, 0x9e3779b1) + k + 1;
      const draws = Math.min(filter.particles, MOST_TRANSFORM_DRAWS);
      this.predictor.transform(t, values, filter.cloud, draws, this.transforms);
    } catch (error) {
      random.state.set(undo);
      throw error;
    }
    filter.commit();
    summaries.record(0, filter.cloud);
    const first = (columns: readonly Float64Array[]): Shaped<State, number> =>
      shaped(
        trace.states,
        columns.map((column) => column[0]),
      );
    const { probabilities } = summaries;
    const quantiles = summaries.quantiles.map(first);
    const ancestors = filter.ancestors();
    const stepWarnings = new StepWarnings();
    stepWarnings.note(filter, ancestors);
    return {
      t,
      step: filter.kind,
      mean: first(summaries.mean),
      sd: first(summaries.sd),
      quantile: (p) => {
        const place = placeOf(probabilities, p);
        if (place < 0) throw notKept(probabilities, p);
        return quantiles[place];
      },
      logPredictive: filter.logDensity,
      pit: shaped(trace.observations, Array.from(this.transforms)),
      acceptance: filter.proposals > 0 ? filter.accepted / filter.proposals : 1,
      ancestors,
      warnings: stepWarnings.warnings(),
    };
  }

  /** Looks `steps` steps ahead, and leaves the filter as it is. `inputs` holds the values for those steps. */
  forecast(steps: number, options?: InputOptions): Forecast<State, Observed> {
    const outlook = { seed: this.seed, probabilities: this.summaries.probabilities, keepsParticles: false };
    return forecastFrom(this.filter, outlook, steps, options);
  }

  /** The filter as plain data for `JSON.stringify`. {@link restoreFilter} continues from it bit for bit. */
  save(): SavedFilter {
    const { analysis, values, random, cloud, t, logLikelihood } = this.filter;
    const { trace } = analysis;
    if (random.source) {
      throw new MillinerError(
        "INVALID_ARGUMENT",
        "A filter that draws from your own random function cannot be saved. Give it a seed.",
      );
    }
    // JSON has no -0.
    const listOf = (column: Float64Array): number[] => Array.from(column.subarray(0, cloud.count), (x) => x + 0);
    return {
      format: "milliner-filter",
      version: 1,
      model: fingerprintOf(trace, values),
      options: {
        ...this.settings,
        params: Object.fromEntries(trace.parameters.map((name, k) => [name, values[k]])),
        quantiles: [...this.summaries.probabilities],
        seed: this.seed,
      },
      steps: t,
      logLikelihood,
      random: Array.from(random.state),
      particles: cloud.columns.map(listOf),
      weights: cloud.isWeighted ? listOf(cloud.weights) : null,
    };
  }

  /** @internal */
  resume(saved: SavedFilter): this {
    const { filter } = this;
    const { cloud } = filter;
    const [first] = saved.particles;
    checkDensities(saved, filter.analysis.trace, filter.values);
    if (cloud.columns.length === 1 && first.some((x, i) => x < first[i - 1])) {
      throw invalidSave("its particles are out of order. Pass what save() returned, or its JSON, unchanged.");
    }
    cloud.reserve(first.length);
    cloud.count = first.length;
    for (const [k, column] of saved.particles.entries()) cloud.columns[k].set(column);
    cloud.isWeighted = saved.weights !== null;
    cloud.weights = Float64Array.from(saved.weights ?? []);
    filter.random.state.set(saved.random);
    filter.t = saved.steps;
    filter.logLikelihood = saved.logLikelihood;
    return this;
  }
}

/**
 * Starts a filter that takes one observation at a time. With the same seed it has the particles of {@link filter}.
 *
 * @example
 * ```ts
 * const live = createFilter(walk, { seed: 1 });
 * live.update(0.3).mean;
 * const text = JSON.stringify(live.save());
 * ```
 */
export function createFilter<State extends Names, Observed extends Names, Param extends string>(
  model: StateSpace<State, Observed, Param>,
  options: LiveFilterOptions<NoInfer<Param>> = {},
): LiveFilter<State, Observed> {
  return new LiveFilter(analysisOf(model), options);
}

/** Resumes a live filter from what its `save()` returned, or from the JSON text of that. Another model is refused. */
export function restoreFilter<State extends Names, Observed extends Names>(
  model: StateSpace<State, Observed>,
  saved: SavedFilter | string,
): LiveFilter<State, Observed> {
  const analysis = analysisOf(model);
  const checked = readSaved(saved);
  checkNames(checked, analysis.trace);
  let live: LiveFilter<State, Observed>;
  try {
    live = new LiveFilter(analysis, checked.options);
  } catch (error) {
    throw error instanceof MillinerError ? invalidSave(error.message) : error;
  }
  return live.resume(checked);
}
