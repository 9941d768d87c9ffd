// Exact rejection for an observation that reads several random components: propose from the transition, and accept
// with the likelihood over a proved bound on it.
import { MillinerError, show } from "@milliner/core";
import type { Likelihood } from "../model/likelihood.ts";
import { Cloud } from "../particles/cloud.ts";
import { MOST_PROPOSALS_EACH, type Move, tooFewAccepted } from "./move.ts";

const PILOTS = 128;
const CHUNK = 2048;
/** A stratified step expects at least this many acceptances, so that the chance of none is negligible. */
const FEWEST_EXPECTED = 32;

export class BoundedStep {
  private readonly trial: Cloud;
  private floor = 0;
  private acceptance = 0;

  constructor(components: number) {
    this.trial = new Cloud(components);
  }

  /** Whether a pilot, whose draws are thrown away, accepts at least this share. The ancestors must weigh the same. */
  isFair(move: Move, likelihood: Likelihood, least: number): boolean {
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

  draw(move: Move, likelihood: Likelihood): void {
    const { trial } = this;
    const { from, to, random, particles, isIndependent } = move;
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
    const { components, values, from, random } = move;
    trial.count = count;
    for (let k = 0; k < components.length; k++)
      components[k].draw(values, from, trial.parents, count, random, trial.columns[k]);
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
