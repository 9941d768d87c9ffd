import { MillinerError } from "@milliner/core";
import { arrayOf, checkProbability } from "@milliner/filters";
import type { NdArray } from "ndarray";
import { missedModeWarning } from "../chain/missed-modes.ts";
import { type Loo, looOf } from "../checks/loo.ts";
import { Posterior, type Source } from "../checks/posterior.ts";
import { replicatesOf } from "../checks/replicates.ts";
import {
  type Divergent,
  divergenceWarning,
  drawsToCsv,
  pool,
  type Summary,
  shortfallWarning,
  summarize,
  summaryQuantile,
  warningsFor,
} from "../diagnostics/index.ts";
import { unknownName } from "../model/names.ts";
import { columnOf } from "./columns.ts";
import type { Run } from "./run.ts";
import { withDemotions } from "./run.ts";
import { saveRun } from "./saved.ts";
import type { SavedFit } from "./settings.ts";
import { mostDraws, roomFor } from "./stages.ts";

/** Under this key the figures find which draws diverged, without a public name for them or an import of the sampler. */
export const DIVERGENT: unique symbol = Symbol.for("milliner.divergent");

/** The draws of a run of chains, and what can be said of them. */
export interface Fit {
  /** The parameters and other recorded quantities, in the order of their declaration. */
  readonly names: string[];
  /** The draws, with shape [chain, draw, parameter]. */
  readonly draws: NdArray<Float64Array>;
  /** The method that serves each name. "gaussian", "gamma", "beta", "gars" and "enumeration" are exact draws, and "hamiltonian" and "slice" are Markov moves. */
  readonly plan: Record<string, string>;
  /** The share of proposals that were accepted after warm-up. A draw in closed form counts as one accepted proposal. */
  readonly acceptanceRate: number;
  /** How many kept sweeps had a Hamiltonian path that diverged. It is 0 where no path is taken. */
  readonly divergences: number;
  /** Reasons not to trust the draws yet, each with a remedy. */
  readonly warnings: string[];
  /** The seed that repeats the run. */
  readonly seed: number | string;
  /** Whether the run was stopped before it had all its draws, or had reached its `ess`. */
  readonly cancelled: boolean;
  /** Estimates and diagnostics for each name. */
  summary(): Record<string, Summary>;
  /** The quantile of one quantity at a probability from 0 to 1. It interpolates between draws, as those of `summary` do. */
  quantile(name: string, p: number): number;
  /** The draws of one quantity, as one array for each chain. */
  chains(name: string): Float64Array[];
  /**
   * How well the model predicts each observation from the others, by Pareto-smoothed importance sampling. It runs the
   * model's function again, and needs a fit from `gibbs` that recorded all that the observations depend on.
   */
  loo(): Loo;
  /**
   * Data simulated from `count` draws, with shape [replicate, observation]. An observation of several numbers has a column
   * for each. It needs what {@link Fit.loo} needs.
   */
  replicate(count: number): NdArray<Float64Array>;
  /** The draws as CSV, in pieces to write one after the other. R's posterior package reads it as it is. */
  csv(): Iterable<string>;
  /** Plain data for {@link restoreFit}, or for the option `resume`. */
  save(): SavedFit;
}

/** The first `length` numbers of each chain, in one array. It is no copy if the chains already lie that way. */
function joined({ records }: Run, length: number): Float64Array {
  const { buffer } = records[0].draws;
  if (records.every(({ draws }, i) => draws.buffer === buffer && draws.byteOffset === 8 * i * length)) {
    return new Float64Array(buffer, 0, records.length * length);
  }
  const all = new Float64Array(records.length * length);
  for (const [i, { draws }] of records.entries()) all.set(draws.subarray(0, length), i * length);
  return all;
}

export class ChainFit implements Fit {
  readonly names: string[];
  readonly plan: Record<string, string>;
  readonly acceptanceRate: number;
  readonly divergences: number;
  readonly seed: number | string;
  readonly cancelled: boolean;
  readonly #run: Run;
  readonly #count: number;
  readonly #divergent: Divergent;
  readonly #numbers: Float64Array;
  readonly #source: (() => Source) | undefined;
  #loo: Loo | undefined;
  #summaries: readonly Summary[] | undefined;
  #warnings: string[] | undefined;
  #draws: NdArray<Float64Array> | undefined;

  /** `source` gives the model and its data, when a check asks for them. */
  constructor(given: Run, source?: () => Source) {
    this.#source = source;
    const run = withDemotions(given);
    const { names, plan, settings, records } = run;
    const length = Math.min(...records.map(({ draws }) => draws.length));
    const [proposals, accepted] = [0, 1].map((i) =>
      records.reduce((total, { state }) => total + (state?.counts?.[i] ?? 0), 0),
    );
    this.names = [...names];
    this.plan = Object.fromEntries(names.map((name, i) => [name, plan[i]]));
    this.acceptanceRate = proposals > 0 ? accepted / proposals : 1;
    this.seed = settings.seed;
    this.#count = length / (names.length || 1);
    // A chain that was ahead when the run stopped has draws that the fit does not hold.
    this.#divergent = records.map(({ divergent = [] }) => divergent.filter((draw) => draw < this.#count));
    this.divergences = this.#divergent.reduce((total, draws) => total + draws.length, 0);
    this.#numbers = joined(run, length);
    this.#summaries = run.summaries;
    this.cancelled = !run.reached && this.#count < mostDraws(settings, names.length, run);
    const shared = (i: number): Float64Array => this.#numbers.subarray(i * length, (i + 1) * length);
    this.#run = this.cancelled
      ? run
      : { ...run, records: records.map((record, i) => ({ ...record, draws: shared(i) })) };
  }

