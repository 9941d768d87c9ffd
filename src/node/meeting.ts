// Where the threads of a run with `ess` meet: it gathers their draws at the end of each stage, and checks them.
import { type Pace, type Pausable, runInTurns } from "@milliner/core";
import type { Goal } from "@milliner/gibbs";
import type { Stage, Task } from "./job.ts";

class Abandoned extends Error {}

export class Meeting {
  private readonly goal: Goal;
  private draws: Float64Array[] = [];
  private arrived = 0;

  constructor(goal: Goal) {
    this.goal = goal;
  }

  /** The last of the threads to arrive sets off the check, whose verdict lets them all go on or ends them. */
  async arrive({ indices, settings, stop, goOn }: Task, { rows, width }: Stage): Promise<void> {
    for (const [k, index] of indices.entries()) this.draws[index] = appended(this.draws[index], rows[k]);
    this.arrived += indices.length;
    if (this.arrived < settings.chains) return;
    this.arrived = 0;
    const pulse = (): void => {
      if (Atomics.load(stop, 0) === 1) throw new Abandoned();
    };
    const checking = (pace: Pace): Pausable<boolean> => this.goal.check(pace, this.draws, width, pulse);
    try {
      if (await runInTurns(checking)) {
        this.draws = [];
        Atomics.store(stop, 0, 1);
      } else Atomics.add(goOn, 0, 1);
      Atomics.notify(goOn, 0);
    } catch (error) {
      if (!(error instanceof Abandoned)) throw error;
    }
  }
}

function appended(earlier: Float64Array | undefined, rows: Float64Array): Float64Array {
  if (!earlier) return rows;
  const all = new Float64Array(earlier.length + rows.length);
  all.set(earlier);
  all.set(rows, earlier.length);
  return all;
}
