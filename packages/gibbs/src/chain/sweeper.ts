import type { Random } from "@milliner/core";
import { Budget, Drawer, withContext } from "@milliner/core";
import type { ChainContext, Kernel } from "../kernels/kernel.ts";
import type { ChainState, Findings } from "../run/engine.ts";
import { damagedSave } from "../run/engine.ts";
import type { Window } from "../run/warm-up.ts";
import type { CompiledModel } from "./compiled.ts";

/** Cheap kernels take about 100 ns each, and this many of them pass between two pulses. */
const KERNELS_PER_PULSE = 1024;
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
  crossesModes = false;
  readonly warnings = new Set<string>();
  /** One for each of the model's updates. */
  readonly kernels: readonly Kernel[];
  private readonly model: CompiledModel;
  /** For each update, the kernel that may stand in for it, and its place among those that the kernel relieves. */
  private readonly standIns: readonly ({ kernel: Kernel; place: number } | undefined)[];

  constructor(model: CompiledModel, random: Random, isStrict = true) {
    this.model = model;
    this.random = random;
    this.isStrict = isStrict;
    this.values = model.joint.table.values.slice();
    this.drawer = new Drawer(random);
    this.budget = new Budget(model.pulse);
    this.kernels = model.updates.map((update) => update.kernel(this));
    const standIns = new Map(
      model.updates.flatMap(({ relieves = [] }, k) =>
        relieves.map((update, place) => [update, { kernel: this.kernels[k], place }] as const),
      ),
    );
    this.standIns = model.updates.map((update) => standIns.get(update));
  }

  warn(text: string): void {
    this.warnings.add(text);
  }

  /** By default it runs the moves too. */
  sweep(count: number = this.kernels.length): void {
    const { kernels, model, standIns } = this;
    let k = 0;
    try {
      for (; k < count; k++) {
        if (k % KERNELS_PER_PULSE === KERNELS_PER_PULSE - 1) model.pulse();
        if (!standIns[k]?.kernel.standsIn || !this.isCovered(k)) kernels[k].step();
      }
    } catch (error) {
      throw withContext(error, `In ${model.updates[k].subject}`);
    }
  }

  /** A sweep of the parameters' own updates. */
  sweepWithoutMoves(): void {
    this.sweep(this.model.updates.findLastIndex(({ parameters }) => parameters.length > 0) + 1);
  }

  adapt(window: Window | undefined): void {
    this.phase = window ? "warm-up" : "sampling";
    for (const kernel of this.kernels) kernel.adapt?.(window);
  }

  /** The names whose updates have given way to others. */
  get demoted(): Pick<Findings, "sliced" | "hamiltonian"> {
    const namesWhere = (test: (k: number) => boolean | undefined): string[] =>
      this.model.updates.flatMap(({ parameters }, k) => (test(k) ? parameters.map(({ name }) => name) : []));
    return { sliced: namesWhere((k) => this.kernels[k].isSliced), hamiltonian: namesWhere((k) => this.isCovered(k)) };
  }

  private isCovered(k: number): boolean {
    const standIn = this.standIns[k];
    return standIn?.kernel.covers?.(standIn.place) === true;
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
