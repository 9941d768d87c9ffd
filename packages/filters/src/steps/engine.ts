import { MillinerError, type Random, show, withContext } from "@milliner/core";
import type { Analysis, Update } from "../model/analysis.ts";
import type { Component } from "../model/component.ts";
import { Cloud, gather, NO_INDICES, NO_NUMBERS, roomy, roomyIndices } from "../particles/cloud.ts";
import { Sorter } from "../particles/sort.ts";
import type { FilterMethod, StepKind } from "../results/types.ts";
import { BoundedStep } from "./bounded.ts";
import type { Move } from "./move.ts";
import { predict, selectionStep, weightedStep } from "./weighted.ts";

export interface Settings {
  readonly particles: number;
  readonly method: FilterMethod;
  readonly draws: "stratified" | "independent";
}

/** Rejection from the transition is used by choice down to the first rate, and on demand down to the second. */
const [FAIR, LAST_RESORT] = [0.15, 0.001];
/** The refusals of a hat after which "auto" takes a weighted step. */
const NO_HAT: readonly string[] = ["UNBOUNDED_TAIL", "UNBOUNDED_POLE", "LIMIT_EXCEEDED", "NAN_DENSITY"];

/** The cloud before the first observation: one particle, which the initial distribution does not read. */
export function origin(cloud: Cloud): Cloud {
  cloud.reserve(1);
  for (const column of cloud.columns) column[0] = 0;
  cloud.count = 1;
  cloud.isWeighted = false;
  return cloud;
}

/** Refuses a missing input that this step reads. */
export function checkInputs({ trace }: Analysis, read: readonly number[], values: Float64Array): void {
  for (let k = 0; k < read.length; k++) {
    const value = values[trace.inputsAt + read[k]];
    if (Number.isFinite(value)) continue;
    throw new MillinerError(
      "INVALID_DATA",
      `The input ${trace.inputs[read[k]]} is ${show(value)}. Give it a finite value at every step that reads it.`,
    );
  }
}

/** A filter between two steps. Its whole state is `t`, `cloud`, `logLikelihood` and the random stream. */
export class Engine implements Move {
  readonly analysis: Analysis;
  readonly values: Float64Array;
  readonly random: Random;
  readonly particles: number;
  readonly isIndependent: boolean;
  /** The number of steps taken. */
  t = 0;
  cloud: Cloud;
  logLikelihood = 0;
  /** Unless this is set, a cloud's `parents` may be left out of its order. */
  keepsParents = false;

  /** What the last step did. */
  kind: StepKind = "missing";
  logDensity = 0;
  proposals = 0;
  accepted = 0;
  /** Why it could not have a hat, if it should have had one. */
  obstacle: string | undefined;

  components: readonly Component[] = [];
  from: Cloud;
  to: Cloud;
  private readonly method: FilterMethod;
  private readonly evened: Cloud;
  private readonly bounded: BoundedStep;
  private readonly sorter = new Sorter();
  private spare: Float64Array = NO_NUMBERS;
  private offspring: Int32Array = NO_INDICES;

  constructor(analysis: Analysis, settings: Settings, values: Float64Array, random: Random) {
    const size = analysis.trace.state.length;
    this.analysis = analysis;
    this.values = values;
    this.random = random;
    this.particles = settings.particles;
    this.isIndependent = settings.draws === "independent";
    this.method = settings.method;
    this.cloud = this.from = origin(new Cloud(size));
    this.to = new Cloud(size);
    this.evened = new Cloud(size);
    this.bounded = new BoundedStep(size);
  }

  restart(): void {
    origin(this.cloud);
    this.t = 0;
    this.logLikelihood = 0;
  }

  /** Takes in the observation and the inputs in `values`. If it throws, only the random stream has changed. */
  advance(): void {
    this.attempt();
    this.commit();
  }

  /** Draws the next cloud into `to`. */
  attempt(): void {
    try {
      this.step();
    } catch (error) {
      throw withContext(error, `At step ${this.t}`);
    }
  }

  commit(): void {
    const { cloud } = this;
    this.cloud = this.to;
    this.to = cloud;
    this.logLikelihood += this.logDensity;
    this.t++;
  }

