import type { Random } from "@milliner/core";
import { Budget, Drawer, withContext } from "@milliner/core";
import { type ChainContext, type Kernel, type Outcome, workOf } from "../kernels/kernel.ts";
import type { ChainState, Findings } from "../run/engine.ts";
import { damagedSave } from "../run/engine.ts";
import type { Window } from "../run/warm-up.ts";
import type { CompiledModel } from "./compiled.ts";
import { Schedule } from "./schedule.ts";

/** Cheap kernels take about 100 ns each, and this many of them pass between two pulses. */
const KERNELS_PER_PULSE = 1024;
/** After this many sweeps a chain is taken to have left its start. */
const SETTLED = 64;
/** A rule's kernels are saved under this and the rule's name, each as its key, its length and its numbers. */
const PREFIX = "kernels:";

/** The state of one chain, and its sweeps. */
export class Sweeper implements ChainContext {
  readonly values: Float64Array;
  readonly random: Random;
  readonly drawer: Drawer;
  readonly budget: Budget;
  readonly isStrict: boolean;
  phase: ChainContext["phase"] = "start";
  /** Where a path of the last sweep diverged, if one did. */
  divergedAt: Float64Array | undefined;
  private hasCover = false;
  readonly warnings = new Set<string>();
  /** One for each of the model's updates. */
  readonly kernels: readonly Kernel[];
  private readonly model: CompiledModel;
  readonly schedule: Schedule;

  constructor(model: CompiledModel, random: Random, isStrict = true) {
    this.model = model;
    this.random = random;
    this.isStrict = isStrict;
    this.values = model.joint.table.values.slice();
    this.drawer = new Drawer(random);
    this.budget = new Budget(model.pulse);
    this.kernels = model.updates.map((update) => update.kernel(this));
    this.schedule = new Schedule(model.updates);
  }

  warn(text: string): void {
    this.warnings.add(text);
  }

  sweep(): void {
    const { schedule } = this;
    const places = schedule.next();
    if (this.phase !== "warm-up" || !this.hasCover) {
      this.run(places);
      return;
    }
    const work = { resting: 0, other: 0 };
    let [next, hasStayed] = [0, false];
    let before = workOf(this.model, this);
    this.run(places, (k, outcome) => {
      const isAwake = k === schedule.awake[next];
      const after = workOf(this.model, this);
      work[isAwake ? "other" : "resting"] += after - before;
      before = after;
      next += Number(isAwake);
      if (outcome === "met modes") schedule.multimodal.add(k);
      hasStayed ||= outcome === "stayed" && this.kernels[k].covered !== undefined;
    });
    schedule.observe(work.resting, work.other, hasStayed);
  }

  /** A sweep of the parameters' own updates. */
  sweepWithoutMoves(): void {
    this.run(this.schedule.all.filter((k) => this.model.updates[k].parameters.length > 0));
  }

  adapt(window: Window | undefined): void {
    this.phase = window ? "warm-up" : "sampling";
    for (const kernel of this.kernels) kernel.adapt?.(window);
    const leaves = new Set(this.kernels.flatMap(({ covered = [] }) => [...covered]));
    this.hasCover = leaves.size > 0;
    this.schedule.cover(leaves);
    // What was met while the chain still settled says little.
    if (window && !window.isLast && window.from < SETTLED) this.schedule.multimodal.clear();
  }

  /** The names whose updates have given way to others. */
  get demoted(): Pick<Findings, "sliced" | "hamiltonian"> {
    const namesWhere = (test: (k: number) => boolean | undefined): string[] =>
      this.model.updates.flatMap(({ parameters }, k) => (test(k) ? parameters.map(({ name }) => name) : []));
    const awake = new Set(this.schedule.awake);
    return { sliced: namesWhere((k) => this.kernels[k].isSliced), hamiltonian: namesWhere((k) => !awake.has(k)) };
  }

  private run(places: readonly number[], watch?: (k: number, outcome: Outcome) => void): void {
    const { kernels, model } = this;
    let i = 0;
    this.divergedAt = undefined;
    try {
      for (; i < places.length; i++) {
        if (i % KERNELS_PER_PULSE === KERNELS_PER_PULSE - 1) model.pulse();
        const outcome = kernels[places[i]].step();
        if (outcome === "diverged") this.divergedAt = kernels[places[i]].divergedAt;
        watch?.(places[i], outcome);
      }
    } catch (error) {
      throw withContext(error, `In ${model.updates[places[i]].subject}`);
    }
  }

  /** It returns false if that is no schedule of the kernels as they were restored. */
  restoreSchedule(numbers: Float64Array | undefined): boolean {
    const { schedule, kernels } = this;
    return (
      schedule.restore(numbers) && (schedule.awake.length === kernels.length || kernels.some(({ covered }) => covered))
    );
  }

  saveKernels(): ChainState {
    const byRule = new Map<string, number[]>();
    for (const [k, { rule, key }] of this.model.updates.entries()) {
      const numbers = this.kernels[k].save?.();
      if (!numbers) continue;
      const list = byRule.get(rule) ?? [];
      byRule.set(rule, list);
      list.push(key, numbers.length);
      for (const number of numbers) list.push(number);
    }
    return Object.fromEntries(Array.from(byRule, ([rule, list]) => [PREFIX + rule, Float64Array.from(list)]));
  }

  /** A kernel that was not saved starts afresh, which costs some efficiency and no validity. */
  restoreKernels(state: ChainState): void {
    const kernels = new Map(this.model.updates.map(({ rule, key }, k) => [`${PREFIX}${rule} ${key}`, this.kernels[k]]));
    this.phase = "sampling";
    for (const [name, list] of Object.entries(state).filter(([each]) => each.startsWith(PREFIX))) {
      for (let at = 0; at < list.length; at += 2 + list[at + 1]) {
        const end = at + 2 + list[at + 1];
        if (!(end >= at + 2 && end <= list.length)) throw damagedSave();
        kernels.get(`${name} ${list[at]}`)?.restore?.([...list.subarray(at + 2, end)]);
      }
    }
  }
}
