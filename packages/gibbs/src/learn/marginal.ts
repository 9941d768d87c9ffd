// Particle marginal Metropolis-Hastings (Andrieu, Doucet and Holenstein, 2010). It needs only the filter, so it serves
// every model. Each proposal costs one pass.

import type { Random } from "@milliner/core";
import { hasExactLikelihood } from "@milliner/filters";
import type { ChainState } from "../run/engine.ts";
import { damagedSave, field } from "../run/engine.ts";
import type { Run } from "../run/run.ts";
import type { Window } from "../run/warm-up.ts";
import { LearningChain } from "./chain.ts";
import { type Effort, FILTERS, keyFrom, ladderOf } from "./estimator.ts";
import type { Path, Problem } from "./problem.ts";

const MOVES = 2;
/** The variance of the log estimate to aim for. More than about 1 makes a chain stick. */
const VARIANCE = 0.5;
/** The repeats that measure that variance: a few after the first window, and more before the last long one. */
const [ROUGH_REPEATS, FINAL_REPEATS] = [6, 24];

export class MarginalChain extends LearningChain {
  private readonly particles: number | undefined;
  /** The key of the pass that gave the present estimate. */
  private key: Float64Array = new Float64Array(4);
  private logLikelihood = 0;
  private isPathCurrent = false;
  private warmup = 0;
  private isTuned = false;
  /** The passes since the warm-up that were refused, for another reason than an estimate of zero, and the first reason. */
  private refused = 0;
  private reason = "";

  constructor(problem: Problem, random: Random, index: number, particles: number | undefined) {
    super(problem, random, index);
    this.particles = particles;
  }

  override start(warmup: number): void {
    this.warmup = warmup;
    super.start(warmup);
  }

  protected moveOnce(): void {
    const { estimator, values } = this;
    for (let i = 0; i < MOVES; i++) {
      const key = keyFrom(this.random);
      const accepted = this.move(this.logLikelihood, () => {
        const estimate = estimator.run(values, key);
        const { refusal } = estimator;
        if (refusal && refusal.code !== "IMPOSSIBLE_OBSERVATION" && !this.proposal.isAdapting) {
          this.refused++;
          this.reason ||= refusal.message;
        }
        return estimate;
      });
      if (accepted !== undefined) this.hold(key, accepted);
    }
  }

  override save(): ChainState {
    const { particles, kind } = this.estimator.effort;
    return {
      ...super.save(),
      pass: Float64Array.of(this.logLikelihood, particles, kind, this.refused),
      key: this.key,
      reason: Float64Array.from(this.reason, (letter) => letter.codePointAt(0) ?? 0),
    };
  }

  override restore(state: ChainState): void {
    super.restore(state);
    const [logLikelihood, particles, kind, refused] = field(state, "pass", 4);
    if (!FILTERS[kind]) throw damagedSave();
    this.estimator.effort = { particles, kind };
    this.hold(field(state, "key", 4), logLikelihood);
    this.refused = refused;
    this.reason = String.fromCodePoint(...field(state, "reason"));
  }

  protected begin(key: Float64Array): void {
    const { estimator, particles } = this;
    const before = estimator.effort;
    this.hold(key, estimator.run(this.values, key));
    if (particles === undefined) return;
    estimator.effort = { ...before, particles };
    this.renew(before);
  }

  protected retune(window: Window, points: readonly Float64Array[]): void {
    const { problem, point, estimator, values } = this;
    const isFinal = 3 * window.to > 2 * this.warmup && !window.isLast;
    if ((this.isTuned && !isFinal) || hasExactLikelihood(problem.trace)) return;
    this.isTuned = true;
    const repeats = isFinal ? FINAL_REPEATS : ROUGH_REPEATS;
    const before = estimator.effort;
    // The chain may stand in a tail just now, where the variance is not typical.
    const centre = point.map((_, k) => points.reduce((total, each) => total + each[k], 0) / points.length);
    if (problem.load(centre, values) === -Infinity) problem.load(point, values);
    const ladder = ladderOf(this.particles, isFinal || window.isLast ? Infinity : 256);
    estimator.tune(values, this.random, ladder, VARIANCE, repeats);
    problem.load(point, values);
    this.renew(before);
  }

  /** Most paths are never kept, so one is drawn only when it is due, by replaying the pass that was accepted. */
  protected pathToKeep(): Path | undefined {
    if (!this.store.isDue) return undefined;
    if (!this.isPathCurrent) {
      this.problem.load(this.point, this.values);
      if (this.estimator.run(this.values, this.key, this.path) === -Infinity) throw this.estimator.refusal;
      this.isPathCurrent = true;
    }
    return this.path;
  }

  private hold(key: Float64Array, logLikelihood: number): void {
    this.key = key;
    this.logLikelihood = logLikelihood;
    this.isPathCurrent = false;
  }

  /** A new effort needs a positive estimate of its own. If none comes, the effort before it stays. */
  private renew(before: Effort): void {
    for (let attempt = 0; attempt < 50; attempt++) {
      const key = keyFrom(this.random);
      const estimate = this.estimator.run(this.values, key);
      if (estimate === -Infinity) continue;
      this.hold(key, estimate);
      return;
    }
    this.estimator.effort = before;
  }
}

/** A refusal that depends on the particles is no unbiased estimate, so the user must hear of it. */
export function refusalWarning({ records }: Run): string[] {
  const states = records.flatMap(({ state }) => (state?.pass?.[3] ? [state] : []));
  if (states.length === 0) return [];
  const count = states.reduce((total, { pass }) => total + pass[3], 0);
  return [
    `The filter refused ${count} of the proposals. They were rejected, so the posterior leaves such parameters out. ` +
      `If they are plausible, change the model; if not, narrow the priors. The first refusal: ${String.fromCodePoint(...field(states[0], "reason"))}`,
  ];
}
