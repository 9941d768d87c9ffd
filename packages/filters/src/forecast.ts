import { checkCount, checkKeys, Random, withContext } from "@milliner/core";
import { carryObservation, checkCovariates, lacksCovariate } from "./model/covariates.ts";
import type { Paths } from "./model/shape.ts";
import type { ModelTrace } from "./model/trace.ts";
import type { Names } from "./model/types.ts";
import type { ModelFilter } from "./model-filter.ts";
import { checkKept, probabilitiesOf } from "./options.ts";
import { Cloud, origin } from "./particles/cloud.ts";
import { Summaries } from "./particles/summary.ts";
import { Predictor } from "./predictor.ts";
import { derivedOf, recordDerived } from "./results/derived.ts";
import { marginalsOf } from "./results/marginals.ts";
import type { Forecast, InputOptions, Marginals } from "./results/types.ts";
import { readInputs } from "./series.ts";

const FARTHEST = 1_000_000;
/** A forecast follows at least this many paths, however few the particles. */
export const FEWEST_PATHS = 4000;

/** What a forecast takes over from the filter's options. */
export interface Outlook {
  readonly seed: number | string;
  readonly probabilities: readonly number[];
  readonly keepsParticles: boolean;
}

/** Where some paths set out: the fixed values of the last step, and states there. */
export interface Departure {
  readonly values: Float64Array;
  readonly states: Cloud;
  readonly paths: number;
}

/** The summaries of the states, the observations and the derived quantities, and how to make each step's again. */
class Tables {
  readonly summaries: readonly Summaries[];
  private readonly trace: ModelTrace;
  private readonly records: ((summaries: Summaries, row: number) => void)[][] | undefined;

  constructor(trace: ModelTrace, steps: number, { probabilities, keepsParticles }: Outlook) {
    this.trace = trace;
    this.summaries = [trace.visible, trace.observation.length, trace.derived.length].map(
      (size) => new Summaries(size, steps, probabilities),
    );
    this.records = keepsParticles ? [[], [], []] : undefined;
  }

  fill(table: number, row: number, record: (summaries: Summaries, row: number) => void): void {
    record(this.summaries[table], row);
    if (this.records) this.records[table][row] = record;
  }

  result<State extends Names, Observed extends Names, Derived extends Names>(): Forecast<State, Observed, Derived> {
    const { records, summaries } = this;
    const { state, observation, derived } = this.trace.shapes;
    const of = <N extends Names>(shape: Paths, table: number): Marginals<N> =>
      marginalsOf(shape, summaries[table], records && ((fresh, row) => records[table][row](fresh, row)));
    return { states: of(state, 0), observations: of(observation, 1), derived: of(derived, 2) };
  }
}

function inputsOf(trace: ModelTrace, t: number, steps: number, options: InputOptions): Float64Array[] {
  checkCount("The number of steps to forecast", steps, 1, FARTHEST);
  checkKeys("the options of forecast", options, ["inputs"]);
  return readInputs(trace, options.inputs, steps, t);
}

/** Follows paths from step `t` on. */
function simulateAhead(
  trace: ModelTrace,
  departures: readonly Departure[],
  t: number,
  inputs: readonly Float64Array[],
  tables: Tables,
  random: Random,
): void {
  const count = departures.reduce((total, { paths }) => total + paths, 0);
  const groups = departures.map(({ values: last, states, paths }) => {
    const [predictor, values] = [new Predictor(trace, random), last.slice()];
    carryObservation(trace, values);
    predictor.begin(states, values, paths);
    return { predictor, values };
  });
  for (let row = 0; row < tables.summaries[0].steps; row++) {
    const all = tables.summaries.map(({ mean }) => mean.map(() => new Float64Array(count)));
    let first = 0;
    for (const { predictor, values } of groups) {
      for (const [k, column] of inputs.entries()) values[trace.inputsAt + k] = column[row];
      predictor.advance(t + row, values);
      const { states, observations } = predictor;
      for (const [table, columns] of [states.columns, observations.columns, derivedOf(trace, values, states)].entries())
        for (const [k, column] of all[table].entries()) column.set(columns[k].subarray(0, states.count), first);
      first += states.count;
    }
    for (const [table, columns] of all.entries()) {
      tables.fill(table, row, (summaries, at) => {
        for (const [k, column] of columns.entries()) summaries.recordColumn(at, k, column, undefined, count, false);
      });
    }
  }
}

