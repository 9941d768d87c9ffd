// A move of slow scales that holds the block's standard coordinates, so that the block goes along (Knorr-Held and Rue, 2002;
// Kleppe, 2019). Where the block is Gaussian given the scales, that is the same as integrating it out.

import { innerProduct, type Random } from "@milliner/core";
import type { ModelAnalysis } from "../../posterior/analysis.ts";
import type { ParameterLine } from "../../posterior/line.ts";
import type { Series } from "../history.ts";
import { EllipticalSampler } from "../slice/elliptical.ts";
import { FreePoint } from "./free-point.ts";
import type { Position } from "./position.ts";

/** Correlations from few draws are shrunk as if this many more draws had shown none. */
const PRIOR_DRAWS = 8;

/**
 * The share of a scale's variance that the other parameters hold, from its sd and the bend of its conditional. That is the
 * correlation of successive draws, if it has only its own update (Liu, 1994).
 */
export function heldShareOf(scale: ParameterLine, sd: number, model: ModelAnalysis, present: Float64Array): number {
  const values = present.slice();
  const potential = model.potentialOf(scale);
  const potentialAt = (u: number): number => {
    const logJacobian = scale.moveFree(values, u);
    potential.propagate(values);
    return potential.at(values) - logJacobian;
  };
  let point = scale.readFree(values);
  const step = Math.min(sd, 1) / 8;
  // Newton's method leads to the conditional's mode, where the bend does not depend on the luck of the last draw.
  for (let round = 0; ; round++) {
    const [below, here, above] = [-step, 0, step].map((distance) => potentialAt(point + distance));
    const bend = (below - 2 * here + above) / step ** 2;
    if (round === 2 || !(bend > 0)) return bend > 0 ? 1 - 1 / (bend * sd * sd) : Number.NaN;
    point -= Math.max(Math.min((above - below) / (2 * step * bend), sd), -sd);
  }
}

export class Transport {
  /** The places of the scales that it moves, among those of the block. */
  readonly places: readonly number[];
  private readonly position: Position;
  private readonly scales: FreePoint;
  private readonly sampler: EllipticalSampler;
  private readonly point: Float64Array;
  /** The part of the last value that is the block's potential. */
  private potential = 0.5;

  /** `series` are the draws of all the block's scales. */
  static fittedTo(series: readonly Series[], places: readonly number[], position: Position): Transport | undefined {
    const own = places.map((place) => series[place]);
    const share = own[0].unit.length / (own[0].unit.length + PRIOR_DRAWS);
    const covariance = own.flatMap((a) =>
      own.map((b) => a.sd * b.sd * (a === b ? 1 : share * innerProduct(a.unit, b.unit))),
    );
    const sampler = EllipticalSampler.about(
      own.map(({ mean }) => mean),
      covariance,
    );
    return sampler && new Transport(places, sampler, position);
  }

  static restore(numbers: readonly number[], position: Position): Transport | undefined {
    const [size] = numbers;
    const places = numbers.slice(1, 1 + size);
    const sampler = EllipticalSampler.about(numbers.slice(1 + size, 1 + 2 * size), numbers.slice(1 + 2 * size));
    return sampler && places.every((place) => position.block.scales[place])
      ? new Transport(places, sampler, position)
      : undefined;
  }

  private constructor(places: readonly number[], sampler: EllipticalSampler, position: Position) {
    this.places = places;
    this.sampler = sampler;
    this.position = position;
    this.scales = new FreePoint(places.map((place) => position.block.scales[place]));
    this.point = new Float64Array(places.length);
  }

  move(random: Random): void {
    const { position, scales, point } = this;
    if (!scales.read(position.values, point)) return;
    const present = position.potential + position.approximation.logDeterminant - scales.write(position.values, point);
    if (this.sampler.step(this, point, present, random)) position.keep(this.potential);
    else position.undo();
  }

  potentialAt(point: Float64Array): number {
    const { position } = this;
    const { approximation, values } = position;
    const logJacobian = this.scales.write(values, point);
    if (!(logJacobian > -Infinity) || !approximation.load(values)) return Infinity;
    this.potential = position.potentialAt(position.z);
    return this.potential + approximation.logDeterminant - logJacobian;
  }

  save(): number[] {
    return [this.places.length, ...this.places, ...this.sampler.centre, ...this.sampler.covariance];
  }
}
