import { firstDifference, LeafStorage, NO_NUMBERS } from "@milliner/core";
import { type Parameter, packed } from "../model/joint.ts";
import type { Chain, ChainState, Findings, Streams } from "../run/engine.ts";
import { checkFingerprint, damagedSave, field } from "../run/engine.ts";
import { SHORTEST_WINDOW, type Window, windowsOf } from "../run/warm-up.ts";
import type { CompiledModel } from "./compiled.ts";
import { lockedNames } from "./locks.ts";
import { ascend, type End, joinBetterEnd } from "./search.ts";
import { start } from "./start.ts";
import { Sweeper } from "./sweeper.ts";

/** A collapsed scale stays so for long, and need not be looked for in every draw. */
const DRAWS_PER_CHECK = 32;
/** So many places of divergences are enough to locate the trouble. */
const MOST_TROUBLES = 16;

/** A chain from a release with other kernels tunes the present ones for so many sweeps. */
const RETUNING_SWEEPS = 300;

/** One Gibbs chain. */
export class GibbsChain implements Chain {
  private readonly model: CompiledModel;
  private readonly sweeper: Sweeper;
  private readonly streams: Streams;
  private readonly search: () => readonly End[];
  private readonly index: number;
  private readonly columns: readonly number[];
  private readonly starts: ReadonlyMap<Parameter, number>;
  /** All the outputs of one draw, where only some are recorded. */
  private readonly outputs: Float64Array | undefined;
  /** The ends of the search for modes: as rows for the warning, and those that the chain may join. */
  private endRows: Float64Array = NO_NUMBERS;
  private ends: readonly End[] = [];
  /** The saved state that it was restored from, if its kernels are yet to be tuned. */
  private untuned: ChainState | undefined;
  /** A row for each of the first places where a path diverged. */
  private troubles: Float64Array = NO_NUMBERS;
  private locked: readonly string[] = [];

  /** `columns` are the outputs to record, and `starts` the user's starting values. All chains share one `search`. */
  constructor(
    model: CompiledModel,
    streams: Streams,
    index: number,
    columns: readonly number[],
    starts: ReadonlyMap<Parameter, number>,
    search: () => readonly End[] = () => [],
  ) {
    const { length } = model.joint.outputs;
    this.model = model;
    this.streams = streams;
    this.search = search;
    this.index = index;
    this.columns = columns;
    this.starts = starts;
    this.outputs =
      columns.length < length || columns.some((column, i) => column !== i) ? new Float64Array(length) : undefined;
    this.sweeper = new Sweeper(model, streams(`chain ${index}`));
  }

  start(warmup: number): void {
    const { model, streams, index } = this;
    const pair = index >> 1;
    const dispersal = { side: index % 2 === 0 ? 1 : -1, reach: pair % 2 === 0 ? 2 : 6 };
    start(model, this.sweeper, streams(`start ${pair}`), dispersal, this.starts);
    if (warmup >= SHORTEST_WINDOW) {
      if (model.needsOptimiser) ascend(model, this.sweeper);
      if (index === 0)
        this.endRows = Float64Array.from(
          this.search().flatMap(({ logDensity, state }) => [logDensity, ...this.rowOf(state)]),
        );
      // The user's own starts may be meant to choose a mode.
      if (this.starts.size === 0) this.ends = this.search();
    }
    for (const warning of model.joint.warnings) this.sweeper.warn(warning);
  }

  adapt(window: Window | undefined): void {
    const { sweeper } = this;
    if (window && !window.isLast && this.ends.length > 0 && (window.from > 0 || this.model.needsOptimiser))
      joinBetterEnd(this.model, this.ends, sweeper.values, this.streams);
    sweeper.adapt(window);
    if (window) return;
    Object.assign(sweeper.drawer.counts, { proposals: 0, accepted: 0 });
    this.locked = lockedNames(this.model, sweeper.values);
  }

  get hasDiverged(): boolean {
    return this.sweeper.divergedAt !== undefined;
  }

  sweep(): void {
    if (this.untuned) this.retune();
    this.sweeper.sweep();
  }

