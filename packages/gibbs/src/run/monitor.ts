// Reports progress and listens for an abort. The clock decides only when those happen, and never what is drawn.
import type { Pace, Pausable, Pulse } from "@milliner/core";

const REPORT_MILLISECONDS = 100;
/** After an abort, the work in hand has this long to reach a point from which it can go on. */
const GRACE_MILLISECONDS = 200;

/** A pulse throws it to end work that outlasts the grace. */
export class Stopped extends Error {}

/** Takes the draws that each chain has so far, as rows with one number for each name. They are views, not copies. */
export type DrawWatcher = (names: readonly string[], draws: readonly Float64Array[]) => void;

/** Whoever watches a run. */
export interface Watcher {
  readonly signal?: { readonly aborted: boolean };
  /** Takes the number of sweeps that are done. */
  readonly report?: (done: number) => void;
  /** Called whenever all chains have had a turn. */
  readonly onDraws?: DrawWatcher;
  /** With `ess`: takes the rows of the chains at the end of each stage, and says whether the run ends there. */
  readonly check?: (pace: Pace, draws: readonly Float64Array[], width: number, pulse: Pulse) => Pausable<boolean>;
}

export class Monitor {
  readonly canStop: boolean;
  private readonly watcher: Watcher;
  private total = 0;
  private every = 1;
  private done = 0;
  private reportedAt = -Infinity;
  private abortedAt = Infinity;

  constructor(watcher: Watcher) {
    this.watcher = watcher;
    this.canStop = watcher.signal !== undefined;
  }

  /** Takes the sweeps that will be done at the end of the stage ahead. */
  expect(total: number): void {
    this.total = total;
    this.every = Math.ceil(total / 500);
  }

  readonly pulse: Pulse = () => {
    const { signal, report } = this.watcher;
    if (!signal && !report) return;
    const now = Date.now();
    if (Math.abs(now - this.reportedAt) >= REPORT_MILLISECONDS) {
      this.reportedAt = now;
      report?.(this.done);
    }
    if (signal?.aborted) this.abortedAt = Math.min(this.abortedAt, now);
    if (now - this.abortedAt > GRACE_MILLISECONDS) throw new Stopped();
  };

  /** Call it after each sweep. It returns false if the run is to stop. */
  tick(): boolean {
    if (++this.done % this.every === 0 || this.done === this.total) this.report();
    return !this.watcher.signal?.aborted;
  }

  report(): void {
    if (!this.watcher.report) return;
    this.reportedAt = Date.now();
    this.watcher.report(this.done);
  }
}
