// Elliptical slice sampling about a Student t (Nishihara, Murray and Adams, 2014), on any function of several numbers. It
// is a Markov move. Where the t fits, a step costs one or two evaluations and forgets where it was.
import { cholesky, innerProduct, logGammaVariate, type Random, standardNormal } from "@milliner/core";

/** Tails this heavy keep a skewed density's long side within reach. */
const FREEDOM = 6;
const MOST_SHRINKS = 60;

export class EllipticalSampler {
  readonly centre: readonly number[];
  readonly covariance: readonly number[];
  private readonly factor: Float64Array;
  private readonly z: Float64Array;
  private readonly other: Float64Array;
  private readonly trial: Float64Array;
  private readonly x: Float64Array;

  /** Nothing, if the covariance is not positive definite. */
  static about(centre: readonly number[], covariance: readonly number[]): EllipticalSampler | undefined {
    const factor = cholesky(Float64Array.from(covariance), centre.length);
    return factor && new EllipticalSampler(centre, covariance, factor);
  }

  private constructor(centre: readonly number[], covariance: readonly number[], factor: Float64Array) {
    this.centre = centre;
    this.covariance = covariance;
    this.factor = factor;
    [this.z, this.other, this.trial, this.x] = [0, 1, 2, 3].map(() => new Float64Array(centre.length));
  }

  /** Moves from `point`, whose potential is `present`. It returns true if it ends at the last point that it evaluated. */
  step(
    target: { potentialAt(point: Float64Array): number },
    point: Float64Array,
    present: number,
    random: Random,
  ): boolean {
    const { centre, factor, z, other, trial, x } = this;
    const size = z.length;
    const shape = (FREEDOM + size) / 2;
    for (let i = 0; i < size; i++) {
      let rest = point[i] - centre[i];
      for (let j = 0; j < i; j++) rest -= factor[i * size + j] * z[j];
      z[i] = rest / factor[i * size + i];
    }
    const spread = FREEDOM + innerProduct(z, z);
    const level = present - shape * Math.log(spread) - Math.log(random.uniform());
    const scale = Math.exp((Math.log(spread / 2) - logGammaVariate(random, shape)) / 2);
    for (let i = 0; i < size; i++) other[i] = scale * standardNormal(random);
    let angle = 2 * Math.PI * random.uniform();
    for (let k = 0, low = angle - 2 * Math.PI, high = angle; k < MOST_SHRINKS; k++) {
      const cos = Math.cos(angle);
      const sin = Math.sin(angle);
      for (let i = 0; i < size; i++) {
        trial[i] = cos * z[i] + sin * other[i];
        x[i] = centre[i];
        for (let j = 0; j <= i; j++) x[i] += factor[i * size + j] * trial[j];
      }
      if (target.potentialAt(x) - shape * Math.log(FREEDOM + innerProduct(trial, trial)) < level) return true;
      if (angle < 0) low = angle;
      else high = angle;
      angle = low + (high - low) * random.uniform();
    }
    return false;
  }
}