/** Runs a filter that draws nothing on through missing observations. */
function predictAhead(
  start: ModelFilter,
  inputs: readonly Float64Array[],
  tables: Tables,
  random: Random,
  hasObservations: boolean,
): void {
  const filter = start.fork();
  const { trace, blocks } = filter;
  const { values } = filter.shared;
  values.fill(Number.NaN, trace.observedAt, trace.previousAt);
  for (let row = 0; row < tables.summaries[0].steps; row++) {
    for (const [k, column] of inputs.entries()) values[trace.inputsAt + k] = column[row];
    filter.advance();
    const belief = filter.belief.map((cloud) => cloud.clone());
    tables.fill(0, row, (summaries, at) => filter.summarize(belief, summaries, at));
    if (!hasObservations) continue;
    try {
      checkCovariates(trace, lacksCovariate(trace, values) ? trace.observation : [], values);
      const moments = blocks.flatMap(({ block, filter: own }, b) =>
        block.observations.map((k, j) => [
          k,
          ...(own.structure.marginal?.observationOf?.(j, values, belief[b].statistics) ?? []),
        ]),
      );
      tables.fill(1, row, (summaries, at) => {
        for (const [k, mean, sd] of moments) summaries.recordNormal(at, k, mean, sd);
      });
    } catch (error) {
      throw withContext(error, `At step ${filter.t - 1}`);
    }
    if (trace.derived.length === 0) continue;
    const [states, now] = [filter.particlesOf(belief, FEWEST_PATHS, random).clone(), values.slice()];
    tables.fill(2, row, (summaries, at) => recordDerived(trace, now, states, summaries, at));
  }
}

/** It has a random stream of its own, so it leaves the filter as it was and repeats itself. */
export function forecastFrom<State extends Names, Observed extends Names, Derived extends Names>(
  filter: ModelFilter,
  outlook: Outlook,
  steps: number,
  options: InputOptions = {},
): Forecast<State, Observed, Derived> {
  const { trace, t, belief, shared } = filter;
  const inputs = inputsOf(trace, t, steps, options);
  const tables = new Tables(trace, steps, outlook);
  const random = new Random(outlook.seed, `forecast ${t}`);
  if (t > 0) filter.checkPinned(belief, t - 1);
  const hasStates = filter.isDeterministic && trace.previous.length === 0;
  const hasObservations =
    hasStates &&
    filter.blocks.every(
      ({ filter: { structure } }) => structure.marginal?.observationOf && structure.places.length === 0,
    );
  if (!hasObservations) {
    const paths = Math.max(shared.settings.particles, FEWEST_PATHS);
    const states = t === 0 ? origin(new Cloud(0)) : filter.particlesOf(belief, paths, random);
    simulateAhead(trace, [{ values: shared.values, states, paths }], t, inputs, tables, random);
  }
  if (hasStates) predictAhead(filter, inputs, tables, random, hasObservations);
  return tables.result();
}

/** The same from departures that may differ in their parameters. */
export function forecastMixture<State extends Names, Observed extends Names, Derived extends Names>(
  trace: ModelTrace,
  departuresOf: (random: Random) => readonly Departure[],
  t: number,
  seed: number | string,
  steps: number,
  options: InputOptions = {},
): Forecast<State, Observed, Derived> {
  const inputs = inputsOf(trace, t, steps, options);
  checkKept(steps * FEWEST_PATHS * (trace.visible + trace.observation.length), `A forecast of ${steps} steps`);
  const tables = new Tables(trace, steps, { seed, probabilities: probabilitiesOf(), keepsParticles: true });
  const random = new Random(seed, `forecast ${t}`);
  simulateAhead(trace, departuresOf(random), t, inputs, tables, random);
  return tables.result();
}
