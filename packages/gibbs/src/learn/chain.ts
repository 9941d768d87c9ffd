import type { Random } from "@milliner/core";
import type { Chain, ChainState, Findings } from "../run/engine.ts";
import { checkFingerprint, field, NO_FINDINGS } from "../run/engine.ts";
import type { Window } from "../run/warm-up.ts";
import { Estimator } from "./estimator.ts";
import { fingerprintOf } from "./fingerprint.ts";
import { PathStore } from "./paths.ts";
import type { Path, Problem } from "./problem.ts";
import { Proposal } from "./proposal.ts";
import { findStart } from "./start.ts";

/** Fewer points than this say nothing of a shape. */
const FEWEST_POINTS = 5;

/** What the chains of both methods share: the start, Metropolis moves and the paths. */
export abstract class LearningChain implements Chain {
  protected readonly problem: Problem;
  protected readonly random: Random;
  protected readonly estimator: Estimator;
  protected readonly store: PathStore;
  protected readonly point: Float64Array;
  protected readonly path: Path;
  /** The model's fixed values, at the point that was loaded last. */
  protected readonly values: Float64Array;
  protected proposal: Proposal;
  private readonly index: number;
  private readonly trial: Float64Array;
  /** The points of the warm-up. */
  private history: Float64Array[] = [];
  /** Proposals and acceptances since the warm-up. */
  private readonly counts = new Float64Array(2);

  constructor(problem: Problem, random: Random, index: number) {
    this.problem = problem;
    this.random = random;
    this.index = index;
    this.estimator = new Estimator(problem);
    this.store = new PathStore(problem.trace.shapes.state, problem.data.steps);
    this.point = new Float64Array(problem.priors.length);
    this.trial = this.point.slice();
    this.path = problem.newPath();
    this.values = problem.values.slice();
    this.proposal = new Proposal(this.point);
  }

  protected abstract moveOnce(): void;
  /** Sets out from `point`, where the pass with this key has a positive estimate. */
  protected abstract begin(key: Float64Array): void;
  /** Adapts to the warm-up so far, as this window opens. */
  protected abstract retune(window: Window, points: readonly Float64Array[]): void;
  /** The path that goes with the present draw, if the store is to have it. */
  protected abstract pathToKeep(): Path | undefined;

  start(_warmup: number): void {
    const { problem, point } = this;
    const start = findStart(problem, this.estimator, this.random, this.index % 2 === 0);
    point.set(start.point);
    problem.load(point, this.values);
    this.proposal = new Proposal(start.scales);
    this.proposal.isAdapting = true;
    this.begin(start.key);
  }

  adapt(window: Window | undefined): void {
    const { history } = this;
    if (history.length >= FEWEST_POINTS) {
      const settled = history.slice(history.length >> 2);
      this.proposal.fit(settled);
      if (window) this.retune(window, settled);
    }
    if (window) return;
    this.proposal.isAdapting = false;
    this.history = [];
    this.counts.fill(0);
  }

  sweep(): void {
    this.moveOnce();
    if (this.proposal.isAdapting) this.history.push(this.point.slice());
  }

  findings(): Findings {
    return NO_FINDINGS;
  }

  record(draws: Float64Array, row: number): void {
    for (const [k, prior] of this.problem.priors.entries()) draws[row + k] = prior.valueAt(this.point[k]);
    this.store.add(this.pathToKeep());
  }

  save(): ChainState {
    return {
      fingerprint: fingerprintOf(this.problem, this.point),
      point: this.point.slice(),
      random: Float64Array.from(this.random.state),
      counts: this.counts.slice(),
      proposal: this.proposal.save(),
      ...this.store.save(),
    };
  }

  restore(state: ChainState): void {
    const { point } = this;
    checkFingerprint(state.fingerprint, fingerprintOf(this.problem, state.point ?? point));
    point.set(field(state, "point", point.length));
    this.random.state.set(field(state, "random", 4));
    this.counts.set(field(state, "counts", 2));
    this.proposal.restore(field(state, "proposal", this.proposal.save().length));
    this.store.restore(state);
  }

  /**
   * One Metropolis-Hastings move of the parameters. `present` is the log of their target here, without the prior, and
   * `propose` gives the same for the proposal in `values`. It returns the proposal's, or nothing if that is rejected.
   */
  protected move(present: number, propose: () => number): number | undefined {
    const { problem, point, trial, values, random, proposal } = this;
    const before = problem.load(point, values) + present;
    const correction = proposal.propose(random, point, trial);
    const logPrior = problem.load(trial, values);
    const proposed = logPrior > -Infinity ? propose() : -Infinity;
    const isAccepted = Math.log(random.uniform()) < logPrior + proposed - before + correction;
    proposal.note(isAccepted);
    this.counts[0]++;
    if (!isAccepted) return undefined;
    this.counts[1]++;
    point.set(trial);
    return proposed;
  }
}
