// Particle Gibbs (Andrieu, Doucet and Holenstein, 2010): conditional SMC for the path, then the parameters' conditionals.
// It needs states with a density and direct draws, and a sweep costs a few passes over the series. Given a path the parameters
// are nearly fixed, so these are interwoven (Yu and Meng, 2011) with moves that hold the standardised path instead.

import { dependsOn, type Random, standardNormal } from "@milliner/core";
import { ConditionalSmc, siblingsOf } from "@milliner/filters";
import type { ChainState } from "../run/engine.ts";
import { field } from "../run/engine.ts";
import type { Window } from "../run/warm-up.ts";
import { LearningChain } from "./chain.ts";
import { type Conditionals, ConditionalUpdates, conditionalsOf } from "./conditionals.ts";
import { Formulas, pathDensityOf } from "./formulas.ts";
import { Approximation, GaussianPath } from "./gaussian-path.ts";
import { PathStore } from "./paths.ts";
import { flatten, type Path, type Problem, unflatten } from "./problem.ts";

const [FIRST_PARTICLES, MOST_PARTICLES] = [4, 128];
/** A sweep has this many rounds, of two moves of the parameters and one of the standardised path. */
const ROUNDS = 4;
const REFRESH_ACCEPTANCE = 0.35;
/** Where moves of the standardised path take this much fresh noise, conditional SMC is needed only now and then. */
const [FRESH_ENOUGH, SWEEPS_PER_RENEWAL] = [0.4, 4];

/** Why particle Gibbs cannot serve this model, if it cannot. */
export function obstacleTo({ trace, parts }: Problem): string | undefined {
  const moving = [...trace.initial, ...trace.transition];
  const readsState = dependsOn(trace.state);
  const isJoint = [trace.initial, trace.transition].some((stage) => siblingsOf(stage).flat().length > 0);
  if (isJoint || trace.state.length > trace.visible || trace.observation.some(({ among }) => among))
    return "its components are drawn together";
  for (const part of parts) {
    const { definition, title, requirements } = part;
    if (!definition) return `the ${title} is deterministic`;
    if (!definition.normalised) return `the ${title} is not normalised`;
    if (!moving.includes(part)) continue;
    if (!definition.law?.draw) return `the ${title} has no direct draw`;
    if (requirements.some(({ rule, value }) => rule !== "finite" && !(value.low >= 0) && readsState(value)))
      return `the ${title} may refuse some states`;
  }
  return undefined;
}

/** Why the path cannot be standardised, if it cannot. Particle Gibbs then works, but mixes slowly. */
export function hindranceTo({ trace }: Problem): string | undefined {
  const odd = [...trace.initial, ...trace.transition].find(({ definition }) => definition?.name !== "normal");
  return odd && `the ${odd.title} is not normal`;
}

/** What all chains of a thread share. */
export class PathModel {
  readonly formulas: Formulas;
  readonly smc: ConditionalSmc;
  readonly logDensity: (values: Float64Array, path: Path) => number;
  readonly conditionals: Conditionals | undefined;

  constructor(problem: Problem) {
    this.formulas = new Formulas(problem);
    this.smc = new ConditionalSmc(problem.trace, problem.data, problem.pulse);
    this.logDensity = pathDensityOf(this.formulas);
    this.conditionals = conditionalsOf(problem);
  }
}

export class ParticleGibbsChain extends LearningChain {
  private readonly model: PathModel;
  private readonly conditionals: ConditionalUpdates | undefined;
  private readonly gaussian: GaussianPath | undefined;
  private readonly isCounted: boolean;
  private particles: number;
  /** The share of fresh noise in a move of the standardised path. */
  private freshness = 0.5;
  private sweeps = 0;
  private approximations: readonly [present: Approximation, trial: Approximation];
  private z: readonly [present: Float64Array, trial: Float64Array];
  private readonly trialPath: Path;
  /** In warm-up: the paths of this window, and the share of its steps that each conditional SMC renewed. */
  private window: { readonly paths: PathStore; readonly renewed: number[] } | undefined;

  constructor(model: PathModel, random: Random, index: number, particles: number | undefined) {
    const { problem } = model.formulas;
    super(problem, random, index);
    const [steps, size] = [problem.data.steps, this.path.length];
    this.model = model;
    this.conditionals = model.conditionals && new ConditionalUpdates(problem, model.conditionals, random);
    this.gaussian = hindranceTo(problem) ? undefined : new GaussianPath(model.formulas);
    this.isCounted = particles !== undefined;
    this.particles = particles ?? FIRST_PARTICLES;
    this.approximations = [new Approximation(steps, size), new Approximation(steps, size)];
    this.z = [new Float64Array(steps * size), new Float64Array(steps * size)];
    this.trialPath = problem.newPath();
  }

