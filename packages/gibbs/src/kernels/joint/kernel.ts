// Moves all the coefficients at once, and slow scales with them. It stands in for the costly updates of single parameters in
// most sweeps, as long as warm-up finds that it mixes them and that it is not much dearer.

import { standardNormal } from "@milliner/core";
import { SHORTEST_WINDOW, type Window } from "../../run/warm-up.ts";
import { History, type Series } from "../history.ts";
import type { ChainContext, Kernel, Update } from "../kernel.ts";
import { Approximation } from "./approximation.ts";
import type { Block } from "./block.ts";
import { Hamiltonian, MOST_STEPS } from "./hamiltonian.ts";
import { Position } from "./position.ts";
import { Rota } from "./rota.ts";
import { heldShareOf, Transport } from "./transport.ts";

/** Until a window has closed, the approximation is fitted at the mode after these sweeps. */
const EARLY_FITS: readonly number[] = [2, 6, 14];
/** After this many sweeps a chain is taken to have left its start, and what it shows is held against the moves. */
const SETTLED = 8 * SHORTEST_WINDOW;
/** A scale takes the block along if that holds more than this share of its variance. Beside paths, that adds less to the cost. */
const SLOW = { withPaths: 0.25, alone: 0.6 };
/** A path may cost this many ordinary sweeps. */
const MOST_COST = 6;
/** Far out, a ridge is level to rounding. So the search is also made from within this distance of 0. */
const RIDGE_REACH = 8;
/** In warm-up the other updates step in after this many rejections in a row. */
const MOST_REJECTIONS = 3;

export interface JointMoves {
  readonly block: Block;
  /** Whether some member has no exact draw in closed form. If none lacks one, only the scales need help. */
  readonly needsPaths: boolean;
  readonly relieves: readonly Update[];
}

export class JointKernel implements Kernel {
  private readonly block: Block;
  private readonly needsPaths: boolean;
  private readonly chain: ChainContext;
  private readonly approximation: Approximation;
  private readonly position: Position;
  private readonly hamiltonian: Hamiltonian;
  private readonly rota: Rota;
  private transport: Transport | undefined;
  private takesPaths = false;
  private sweeps = 0;
  // The rest is used only in warm-up.
  private history: History | undefined;
  /** The places of the scales that mix by their own updates, or by the transport. */
  private mixingScales: readonly number[] = [];
  private rejections = 0;
  private leastShare = 0;
  private isGivenUp = false;
  /** The count of work when this kernel's last step ended. */
  private workSoFar = Number.NaN;

  constructor({ block, needsPaths, relieves }: JointMoves, chain: ChainContext) {
    this.block = block;
    this.needsPaths = needsPaths;
    this.chain = chain;
    this.approximation = new Approximation(block);
    this.position = new Position(block, this.approximation, chain.values);
    this.hamiltonian = new Hamiltonian(this.position);
    this.rota = new Rota(relieves, block.model.roles.areLogConcave);
  }

  get standsIn(): boolean {
    return this.sweeps % this.rota.period !== 0 && this.rejections < MOST_REJECTIONS;
  }

  covers(index: number): boolean {
    return this.rota.resting[index] === 1;
  }

  step(): void {
    const { chain, position, transport } = this;
    const isLearning = chain.phase === "warm-up";
    if (isLearning) this.prepare();
    const isOpen = (this.takesPaths || transport !== undefined) && position.open();
    const hasMoved = isOpen && this.takesPaths && this.hamiltonian.move(chain.random);
    if (isOpen) transport?.move(chain.random);
    this.sweeps++;
    if (isLearning) this.learn(isOpen, hasMoved);
  }

  adapt(window: Window | undefined): void {
    const { chain, block, sweeps } = this;
    const series = this.history?.series();
    this.isGivenUp ||= window ? chain.crossesModes && sweeps > SETTLED : sweeps < SHORTEST_WINDOW;
    chain.crossesModes = false;
    if (this.isGivenUp) [this.takesPaths, this.transport, this.mixingScales] = [false, undefined, []];
    else if (!window) this.takesPaths &&= this.isAffordable;
    else if (series && (window.isLast || !this.leaveRidge())) this.refit(series);
    this.history = this.isGivenUp ? undefined : History.of([...block.members.tracks, ...block.scales], window);
    this.rejections = 0;
    this.workSoFar = Number.NaN;
    this.drawRota();
  }

  save(): number[] {
    const { rota, takesPaths } = this;
    const transport = this.transport?.save() ?? [];
    const head = [takesPaths ? this.hamiltonian.steps : 0, rota.period, this.sweeps, transport.length];
    return [...head, ...transport, ...rota.resting, ...(takesPaths || this.transport ? this.approximation.save() : [])];
  }