  /** The run behind a fit. */
  static runOf(fit: Fit): Run {
    return (fit as ChainFit).#run;
  }

  get [DIVERGENT](): Divergent {
    return this.#divergent;
  }

  get draws(): NdArray<Float64Array> {
    this.#draws ??= arrayOf(this.#numbers, [this.#run.records.length, this.#count, this.#run.names.length]);
    return this.#draws;
  }

  get warnings(): string[] {
    const { names, settings, records } = this.#run;
    const { ess } = settings;
    const done =
      ess === undefined
        ? `${this.#count} of ${settings.draws} draws in each chain`
        : `${this.#count} draws in each chain, on its way to an ESS of ${ess}`;
    const stopped = `The run was stopped after ${done}. Resume it to finish.`;
    if (this.#count === 0) return [stopped];
    const column = (i: number): Float64Array[] => this.#column(i);
    const summaries = this.#summarized();
    const computed = this.#computed();
    const locked = new Set(records.flatMap(({ findings }) => findings?.locked ?? []));
    // A formula may be a constant, and the data may force a whole number.
    const shouldMove = (i: number): boolean =>
      locked.has(names[i]) || (!computed.has(names[i]) && !Number.isInteger(summaries[i].mean));
    this.#warnings ??= [
      ...(this.cancelled ? [stopped] : this.#shortfallWarning()),
      ...new Set(records.flatMap(({ findings }) => findings?.warnings ?? [])),
      ...this.#divergenceWarning(),
      ...warningsFor(names, column, summaries, shouldMove),
      ...missedModeWarning(this.#run, column, summaries),
    ];
    return this.#warnings;
  }

  summary(): Record<string, Summary> {
    return Object.fromEntries(this.#summarized().map((summary, i) => [this.#run.names[i], { ...summary }]));
  }

  quantile(name: string, p: number): number {
    const chains = this.chains(name);
    checkProbability(p);
    this.#checkHasDraws();
    return summaryQuantile(pool(chains).sort(), p);
  }

  chains(name: string): Float64Array[] {
    const { names } = this.#run;
    if (names.includes(name)) return this.#column(names.indexOf(name));
    if (names.length === 0) return this.#run.records.map(({ draws }) => draws);
    throw unknownName("The fit", name, names);
  }

  loo(): Loo {
    this.#loo ??= looOf(this.#posterior());
    return this.#loo;
  }

  replicate(count: number): NdArray<Float64Array> {
    return replicatesOf(this.#posterior(), count);
  }

  csv(): Iterable<string> {
    return drawsToCsv([...this.#run.names], this.#numbers, this.#run.records.length, this.#count);
  }

  save(): SavedFit {
    return saveRun(this.#run);
  }

  #posterior(): Posterior {
    if (this.#source) return new Posterior(this, this.#source());
    throw new MillinerError(
      "INVALID_ARGUMENT",
      this.#run.records.some(({ state }) => state?.store)
        ? "loo and replicate take a fit from gibbs. To check a state-space model, filter with the estimates, and read pit and logPredictive."
        : "This needs the model and its data. Open the fit with gibbs(model, data, { resume: saved }), which draws nothing more.",
    );
  }

  #shortfallWarning(): string[] {
    const { names, settings, reached } = this.#run;
    const { ess, chains } = settings;
    if (ess === undefined || reached) return [];
    const end = { ess, count: this.#count, isFull: this.#count >= roomFor(chains, names.length) };
    return shortfallWarning(end, names, (i) => this.#column(i), this.#summarized());
  }

  #divergenceWarning(): string[] {
    if (this.divergences === 0) return [];
    const { names, records } = this.#run;
    const computed = this.#computed();
    const parameters = [...names.keys()].filter((i) => !computed.has(names[i]));
    const suspects = parameters.map((i) => names[i]);
    const troubles = records.flatMap(({ state }) => [...(state?.troubles ?? [])]);
    const troublesOf = (k: number): number[] =>
      Array.from(
        { length: troubles.length / names.length },
        (_, row) => troubles[row * names.length + parameters[k]],
      ).filter((value) => !Number.isNaN(value));
    return divergenceWarning(this.#divergent, this.#count, suspects, (k) => this.#column(parameters[k]), troublesOf);
  }

  #computed(): Set<string> {
    return new Set(this.#run.records.flatMap(({ findings }) => findings?.computed ?? []));
  }

  #checkHasDraws(): void {
    if (this.#count === 0)
      throw new MillinerError("INVALID_DATA", "The run was stopped before it had any draws. Resume it first.");
  }

  #summarized(): readonly Summary[] {
    this.#checkHasDraws();
    this.#summaries ??= this.#run.names.map((_, i) => summarize(this.#column(i)));
    return this.#summaries;
  }

  #column(index: number): Float64Array[] {
    const { names, records } = this.#run;
    const length = this.#count * names.length;
    return records.map((_, i) => columnOf(this.#numbers.subarray(i * length, (i + 1) * length), names.length, index));
  }
}
