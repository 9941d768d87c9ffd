// Steps along a Hamiltonian path, in a metric's standard coordinates.
//
// A step is a leapfrog whose kicks are tan(h / 2) long and whose drift is sin(h) long. That turns a standard normal by exactly
// h, so where the metric fits, steps stay long in any dimension. A step that changes the energy too much is taken again in
// halves, quarters and so on (Bou-Rabee, Carpenter, Kleppe and Liu, 2025), which lets a path into a funnel's neck.

import type { Metric } from "../../metric/metric.ts";
import type { DifferentiableDensity } from "../../posterior/density.ts";

/** A step is divided while the energy ranges over more than this, but no more than so many times. */
const [MOST_RANGE, MOST_HALVINGS] = [2.5, 6];
/** An error of energy above this is a divergence. */
const DIVERGENT = 1000;

/** A point, and the potential and its gradient there. The gradient and the momentum are in the standard coordinates. */
export class PhasePoint {
  readonly point: Float64Array;
  readonly gradient: Float64Array;
  readonly momentum: Float64Array;
  potential = 0.5;
  energy = 0.5;

  constructor(dimension: number) {
    [this.point, this.gradient, this.momentum] = [0, 1, 2].map(() => new Float64Array(dimension));
  }

  copy({ point, gradient, momentum, potential, energy }: PhasePoint): void {
    for (let j = 0; j < point.length; j++) {
      this.point[j] = point[j];
      this.gradient[j] = gradient[j];
      this.momentum[j] = momentum[j];
    }
    this.potential = potential;
    this.energy = energy;
  }
}

/** A path ends where it is "blocked": at a wall, or where the step back would not be divided in the same way. */
export type StepResult = "whole" | "divided" | "blocked" | "diverged";

export class Integrator {
  metric: Metric;
  evaluations = 0;
  private readonly density: DifferentiableDensity;
  private readonly velocity: Float64Array;
  private readonly check: PhasePoint;

  constructor(density: DifferentiableDensity, metric: Metric) {
    this.density = density;
    this.metric = metric;
    this.velocity = new Float64Array(density.dimension);
    this.check = new PhasePoint(density.dimension);
  }

  /** Finds the potential and the gradient at the point. */
  evaluate(at: PhasePoint): void {
    this.evaluations++;
    at.potential = this.density.potentialAt(at.point, at.gradient);
    this.metric.applyTransposed(at.gradient);
  }

  step(from: PhasePoint, to: PhasePoint, size: number): StepResult {
    let halvings = 0;
    for (; ; halvings++) {
      const range = this.leap(from, to, size, halvings, halvings < MOST_HALVINGS ? MOST_RANGE : DIVERGENT);
      if (to.potential === Infinity) return "blocked";
      if (range <= MOST_RANGE || (halvings === MOST_HALVINGS && range <= DIVERGENT)) break;
      if (halvings === MOST_HALVINGS) return "diverged";
    }
    for (let fewer = halvings - 1; fewer >= 0; fewer--)
      if (this.leap(to, this.check, -size, fewer, MOST_RANGE) <= MOST_RANGE || this.check.potential === Infinity)
        return "blocked";
    return halvings === 0 ? "whole" : "divided";
  }

  /** Takes a step in parts, and returns the range of the energy. It stops once that is above `most`, or NaN. */
  private leap(from: PhasePoint, to: PhasePoint, size: number, halvings: number, most: number): number {
    const { velocity } = this;
    const { point, momentum } = to;
    const parts = 1 << halvings;
    const kick = Math.tan(size / (2 * parts));
    const drift = (2 * kick) / (1 + kick * kick);
    let least = from.energy;
    let greatest = least;
    for (let part = 0, last = from; part < parts && greatest - least <= most; part++, last = to) {
      const { point: start, gradient: before, momentum: entering } = last;
      for (let j = 0; j < point.length; j++) velocity[j] = momentum[j] = entering[j] - kick * before[j];
      this.metric.apply(velocity);
      for (let j = 0; j < point.length; j++) point[j] = start[j] + drift * velocity[j];
      this.evaluate(to);
      const { gradient } = to;
      let squares = 0;
      for (let j = 0; j < point.length; j++) {
        momentum[j] -= kick * gradient[j];
        squares += momentum[j] * momentum[j];
      }
      to.energy = to.potential + squares / 2;
      least = Math.min(least, to.energy);
      greatest = Math.max(greatest, to.energy);
    }
    return greatest - least;
  }
}
