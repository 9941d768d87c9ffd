import type { Pulse } from "@milliner/core";
import {
  Budget,
  MillinerError,
  NO_INDICES,
  NO_NUMBERS,
  type Random,
  roomy,
  roomyIndices,
  Sorter,
  takeAt,
  withContext,
} from "@milliner/core";
import type { Analysis } from "./components/analysis.ts";
import { checkInputs } from "./components/analysis.ts";
import type { Component } from "./components/component.ts";
import type { Settings } from "./options.ts";
import { Cloud, origin } from "./particles/cloud.ts";
import type { FilterMethod, StepKind } from "./results/types.ts";
import { takeStep } from "./steps/rules.ts";
import type { Move } from "./steps/step.ts";
import { WORK_PER_PARTICLE } from "./steps/step.ts";

/** A filter between two steps. Its whole state is `t`, `cloud`, `logLikelihood` and the random stream. */
export class ParticleFilter implements Move {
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
  obstacle: string | undefined;

  components: readonly Component[] = [];
  from: Cloud;
  to: Cloud;
  readonly budget: Budget;
  readonly method: FilterMethod;
  private readonly evened: Cloud;
  private readonly sorter = new Sorter();
  private spare: Float64Array = NO_NUMBERS;
  private offspring: Int32Array = NO_INDICES;

  constructor(analysis: Analysis, settings: Settings, values: Float64Array, random: Random, pulse?: Pulse) {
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
    this.budget = new Budget(pulse);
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

  evenAncestors(): void {
    if (!this.from.isWeighted) return;
    this.evened.resample(this.from, this.particles, this.random.uniform());
    this.from = this.evened;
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
    const situation = analysis.situationAt(t, values);
    const { likelihood } = situation;
    checkInputs(analysis, situation.inputs, values);
    const logMass = likelihood?.prepare(values) ?? 0;
    this.kind = takeStep(situation, this);
    this.logDensity -= logMass;
    if (likelihood && !Number.isFinite(this.logDensity)) throw likelihood.impossible(values, this.logDensity > 0);
    this.budget.spend(WORK_PER_PARTICLE * this.particles);
    const { to, from } = this;
    if (from !== this.cloud) for (let i = 0; i < to.count; i++) to.parents[i] = from.parents[to.parents[i]];
    if (to.columns.length === 1) this.sort(to);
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
      takeAt(cloud.weights, order, count, weights);
      this.spare = cloud.weights;
      cloud.weights = weights;
    }
    for (let i = 0; i < count; i++) order[i] = parents[order[i]];
    sorter.order = parents;
    cloud.parents = order;
  }
}
