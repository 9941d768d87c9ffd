import { FREE_FIELD, MillinerError, Random } from "@milliner/core";
import type { Chain, ChainState, Tick } from "../run/engine.ts";
import { damagedSave } from "../run/saved.ts";
import type { Block } from "../updates/blocks.ts";
import { CacheSurvey, cachesOf, SWEEPS_BEFORE_CACHING } from "./caching.ts";
import type { CompiledModel } from "./compiled.ts";
import { MOST_SCOUTED, SCOUT_PROOFS, SCOUT_REACH, SCOUT_SWEEPS } from "./scouts.ts";
import { Sweeper } from "./sweeper.ts";

/** Makes the random stream with a name. */
export type Streams = (name: string) => Random;

export function streamsOf(seed: number | string, source?: () => number): Streams {
  return (name) => new Random(seed, name, source);
}

/** One Gibbs chain. */
export class GibbsChain implements Chain {
  protected readonly model: CompiledModel;
  protected readonly sweeper: Sweeper;
  protected readonly streams: Streams;
  protected readonly index: number;
  private scouts: Float64Array = new Float64Array(0);
  private cells: Float64Array = new Float64Array(0);
  /** Since the warm-up. */
  private sweeps = 0;

  constructor(model: CompiledModel, streams: Streams, index: number) {
    this.model = model;
    this.streams = streams;
    this.index = index;
    this.sweeper = new Sweeper(model, streams(`chain ${index}`));
  }

  warmUp(sweeps: number, tick: Tick): boolean {
    const { sweeper, index } = this;
    const pair = index >> 1;
    sweeper.start(this.streams(`start ${pair}`), { side: index % 2 === 0 ? 1 : -1, reach: pair % 2 === 0 ? 2 : 6 });
    if (this.model.singles.length <= MOST_SCOUTED && sweeps >= SCOUT_SWEEPS)
      this.scouts = Float64Array.from([1, -1].flatMap((side) => this.scout(side)));
    const survey = new CacheSurvey(this.model, sweeps);
    const isFinished = sweeper.adapt(sweeps, () => {
      survey.watch();
      return tick();
    });
    this.cells = survey.result();
    Object.assign(sweeper.drawer.counts, { proposals: 0, accepted: 0 });
    return isFinished;
  }

  sweep(): void {
    if (this.sweeps++ === SWEEPS_BEFORE_CACHING) this.sweeper.caches = cachesOf(this.model, this.cells);
    this.sweeper.sweep();
  }

  record(draws: Float64Array, row: number): void {
    this.model.recorder.record(this.sweeper.values, this.sweeper.random, draws, row);
  }

  save(): ChainState {
    const { values, random, guesses, extras, blocks, drawer } = this.sweeper;
    return {
      parameters: Float64Array.from(
        this.model.singles.flatMap(({ cell }) => [...values.subarray(cell.address, cell.address + FREE_FIELD)]),
      ),
      logDensity: Float64Array.of(this.model.logDensity(values)),
      random: Float64Array.from(random.state),
      counts: Float64Array.of(drawer.counts.proposals, drawer.counts.accepted, this.sweeps),
      guesses: guesses.slice(),
      extras: Float64Array.from(extras),
      blocks: Float64Array.from(blocks.flatMap(({ members, axes }) => [members.length, ...members, ...axes])),
      scouts: this.scouts,
      cells: this.cells,
    };
  }

  restore(state: ChainState): this {
    const { sweeper, model } = this;
    const { parameters, logDensity, random, counts, guesses, extras, blocks, scouts, cells } = state;
    if (!(logDensity && counts && guesses && extras && blocks && scouts && cells) || random?.length !== 4)
      throw damagedSave();
    for (const [i, { cell }] of model.singles.entries()) {
      sweeper.values.set(parameters?.subarray(i * FREE_FIELD, (i + 1) * FREE_FIELD) ?? [], cell.address);
    }
    const now = model.logDensity(sweeper.values);
    if (!Object.is(now, logDensity[0]) && !(Math.abs(now - logDensity[0]) <= 1e-11 * (1 + Math.abs(now)))) {
      throw new MillinerError(
        "INVALID_SAVE",
        "The saved run comes from another model or from other data. Resume it with those, or start a new run.",
      );
    }
    sweeper.use(
      [...extras].filter((i) => model.extras[i]),
      blocksIn(blocks, model.coordinates.length),
    );
    if (guesses.length === sweeper.guesses.length) sweeper.guesses.set(guesses);
    sweeper.random.state.set(random);
    Object.assign(sweeper.drawer.counts, { proposals: counts[0], accepted: counts[1] });
    this.scouts = scouts;
    this.cells = cells;
    this.sweeps = counts[2];
    if (this.sweeps > SWEEPS_BEFORE_CACHING) sweeper.caches = cachesOf(model, cells);
    return this;
  }

  /** Where a short chain from a far start ends, as a row for `missedModeWarning`. */
  private scout(side: number): number[] {
    const { model, index } = this;
    const sweeper = new Sweeper(model, this.streams(`scout ${index} ${side}`));
    sweeper.mostProofs = SCOUT_PROOFS;
    try {
      sweeper.start(this.streams(`scout start ${index}`), { side, reach: SCOUT_REACH }, 1);
      for (let i = 0; i < SCOUT_SWEEPS; i++) sweeper.sweep();
    } catch (error) {
      // So far out, a formula may overflow where no chain will ever go.
      if (error instanceof MillinerError) return [];
      throw error;
    }
    const continuous = new Map(
      model.singles
        .filter(({ parameter }) => !parameter.prior.discrete)
        .map(({ parameter, cell }) => [parameter.name, cell.address]),
    );
    const place = model.joint.outputs.map(({ name }) => sweeper.values[continuous.get(name) ?? -1] ?? Number.NaN);
    return [model.logDensity(sweeper.values), ...place];
  }
}

function blocksIn(numbers: Float64Array, coordinates: number): Block[] {
  const blocks: Block[] = [];
  for (let at = 0; at < numbers.length; ) {
    const size = numbers[at++];
    const members = [...numbers.subarray(at, at + size)];
    const axes = numbers.slice(at + size, at + size + size * size);
    if (
      !(size >= 2) ||
      axes.length !== size * size ||
      !members.every((i) => Number.isInteger(i) && i >= 0 && i < coordinates)
    )
      throw damagedSave();
    blocks.push({ members, axes });
    at += size + size * size;
  }
  return blocks;
}