  protected moveOnce(): void {
    const { problem, point, values, path, model, conditionals } = this;
    const logDensity = (): number => model.logDensity(values, path);
    problem.load(point, values);
    const isDue = !(this.gaussian && this.freshness > FRESH_ENOUGH) || this.sweeps % SWEEPS_PER_RENEWAL === 0;
    const renewed = isDue ? model.smc.sweep(values, path, this.particles, this.random) : undefined;
    this.sweeps++;
    conditionals?.sweep(point, path, !this.gaussian, () => problem.load(point, values) + logDensity() > -Infinity);
    problem.load(point, values);
    if (this.gaussian) this.interweave(this.gaussian);
    else if (!conditionals) {
      for (let i = 0, present = logDensity(); i < 2 * ROUNDS; i++) present = this.move(present, logDensity) ?? present;
    }
    this.window?.paths.add(path);
    if (renewed !== undefined) this.window?.renewed.push(renewed);
  }

  override save(): ChainState {
    const { gaussian, conditionals } = this;
    return {
      ...super.save(),
      path: flatten(this.path),
      tuning: Float64Array.of(this.particles, this.freshness, this.sweeps),
      ...(gaussian && { centre: flatten(gaussian.centre), widths: flatten(gaussian.widths) }),
      ...conditionals?.sweeper.saveKernels(),
    };
  }

  override restore(state: ChainState): void {
    const { gaussian, conditionals } = this;
    const { length } = this.z[0];
    super.restore(state);
    unflatten(field(state, "path", length), this.path);
    [this.particles, this.freshness, this.sweeps = 0] = field(state, "tuning");
    if (gaussian) {
      unflatten(field(state, "centre", length), gaussian.centre);
      unflatten(field(state, "widths", length), gaussian.widths);
    }
    conditionals?.sweeper.restoreKernels(state);
  }

  override adapt(window: Window | undefined): void {
    super.adapt(window);
    this.conditionals?.sweeper.adapt(window);
    if (!window) this.window = undefined;
  }

  protected begin(key: Float64Array): void {
    const { path, values } = this;
    this.estimator.run(values, key, path);
    const paths = this.openWindow();
    for (let i = 0; i < 8; i++) {
      this.model.smc.sweep(values, path, this.particles, this.random);
      paths.add(path);
    }
    this.retune();
  }

  protected retune(): void {
    const { gaussian, window } = this;
    if (!window) return;
    const { paths, renewed } = window;
    const isSlow = renewed.reduce((total, share) => total + share, 0) < 0.45 * renewed.length;
    if (isSlow && !this.isCounted && !(gaussian && this.freshness > FRESH_ENOUGH))
      this.particles = Math.min(2 * this.particles, MOST_PARTICLES);
    for (const [k, { mean, sd }] of paths.moments().entries()) {
      gaussian?.centre[k].set(mean);
      gaussian?.widths[k].set(sd.map((width, t) => Math.max(width, 1e-7 * Math.abs(mean[t]), 1e-100)));
    }
    this.openWindow();
  }

  protected pathToKeep(): Path {
    return this.path;
  }

  private openWindow(): PathStore {
    this.window = { paths: new PathStore(this.problem.trace.shapes.state, this.problem.data.steps), renewed: [] };
    return this.window.paths;
  }

  /** Metropolis moves of the parameters and of z, whose joint density is the path's over det L. */
  private interweave(gaussian: GaussianPath): void {
    const { values, path, trialPath, model } = this;
    const densityAt = (approximation: Approximation, z: Float64Array): number => {
      gaussian.place(approximation, z, trialPath);
      return model.logDensity(values, trialPath) - approximation.logDeterminant;
    };
    const propose = (): number =>
      gaussian.fit(values, this.approximations[1]) ? densityAt(this.approximations[1], this.z[0]) : -Infinity;
    if (!gaussian.fit(values, this.approximations[0])) return;
    gaussian.standardize(this.approximations[0], path, this.z[0]);
    let present = model.logDensity(values, path) - this.approximations[0].logDeterminant;
    const take = (density: number): void => {
      present = density;
      for (const [k, column] of path.entries()) column.set(trialPath[k]);
    };
    for (let round = 0; round < ROUNDS; round++) {
      for (let i = 0; i < 2; i++) {
        const accepted = this.move(present, propose);
        if (accepted === undefined) continue;
        this.approximations = [this.approximations[1], this.approximations[0]];
        take(accepted);
      }
      this.problem.load(this.point, values);
      const correction = this.perturb();
      const proposed = densityAt(this.approximations[0], this.z[1]);
      const isAccepted = Math.log(this.random.uniform()) < proposed - present + correction;
      if (this.window)
        this.freshness = Math.min(1, this.freshness * Math.exp(0.1 * (Number(isAccepted) - REFRESH_ACCEPTANCE)));
      if (!isAccepted) continue;
      this.z = [this.z[1], this.z[0]];
      take(proposed);
    }
  }

  /** Proposes z by a Crank-Nicolson step, which is reversible for N(0, I), and returns the Hastings correction. */
  private perturb(): number {
    const { freshness, random } = this;
    const [from, to] = this.z;
    const kept = Math.sqrt(1 - freshness * freshness);
    let correction = 0;
    for (let i = 0; i < from.length; i++) {
      to[i] = kept * from[i] + freshness * standardNormal(random);
      correction += to[i] * to[i] - from[i] * from[i];
    }
    return correction / 2;
  }
}
