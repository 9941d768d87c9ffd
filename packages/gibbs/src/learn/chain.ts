import type { Random } from "@milliner/core";
import type { Chain, ChainState, Tick } from "../run/engine.ts";
import { Estimator } from "./estimator.ts";
import { checkFingerprint, fingerprintOf } from "./fingerprint.ts";
import { field, PathStore } from "./paths.ts";
import type { Path, Problem } from "./problem.ts";
import { Proposal } from "./proposal.ts";
import { findStart } from "./start.ts";

/** The shares of the warm-up after which a chain adapts. */
const WINDOWS = [0.02, 0.05, 0.1, 0.2, 0.35, 0.6, 1];
const SHORTEST_WINDOW = 5;

/** What the chains of both methods share: the start, the schedule of the warm-up, Metropolis moves and the paths. */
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
  /** Proposals and acceptances since the warm-up. */
  private readonly counts = new Float64Array(2);

  constructor(problem: Problem, random: Random, index: number) {
    this.problem = problem;
    this.random = random;
    this.index = index;
    this.estimator = new Estimator(problem);
    this.store = new PathStore(problem.trace.states, problem.data.steps);
    this.point = new Float64Array(problem.priors.length);
    this.trial = this.point.slice();
    this.path = problem.newPath();
    this.values = problem.values.slice();
    this.proposal = new Proposal(this.point);
  }

  abstract sweep(): void;
  /** Sets out from `point`, where the pass with this key has a positive estimate. */
  protected abstract begin(key: Float64Array): void;
  /** Adapts to the sweeps since the last call. `share` of the warm-up is done. */
  protected abstract adapt(share: number, points: readonly Float64Array[]): void;
  /** The path that goes with the present draw, if the store is to have it. */
  protected abstract pathToKeep(): Path | undefined;

  warmUp(sweeps: number, tick: Tick): boolean {
    const { problem, point } = this;
    const start = findStart(problem, this.estimator, this.random, this.index % 2 === 0);
    point.set(start.point);
    problem.load(point, this.values);
    this.proposal = new Proposal(start.scales);
    this.proposal.isAdapting = true;
    this.begin(start.key);
    const history: Float64Array[] = [];
    for (const share of WINDOWS) {
      const end = Math.round(share * sweeps);
      if (share < 1 && end < history.length + SHORTEST_WINDOW) continue;
      while (history.length < end) {
        this.sweep();
        history.push(point.slice());
        if (!tick()) return false;
      }
      if (end < SHORTEST_WINDOW) continue;
      const settled = history.slice(Math.floor(end / 4));
      this.proposal.fit(settled);
      this.adapt(share, settled);
    }
    this.proposal.isAdapting = false;
    this.counts.fill(0);
    return true;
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

  restore(state: ChainState): this {
    const { point } = this;
    checkFingerprint(this.problem, state.point ?? point, state.fingerprint);
    point.set(field(state, "point", point.length));
    this.random.state.set(field(state, "random", 4));
    this.counts.set(field(state, "counts", 2));
    this.proposal.restore(field(state, "proposal", this.proposal.save().length));
    this.store.restore(state);
    return this;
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