  restore([steps, period, sweeps, length, ...rest]: readonly number[]): void {
    const { rota } = this;
    const end = length + rota.resting.length;
    const isWhole = steps > 0 || length > 0 ? this.approximation.restore(rest.slice(end)) : rest.length === end;
    if (!(isWhole && steps <= MOST_STEPS && period >= 1)) return;
    [this.takesPaths, this.hamiltonian.steps, rota.period, this.sweeps] = [steps >= 1, steps, period, sweeps];
    this.transport = length > 0 ? Transport.restore(rest.slice(0, length), this.position) : undefined;
    rota.resting.set(rest.slice(length, end));
  }

  private get work(): number {
    return this.chain.budget.total + this.block.model.evaluator.budget.total;
  }

  private get pathWork(): number {
    const { terms, pattern } = this.block;
    return (this.hamiltonian.steps + 1) * (terms.size + 4 * pattern.columns.length);
  }

  private get isAffordable(): boolean {
    return this.hamiltonian.steps < 0.8 * MOST_STEPS && this.pathWork < MOST_COST * this.rota.usualWork;
  }

  private prepare(): void {
    const { rota } = this;
    if (this.workSoFar > 0 && !(this.standsIn && rota.resting.includes(1))) rota.observe(this.work - this.workSoFar);
    if (!this.needsPaths || !EARLY_FITS.includes(this.sweeps)) return;
    this.takesPaths = this.approximation.fitAtMode(this.chain.values);
    if (this.takesPaths) this.joinMode(0);
    this.drawRota();
  }

  private learn(wasOpen: boolean, hasMoved: boolean): void {
    if (this.takesPaths) {
      if (wasOpen) this.hamiltonian.learn();
      this.rejections = hasMoved ? 0 : this.rejections + 1;
      this.takesPaths = this.hamiltonian.steps < MOST_STEPS;
      if (!this.takesPaths) this.drawRota();
    }
    this.history?.add(this.chain.values);
    this.workSoFar = this.work;
  }

  /** Jumps to a draw of the approximation, if that is deeper by the margin. From far out every path would be rejected. */
  private joinMode(margin: number): boolean {
    const { position, chain } = this;
    if (!position.open()) return false;
    const potential = position.potentialAt(position.z.map(() => standardNormal(chain.random)));
    const isBetter = potential < position.potential - margin;
    if (isBetter) position.keep(potential);
    else position.undo();
    return isBetter;
  }

  /** A curve that saturates leaves ridges on which the draws look settled. It returns whether it found a far better place. */
  private leaveRidge(): boolean {
    const { size, model, hasStrangers } = this.block;
    if (!this.needsPaths || model.roles.areLogConcave || hasStrangers) return false;
    const leadsUp = (start: Float64Array | undefined): boolean =>
      start !== undefined && this.approximation.fitAtMode(start) && this.joinMode(Math.sqrt(size) + size / 4);
    if (!leadsUp(this.chain.values) && !leadsUp(this.block.members.drawnIn(this.chain.values, RIDGE_REACH)))
      return false;
    [this.takesPaths, this.transport, this.mixingScales, this.hamiltonian.steps] = [true, undefined, [], 2];
    return true;
  }

  /** `series` are the window's draws of the members, and then of the scales. */
  private refit(series: readonly Series[]): void {
    const { block, needsPaths, hamiltonian, chain } = this;
    const scales = series.slice(block.size);
    const hasFailed = needsPaths && !(this.takesPaths && this.isAffordable);
    if (this.sweeps > SETTLED) {
      const lines = [...block.members.lines, ...block.scales];
      const served = [
        ...(hasFailed ? [] : block.members.lines.keys()),
        ...this.mixingScales.map((k) => block.size + k),
      ];
      this.rota.wake(served.map((i) => [lines[i].storage.index, series[i].persistence]));
    }
    if (hasFailed) hamiltonian.steps = Math.min(hamiltonian.steps, MOST_STEPS / 4);
    if (hasFailed && this.sweeps > SETTLED / 2) this.leastShare = 0.25;
    hamiltonian.forget();
    const slow = SLOW[needsPaths ? "withPaths" : "alone"];
    const places = [...scales.keys()].filter(
      (k) => !(heldShareOf(block.scales[k], scales[k].sd, block.model, chain.values) < slow),
    );
    const isFitted =
      (needsPaths || places.length > 0) && this.approximation.fitToDraws(chain.values, series, this.leastShare);
    this.takesPaths = needsPaths && isFitted;
    this.transport = isFitted && places.length > 0 ? Transport.fittedTo(scales, places, this.position) : undefined;
    this.mixingScales = [...scales.keys()].filter((k) => this.transport || !places.includes(k));
  }

  private drawRota(): void {
    const { block, takesPaths, mixingScales } = this;
    const members = takesPaths || (!this.needsPaths && mixingScales.length > 0) ? block.members.lines : [];
    const served = [...members, ...mixingScales.map((place) => block.scales[place])].map(
      ({ storage }) => storage.index,
    );
    const work = takesPaths ? this.pathWork : this.transport ? 2 * (block.terms.size + block.factorWork) : 0;
    this.rota.draw(new Set(served), takesPaths, work, this.chain.phase === "warm-up" ? 2 + this.sweeps / 2 : Infinity);
  }
}
