// Steps that draw from the transition and weigh by the likelihood.
import type { Likelihood } from "../model/likelihood.ts";
import { type Cloud, multinomial, roomy } from "../particles/cloud.ts";
import { type Move, propagate } from "./move.ts";

/** Particles are resampled when their effective number falls below this share. */
const RESAMPLE_BELOW = 0.5;

/** Gives each particle one child, of the same weight. */
function inherit(from: Cloud, to: Cloud): void {
  const { count } = from;
  to.reserve(count);
  to.count = count;
  to.isWeighted = from.isWeighted;
  for (let i = 0; i < count; i++) to.parents[i] = i;
  if (!from.isWeighted) return;
  to.weights = roomy(to.weights, count);
  for (let i = 0; i < count; i++) to.weights[i] = from.weights[i];
}

/** Draws from the transition, after resampling if the weights call for it. */
export function predict(move: Move): void {
  const { from, to, particles } = move;
  if (from.count > 1 && from.effectiveSize() >= RESAMPLE_BELOW * particles) inherit(from, to);
  else {
    to.reserve(particles);
    from.spread(particles, move.random.uniform(), to.parents);
    to.count = particles;
    to.isWeighted = false;
  }
  propagate(move);
  move.logDensity = move.proposals = move.accepted = 0;
}

/** Multiplies the weights by the likelihood, and returns the log of their sum. */
function reweigh(cloud: Cloud, likelihood: Likelihood, values: Float64Array): number {
  const { count, isWeighted } = cloud;
  const potentials = likelihood.potentials(values, cloud);
  cloud.weights = roomy(cloud.weights, count);
  const { weights } = cloud;
  if (!isWeighted) weights.fill(1 / count, 0, count);
  let least = Infinity;
  for (let i = 0; i < count; i++) if (potentials[i] < least && weights[i] > 0) least = potentials[i];
  if (least === Infinity) throw likelihood.impossible(values);
  let total = 0;
  for (let i = 0; i < count; i++) {
    if (weights[i] > 0) weights[i] *= Math.exp(least - potentials[i]);
    total += weights[i];
  }
  for (let i = 0; i < count; i++) weights[i] /= total;
  cloud.isWeighted = true;
  return Math.log(total) - least;
}

/** The bootstrap filter's step. */
export function weightedStep(move: Move, likelihood: Likelihood): void {
  predict(move);
  move.logDensity = reweigh(move.to, likelihood, move.values);
}

/** Where the ancestor alone settles the likelihood, choosing ancestors by it is exact and rejects nothing. */
export function selectionStep(move: Move, likelihood: Likelihood): void {
  const { from, to, components, values, random, particles } = move;
  inherit(from, to);
  for (const k of likelihood.reads) components[k].draw(values, from, undefined, to.count, random, to.columns[k]);
  move.logDensity = reweigh(to, likelihood, values);
  to.reserve(particles);
  if (move.isIndependent) multinomial(to.weights, to.count, particles, random, to.parents);
  else to.spread(particles, random.uniform(), to.parents);
  to.count = move.proposals = move.accepted = particles;
  to.isWeighted = false;
  propagate(move);
}
