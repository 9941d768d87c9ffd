import { Budget, checkKeys, MillinerError, Random, seedOf } from "@milliner/core";
import { forecastFrom } from "./forecast.ts";
import { carryObservation } from "./model/covariates.ts";
import type { Paths } from "./model/shape.ts";
import { shaped } from "./model/shape.ts";
import type { StateSpace } from "./model/state-space.ts";
import { traceOf } from "./model/state-space.ts";
import type { Names, Shaped } from "./model/types.ts";
import { ModelFilter } from "./model-filter.ts";
import { LIVE_OPTIONS, probabilitiesOf, settingsOf, valuesOf } from "./options.ts";
import { Summaries } from "./particles/summary.ts";
import { recordDerived } from "./results/derived.ts";
import { notKept, placeOf } from "./results/marginals.ts";
import { planOf } from "./results/plan.ts";
import type {
  FilterUpdate,
  Forecast,
  InputOptions,
  LiveFilterOptions,
  Marginals,
  Observation,
} from "./results/types.ts";
import { StepWarnings } from "./results/warnings.ts";
import type { SavedFilter } from "./saved/format.ts";
import { checkNames, invalidSave, readSaved } from "./saved/format.ts";
import { resumeFilter, saveFilter } from "./saved/state.ts";
import { readObservation, readStepInputs } from "./series.ts";
import { branch } from "./side-stream.ts";
import { Transform } from "./transform.ts";

/** Every update pays for its transform, so that takes no more draws than this. */
const MOST_TRANSFORM_DRAWS = 1000;

/** A filter that takes one observation at a time, in constant memory. Make one with {@link createFilter}. */
export class LiveFilter<State extends Names = Names, Observed extends Names = Names, Derived extends Names = Names> {
  /** The seed that repeats this filter's results. */
  readonly seed: number | string;
  private readonly filter: ModelFilter;
  private readonly summaries: Summaries;
  private readonly derived: Summaries;
  private readonly transform: Transform;
  private readonly sideRandom: Random;
  private readonly undo = new Int32Array(4);

  /** @internal */
  constructor(model: StateSpace, options: LiveFilterOptions, saved?: SavedFilter) {
    const trace = traceOf(model);
    checkKeys("the options of createFilter", options, LIVE_OPTIONS);
    this.seed = seedOf(options);
    const random = new Random(this.seed, "filter", options.random);
    const shared = {
      settings: settingsOf(options),
      values: valuesOf(model, options.params),
      random,
      budget: new Budget(),
      isWatched: true,
    };
    this.filter = new ModelFilter(
      trace,
      shared,
      saved?.blocks?.map(({ structure }) => structure),
    );
    this.summaries = new Summaries(trace.visible, 1, probabilitiesOf(options.quantiles));
    this.derived = new Summaries(trace.derived.length, 1, this.summaries.probabilities);
    this.sideRandom = new Random(this.seed, "transform");
    this.transform = new Transform(this.filter, this.sideRandom);
  }

  /** The number of observations taken in so far, missing ones included. */
  get steps(): number {
    return this.filter.t;
  }

  /** The log of an estimate of their density. It is unbiased unless steps were approximate or repaired. */
  get logLikelihood(): number {
    return this.filter.logLikelihood;
  }

  /** How the model is filtered, in words. */
  get plan(): string {
    return planOf(this.filter);
  }

  /** Takes in the next observation, with that step's inputs. If it throws, the filter is as it was. */
  update(y: Observation<Observed>, inputs?: Readonly<Record<string, number>>): FilterUpdate<State, Observed, Derived> {
    const { filter, undo, sideRandom, summaries, derived } = this;
    const { trace, t } = filter;
    const { values, random, settings } = filter.shared;
    const before = values.slice();
    undo.set(random.state);
    try {
      carryObservation(trace, values);
      readObservation(trace, y, t, values, trace.observedAt);
      readStepInputs(trace, inputs, t, values);
      filter.attempt();
      branch(sideRandom, undo, t);
      this.transform.find(values, filter.belief, Math.min(settings.particles, MOST_TRANSFORM_DRAWS));
      const next = filter.blocks.map((block) => block.filter.to);
      if (trace.derived.length > 0)
        recordDerived(trace, values, filter.particlesOf(next, settings.particles, sideRandom), derived, 0);
    } catch (error) {
      random.state.set(undo);
      values.set(before);
      throw error;
    }
    const report = filter.report();
    filter.commit();
    filter.summarize(filter.belief, summaries, 0);
    const stepWarnings = new StepWarnings(filter);
    stepWarnings.note(report);
    return {
      t,
      step: report.kind,
      ...onlyRow<State>(trace.shapes.state, summaries),
      derived: onlyRow(trace.shapes.derived, derived),
      logPredictive: filter.logDensity,
      pit: shaped(trace.shapes.observation, Array.from(this.transform.shares)),
      acceptance: report.proposals > 0 ? report.accepted / report.proposals : 1,
      ancestors: report.ancestors,
      warnings: stepWarnings.warnings(),
    };
  }

  /** Looks `steps` steps ahead, and leaves the filter as it is. `inputs` holds the values for those steps. */
  forecast(steps: number, options?: InputOptions): Forecast<State, Observed, Derived> {
    const outlook = { seed: this.seed, probabilities: this.summaries.probabilities, keepsParticles: false };
    return forecastFrom(this.filter, outlook, steps, options);
  }

  /** The filter as plain data for `JSON.stringify`. {@link restoreFilter} continues from it bit for bit. */
  save(): SavedFilter {
    return saveFilter(this.filter, this.seed, this.summaries.probabilities);
  }

  /** @internal */
  resume(saved: SavedFilter): this {
    resumeFilter(this.filter, saved);
    return this;
  }
}

function onlyRow<N extends Names>(shape: Paths, summaries: Summaries): Marginals<N, number> {
  const { mean, sd, probabilities } = summaries;
  const first = (columns: readonly Float64Array[]): Shaped<N, number> =>
    shaped(
      shape,
      columns.map((column) => column[0]),
    );
  const kept = probabilities.map((_, q) => first(summaries.quantilesAt(q)));
  const quantile = (p: number): Shaped<N, number> => {
    const place = placeOf(probabilities, p);
    if (place < 0) throw notKept(probabilities, p);
    return kept[place];
  };
  return { mean: first(mean), sd: first(sd), quantile };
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
export function createFilter<
  State extends Names,
  Observed extends Names,
  Param extends string,
  Derived extends Names = Names,
>(
  model: StateSpace<State, Observed, Param, Derived>,
  options: LiveFilterOptions<NoInfer<Param>> = {},
): LiveFilter<State, Observed, Derived> {
  return new LiveFilter(model, options);
}

/** Resumes a live filter from what its `save()` returned, or from the JSON text of that. Another model is refused. */
export function restoreFilter<State extends Names, Observed extends Names, Derived extends Names = Names>(
  model: StateSpace<State, Observed, string, Derived>,
  saved: SavedFilter | string,
): LiveFilter<State, Observed, Derived> {
  const trace = traceOf(model);
  const checked = readSaved(saved);
  checkNames(checked, trace);
  let live: LiveFilter<State, Observed, Derived>;
  try {
    live = new LiveFilter(model, checked.options, checked);
  } catch (error) {
    throw error instanceof MillinerError ? invalidSave(error.message) : error;
  }
  return live.resume(checked);
}