  /** The effective number of ancestors that the present cloud descends from. */
  ancestors(): number {
    const { cloud } = this;
    const { count, parents } = cloud;
    if (cloud.isWeighted || this.t === 1) return cloud.effectiveSize();
    this.offspring = roomyIndices(this.offspring, this.to.count);
    const offspring = this.offspring.fill(0, 0, this.to.count);
    let pairs = 0;
    for (let i = 0; i < count; i++) pairs += offspring[parents[i]]++;
    return (count * count) / (2 * pairs + count);
  }

  private step(): void {
    const { analysis, values, t } = this;
    const stage = analysis.stageAt(t);
    values[analysis.trace.timeAt] = t;
    checkInputs(analysis, stage.inputs, values);
    this.components = stage.components;
    this.from = this.cloud;
    this.obstacle = undefined;
    for (let k = 0; k < stage.components.length; k++) {
      stage.components[k].prepare(values);
      stage.components[k].guard.states(values, this.cloud);
    }
    const update = analysis.updateAt(t, values);
    if (update) {
      checkInputs(analysis, update.inputs, values);
      const logMass = update.likelihood.prepare(values);
      this.kind = this.method !== "bootstrap" && this.exactStep(update) ? "exact" : "weighted";
      if (this.kind === "weighted") {
        this.from = this.cloud;
        weightedStep(this, update.likelihood);
      }
      this.logDensity -= logMass;
      if (!Number.isFinite(this.logDensity)) throw update.likelihood.impossible(values, this.logDensity > 0);
    } else {
      this.kind = "missing";
      predict(this);
    }
    const { to, from } = this;
    if (from !== this.cloud) for (let i = 0; i < to.count; i++) to.parents[i] = from.parents[to.parents[i]];
    if (to.columns.length === 1) this.sort(to);
  }

  /** Returns false if the step must be weighted. That choice never depends on the draws that are kept. */
  private exactStep(update: Update): boolean {
    const { likelihood, random: observed } = update;
    const isAuto = this.method === "auto";
    if (observed.length === 0) {
      selectionStep(this, likelihood);
      return true;
    }
    if (this.cloud.isWeighted) {
      this.evened.resample(this.cloud, this.particles, this.random.uniform());
      this.from = this.evened;
    }
    if (observed.length > 1) {
      const isFair = this.bounded.isFair(this, likelihood, isAuto ? FAIR : LAST_RESORT);
      if (isFair) this.bounded.draw(this, likelihood);
      if (isFair || isAuto) return isFair;
      const names = observed.map((k) => this.analysis.trace.state[k].label).join(", ");
      throw new MillinerError(
        "METHOD_UNSUITABLE",
        `The observation reads several random components (${names}), and no bound on its likelihood accepts enough proposals. Use method "auto", which takes a weighted step here.`,
      );
    }
    const hat = this.analysis.hatOf(update, this.t);
    try {
      hat.build(this, this.method === "rou");
    } catch (error) {
      if (!(isAuto && error instanceof MillinerError && NO_HAT.includes(error.code))) throw error;
      this.obstacle = error.message;
      return false;
    }
    hat.draw(this);
    this.logDensity -= this.components[observed[0]].prepare(this.values);
    likelihood.check(this.values, this.to);
    return true;
  }

  private sort(cloud: Cloud): void {
    const { sorter } = this;
    const { count, columns, parents } = cloud;
    const needsOrder = cloud.isWeighted || this.keepsParents;
    if (needsOrder) sorter.sort(columns[0], count);
    else sorter.sortKeys(columns[0], count);
    const { keys, order } = sorter;
    if (!Number.isFinite(keys[0] + keys[count - 1])) {
      throw new MillinerError(
        "LIMIT_EXCEEDED",
        "The state has grown beyond the largest number. Filter its log instead.",
      );
    }
    sorter.keys = columns[0];
    columns[0] = keys;
    if (!needsOrder) return;
    if (cloud.isWeighted) {
      const weights = roomy(this.spare, count);
      gather(cloud.weights, order, count, weights);
      this.spare = cloud.weights;
      cloud.weights = weights;
    }
    for (let i = 0; i < count; i++) order[i] = parents[order[i]];
    sorter.order = parents;
    cloud.parents = order;
  }
}
