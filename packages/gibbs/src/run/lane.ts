import { NO_NUMBERS, type Pace, type Pausable } from "@milliner/core";
import type { Chain, ChainState, Findings } from "./engine.ts";
import { NO_FINDINGS } from "./engine.ts";
import type { Monitor } from "./monitor.ts";
import { windowsOf } from "./warm-up.ts";

/** A chain that can be stopped is saved this often, but never for more than a tenth of its time. */
const KEEP_MILLISECONDS = 50;

/** What one chain has done. A chain that has not finished its warm-up has no state, and starts again. */
export interface ChainRecord {
  readonly draws: Float64Array;
  /** The indices of the draws whose sweep had a path that diverged, in ascending order. */
  readonly divergent?: readonly number[];
  readonly state?: ChainState;
  readonly findings?: Findings;
}

/** Drives one chain, and holds its draws. */
export class Lane {
  private readonly chain: Chain;
  private readonly monitor: Monitor;
  private draws: Float64Array = NO_NUMBERS;
  private divergent: number[] = [];
  private row = 0;
  /** Whether the chain stands just after a draw or its warm-up. Only from there can it go on exactly. */
  private isAtRest = false;
  /** The last such place that was saved. */
  private kept: ChainRecord = { draws: NO_NUMBERS };
  private keepAt = -Infinity;

  constructor(chain: Chain, monitor: Monitor, earlier: ChainRecord | undefined) {
    this.chain = chain;
    this.monitor = monitor;
    if (!earlier?.state) return;
    chain.restore(earlier.state, earlier.findings ?? NO_FINDINGS);
    this.draws = earlier.draws;
    this.divergent = [...(earlier.divergent ?? [])];
    this.row = earlier.draws.length;
    this.isAtRest = true;
  }

  /** It does nothing for a chain that was restored. These two return false if the run is to stop. */
  *warmUp(pace: Pace, sweeps: number): Pausable<boolean> {
    const { chain, monitor } = this;
    if (this.isAtRest) return true;
    if (pace.isDue) yield;
    chain.start(sweeps);
    for (const window of windowsOf(sweeps)) {
      if (pace.isDue) yield;
      chain.adapt(window);
      for (let done = window.from; done < window.to; done++) {
        if (pace.isDue) yield;
        chain.sweep();
        if (!monitor.tick()) return false;
      }
    }
    chain.adapt(undefined);
    this.isAtRest = true;
    return true;
  }

  /** Takes its draws along to where there is room for more. */
  moveTo(room: Float64Array): void {
    room.set(this.drawn);
    this.draws = room;
    this.kept = { ...this.kept, draws: room.subarray(0, this.kept.draws.length) };
  }

  /** Draws rows of `width` numbers, until there are `end` numbers. */
  *advance(pace: Pace, end: number, width: number, thin: number): Pausable<boolean> {
    const { chain, monitor } = this;
    let isRunning = true;
    while (isRunning && this.row < end) {
      if (monitor.canStop && Date.now() >= this.keepAt) this.keep();
      this.isAtRest = false;
      for (let i = 0; i < thin; i++) {
        if (pace.isDue) yield;
        if (!isRunning) monitor.pulse();
        chain.sweep();
        if (!monitor.tick()) isRunning = false;
      }
      if (chain.hasDiverged) this.divergent.push(this.row / width);
      chain.record(this.draws, this.row);
      this.row += width;
      this.isAtRest = true;
    }
    return isRunning;
  }

  get drawn(): Float64Array {
    return this.draws.subarray(0, this.row);
  }

  /** A chain that was stopped within a draw goes back to where it was last saved. */
  result(): ChainRecord {
    const { chain } = this;
    if (!this.isAtRest) return this.kept;
    return { draws: this.drawn, divergent: [...this.divergent], state: chain.save(), findings: chain.findings() };
  }

  private keep(): void {
    const start = Date.now();
    this.kept = this.result();
    this.keepAt = start + Math.max(KEEP_MILLISECONDS, 10 * (Date.now() - start));
  }
}
