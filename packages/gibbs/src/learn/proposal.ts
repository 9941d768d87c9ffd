import { cholesky, logGammaVariate, type Random, standardNormal } from "@milliner/core";

/** The degrees of freedom of the Student t. Its tails must be heavier than the posterior's, or a chain sticks in them. */
const FREEDOM = 4;
const WALK_ACCEPTANCE = 0.2;
/** The share of independent proposals where they are often accepted, and where they are not. */
const [USUAL_SHARE, POOR_SHARE] = [0.7, 0.2];

/** Proposes points: independent ones from a Student t fitted in warm-up, mixed with a random walk of the same shape. */
export class Proposal {
  /** While this is set, the walk's step follows its acceptance rate. */
  isAdapting = false;
  private readonly size: number;
  private readonly centre: Float64Array;
  private factor: Float64Array;
  private readonly noise: Float64Array;
  private step: number;
  private share = 0;
  private wasIndependent = false;
  private jumps = { proposals: 0, accepted: 0 };

  /** `scales` are rough conditional sds. */
  constructor(scales: Float64Array) {
    const size = scales.length;
    this.size = size;
    this.centre = new Float64Array(size);
    this.noise = new Float64Array(size);
    this.factor = new Float64Array(size * size);
    for (let i = 0; i < size; i++) this.factor[i * size + i] = scales[i];
    this.step = 1 / Math.sqrt(size);
  }

  /** Writes a proposal to `to`, and returns log q(from | to) - log q(to | from). */
  propose(random: Random, from: Float64Array, to: Float64Array): number {
    const { size, noise, factor } = this;
    const isIndependent = random.uniform() < this.share;
    // Steps of many lengths also serve where the posterior is much wider or narrower than on average.
    const stretch = isIndependent
      ? Math.exp(0.5 * (Math.log(FREEDOM / 2) - logGammaVariate(random, FREEDOM / 2)))
      : this.step * Math.exp(0.5 * standardNormal(random));
    for (let i = 0; i < size; i++) {
      noise[i] = stretch * standardNormal(random);
      to[i] = isIndependent ? this.centre[i] : from[i];
      for (let j = 0; j <= i; j++) to[i] += factor[i * size + j] * noise[j];
    }
    this.wasIndependent = isIndependent;
    return isIndependent ? this.logDensity(from) - this.logDensity(to) : 0;
  }

  /** Takes in the fate of the last proposal. */
  note(isAccepted: boolean): void {
    if (!this.isAdapting) return;
    if (this.wasIndependent) {
      this.jumps.proposals++;
      this.jumps.accepted += Number(isAccepted);
    } else this.step = Math.min(this.step * Math.exp(0.15 * (Number(isAccepted) - WALK_ACCEPTANCE)), 1e3);
  }

  /** Fits the shape to some points of a chain. The old shape counts as a few points, in case the chain hardly moved. */
  fit(points: readonly Float64Array[]): void {
    const { size, centre, factor, jumps } = this;
    const moves = points.filter((point, i) => i > 0 && point[0] !== points[i - 1][0]).length;
    const usualStep = 2 / Math.sqrt(size);
    const weight = moves / (moves + size + 2);
    const oldWeight = (1 - weight) * (this.step / usualStep) ** 2;
    const mean = centre.map((_, i) => points.reduce((total, point) => total + point[i], 0) / points.length);
    const covariance = factor.map((_, at) => {
      const [i, j] = [Math.floor(at / size), at % size];
      let [seen, old] = [0, 0];
      for (const point of points) seen += (point[i] - mean[i]) * (point[j] - mean[j]);
      for (let k = 0; k < size; k++) old += factor[i * size + k] * factor[j * size + k];
      return (weight * seen) / points.length + oldWeight * old;
    });
    const fitted = cholesky(covariance, size);
    if (!fitted) return;
    centre.set(mean);
    this.factor = fitted;
    this.step = Math.min(usualStep, Math.sqrt(this.step * usualStep));
    this.share = jumps.accepted < 0.05 * jumps.proposals ? POOR_SHARE : USUAL_SHARE;
    this.jumps = { proposals: 0, accepted: 0 };
  }

  save(): Float64Array {
    return Float64Array.of(this.step, this.share, ...this.centre, ...this.factor);
  }

  restore(numbers: Float64Array): void {
    [this.step, this.share] = numbers;
    this.centre.set(numbers.subarray(2, 2 + this.size));
    this.factor.set(numbers.subarray(2 + this.size));
  }

  private logDensity(point: Float64Array): number {
    const { size, noise, factor, centre } = this;
    let squares = 0;
    for (let i = 0; i < size; i++) {
      let rest = point[i] - centre[i];
      for (let j = 0; j < i; j++) rest -= factor[i * size + j] * noise[j];
      noise[i] = rest / factor[i * size + i];
      squares += noise[i] * noise[i];
    }
    return -0.5 * (FREEDOM + size) * Math.log1p(squares / FREEDOM);
  }
}
