// Elliptical slice sampling about a Student t (Nishihara, Murray and Adams, 2014), on any function of several numbers. It
// is a Markov move. Where the t fits, a step costs one or two evaluations and forgets where it was.
import { type Ellipsoid, innerProduct, logGammaVariate, type Random, standardNormal } from "@milliner/core";

/** Tails this heavy keep a skewed density's long side within reach. */
const FREEDOM = 6;
const MOST_SHRINKS = 60;

export class EllipticalSampler {
  readonly ellipsoid: Ellipsoid;
  /** Totals since they were last cleared. A step's cosine is about the correlation of its two ends. */
  readonly totals = { steps: 0, evaluations: 0, cosines: 0 };
  private readonly z: Float64Array;
  private readonly other: Float64Array;
  private readonly trial: Float64Array;
  private readonly x: Float64Array;

  constructor(ellipsoid: Ellipsoid) {
    this.ellipsoid = ellipsoid;
    [this.z, this.other, this.trial, this.x] = [0, 1, 2, 3].map(() => new Float64Array(ellipsoid.size));
  }

  /** Moves `point`, whose potential is `present`, and returns the potential where it ends. */
  step(potentialAt: (point: Float64Array) => number, point: Float64Array, present: number, random: Random): number {
    const { ellipsoid, z, other, trial, x, totals } = this;
    const shape = (FREEDOM + z.length) / 2;
    ellipsoid.standardize(point, z);
    const spread = FREEDOM + innerProduct(z, z);
    const level = present - shape * Math.log(spread) - Math.log(random.uniform());
    const scale = Math.exp((Math.log(spread / 2) - logGammaVariate(random, shape)) / 2);
    for (let i = 0; i < z.length; i++) other[i] = scale * standardNormal(random);
    let angle = 2 * Math.PI * random.uniform();
    totals.steps++;
    for (let k = 0, low = angle - 2 * Math.PI, high = angle; k < MOST_SHRINKS; k++) {
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      for (let i = 0; i < z.length; i++) trial[i] = cos * z[i] + sin * other[i];
      ellipsoid.place(trial, x);
      const potential = potentialAt(x);
      totals.evaluations++;
      if (potential - shape * Math.log(FREEDOM + innerProduct(trial, trial)) < level) {
        point.set(x);
        totals.cosines += cos;
        return potential;
      }
      if (angle < 0) low = angle;
      else high = angle;
      angle = low + (high - low) * random.uniform();
    }
    totals.cosines++;
    return present;
  }
}