  record(draws: Float64Array, row: number): void {
    const { outputs, columns } = this;
    const { values, random, divergedAt } = this.sweeper;
    const draw = row / columns.length;
    if (divergedAt && this.troubles.length < MOST_TROUBLES * columns.length)
      this.troubles = Float64Array.from([...this.troubles, ...this.rowOf(divergedAt)]);
    if (draw % DRAWS_PER_CHECK === 0) this.model.collapses.check(values);
    this.model.recorder.record(values, random, outputs ?? draws, outputs ? 0 : row);
    this.model.recorder.checkArguments(values, draw);
    for (let i = 0; outputs && i < columns.length; i++) draws[row + i] = outputs[columns[i]];
  }

  findings(): Findings {
    const { parameters, outputs } = this.model.joint;
    const [names, leaves] = [new Set(parameters.map(({ name }) => name)), new Set(parameters.map(({ leaf }) => leaf))];
    const computed = (this.index === 0 ? this.columns : [])
      .map((column) => outputs[column])
      .flatMap(({ name, behind }) => (names.has(name) || behind?.some((leaf) => leaves.has(leaf)) ? [] : [name]));
    return { ...this.sweeper.demoted, computed, locked: this.locked, warnings: [...this.sweeper.warnings] };
  }

  save(): ChainState {
    const { values, random, drawer } = this.sweeper;
    if (this.untuned) return this.untuned;
    return {
      parameters: packed(this.model.joint.parameters, values),
      logDensity: this.fingerprint(),
      random: Float64Array.from(random.state),
      counts: Float64Array.of(drawer.counts.proposals, drawer.counts.accepted),
      scouts: this.endRows,
      troubles: this.troubles,
      schedule: this.sweeper.schedule.save(),
      ...this.sweeper.saveKernels(),
    };
  }

  restore(state: ChainState, { locked, warnings }: Findings): void {
    const { sweeper, model } = this;
    const { parameters: saved, scouts } = state;
    if (!saved || !scouts) throw damagedSave();
    model.moveTo(sweeper.values, saved);
    if (firstDifference(state.logDensity ?? [], this.fingerprint()) >= 0)
      checkFingerprint(state.logDensity, this.fingerprint(true));
    sweeper.restoreKernels(state);
    if (!sweeper.restoreSchedule(state.schedule)) this.untuned = state;
    sweeper.random.state.set(field(state, "random", 4));
    const [proposals, accepted] = field(state, "counts");
    Object.assign(sweeper.drawer.counts, { proposals, accepted });
    for (const warning of warnings) sweeper.warn(warning);
    this.endRows = scouts;
    this.troubles = state.troubles ?? NO_NUMBERS;
    this.locked = locked;
  }

  /** Packed values by recorded name. A name that is no continuous parameter gets NaN. */
  private rowOf(state: Float64Array): number[] {
    const { parameters, outputs } = this.model.joint;
    const values = new Map(
      parameters.flatMap(({ name, prior }, i) => (prior.discrete ? [] : [[name, state[i * LeafStorage.savedLength]]])),
    );
    return this.columns.map((column) => values.get(outputs[column].name) ?? Number.NaN);
  }

  /** Warms up the kernels, and then goes back to the saved values. */
  private retune(): void {
    const { sweeper, model } = this;
    const [state, counts] = [packed(model.joint.parameters, sweeper.values), { ...sweeper.drawer.counts }];
    for (const window of windowsOf(RETUNING_SWEEPS)) {
      sweeper.adapt(window);
      for (let done = window.from; done < window.to; done++) sweeper.sweep();
    }
    sweeper.adapt(undefined);
    model.moveTo(sweeper.values, state);
    Object.assign(sweeper.drawer.counts, counts);
    this.untuned = undefined;
  }

  /** The joint density at the present state, from the parameters' values alone and not from their stored logs. */
  private fingerprint(asWritten = false): Float64Array {
    const values = this.sweeper.values.slice();
    for (const { storage } of this.model.joint.parameters) storage.write(values, storage.read(values));
    return Float64Array.of(asWritten ? this.model.logDensityAsWritten(values) : -this.model.potential(values));
  }
}
