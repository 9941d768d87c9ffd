// Exact rejection for an observation that reads several random components: propose from the transition, and accept
// with the likelihood over a proved bound on it (Hürzeler and Künsch, 1998). It needs a bounded likelihood, and costs
// one draw and one evaluation for each proposal.

import { MillinerError, MOST_PROPOSALS_EACH, show, tooFewAccepted } from "@milliner/core";
import type { Situation } from "../components/analysis.ts";
import type { Likelihood } from "../components/likelihood.ts";
import { Cloud } from "../particles/cloud.ts";
import type { Move, Step, StepRule } from "./step.ts";
import { EXACT_METHODS } from "./step.ts";

const PILOTS = 128;
const CHUNK = 2048;
/** A stratified step expects at least this many acceptances, so that the chance of none is negligible. */
const FEWEST_EXPECTED = 32;

/** It is used under "auto" down to the first acceptance rate, and under a named method down to the second. */
const [FAIR, LAST_RESORT] = [0.15, 0.001];

class BoundedStep implements Step {
  readonly kind = "exact";
  private readonly likelihood: Likelihood;
  private readonly reason: string;
  private readonly trial: Cloud;
  private floor = 0;
  private acceptance = 0;

  constructor({ trace, observed }: Situation, likelihood: Likelihood) {
    const names = observed.map((k) => trace.state[k].label).join(", ");
    this.likelihood = likelihood;
    this.reason = `The observation reads several random components (${names}), and no bound on its likelihood accepts enough proposals`;
    this.trial = new Cloud(trace.state.length);
  }

  take(move: Move): string | undefined {
    move.evenAncestors();
    if (!this.isFair(move, this.likelihood, move.method === "auto" ? FAIR : LAST_RESORT)) return this.reason;
    this.draw(move, this.likelihood);
    return undefined;
  }

  /** Whether a pilot, whose draws are thrown away, accepts at least this share. */
  private isFair(move: Move, likelihood: Likelihood, least: number): boolean {
    this.floor = likelihood.floor(move.values);
    if (!Number.isFinite(this.floor)) return false;
    const size = Math.max(PILOTS, Math.min(Math.ceil(10 / least), 8 * CHUNK));
    this.trial.reserve(Math.max(size, CHUNK));
    move.from.spread(size, 0.5, this.trial.parents);
    const ratios = this.propose(move, likelihood, size);
    let total = 0;
    for (let i = 0; i < size; i++) total += ratios[i];
    this.acceptance = total / size;
    return this.acceptance >= least;
  }

  private draw(move: Move, likelihood: Likelihood): void {
    const { trial } = this;
    const { from, to, random, particles } = move;
    const isIndependent = move.draws === "independent";
    const size = isIndependent
      ? MOST_PROPOSALS_EACH * particles
      : Math.ceil(Math.max(particles, FEWEST_EXPECTED) / this.acceptance);
    const wanted = isIndependent ? particles + 1 : Infinity;
    const shift = random.uniform();
    let running = random.uniform();
    let [count, made] = [0, 0];
    while (made < size && count < wanted) {
      const batch = Math.min(CHUNK, size - made, Math.ceil((wanted + 3 - count) / this.acceptance));
      for (let i = 0; i < batch; i++) {
        const u = isIndependent ? random.uniform() : (made + i + shift) / size;
        trial.parents[i] = Math.min(Math.floor(u * from.count), from.count - 1);
      }
      const ratios = this.propose(move, likelihood, batch);
      to.reserve(count + batch);
      for (let i = 0; i < batch && count < wanted; i++, made++) {
        running += ratios[i];
        if (isIndependent ? random.uniform() >= ratios[i] : running < count + 1) continue;
        for (let k = 0; k < to.columns.length; k++) to.columns[k][count] = trial.columns[k][i];
        to.parents[count++] = trial.parents[i];
      }
    }
    if (count === 0 || (isIndependent && count < wanted)) throw tooFewAccepted();
    to.count = isIndependent ? particles : count;
    to.isWeighted = false;
    move.accepted = count;
    move.proposals = made;
    move.logDensity = Math.log(isIndependent ? particles / (made - 1) : count / made) - this.floor;
  }

  /** Draws a state for each of the trial's parents, and returns its likelihood over the bound. */
  private propose(move: Move, likelihood: Likelihood, count: number): Float64Array {
    const { trial, floor } = this;
    const { stage, values, from, random } = move;
    trial.count = count;
    stage.draw(values, from, trial.parents, random, trial);
    const ratios = likelihood.potentials(values, trial);
    for (let i = 0; i < count; i++) {
      if (ratios[i] < floor - 1e-9 * (1 + Math.abs(floor))) {
        throw new MillinerError(
          "HAT_VIOLATED",
          `The log likelihood is ${show(floor - ratios[i])} above its bound, so no draw can be trusted. This is a fault in Milliner: please report it with the model.`,
        );
      }
      ratios[i] = Math.exp(floor - ratios[i]);
    }
    return ratios;
  }
}

export const boundedRule: StepRule = {
  methods: EXACT_METHODS,
  claim: (situation) =>
    situation.likelihood && situation.observed.length > 1
      ? new BoundedStep(situation, situation.likelihood)
      : "the observation reads at most one random component",
};
