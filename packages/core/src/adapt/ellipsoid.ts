// A Gaussian that fits a density of several variables near its mode, from the density's values alone. It is Newton's
// method on secants one sd long, taken along the axes of the round before, so ridges cost no digits. It only guides moves.
import { eigensystem } from "../matrix/eigen.ts";

const MOST_ROUNDS = 10;
/** An axis grows at most tenfold in a round. */
const LEAST_CURVATURE = 0.01;

type PotentialAt = (point: Float64Array) => number;

/** The map `x = centre + z axes`, under which `z` is roughly standard normal. */
export class Ellipsoid {
  readonly size: number;
  readonly centre: Float64Array;
  /** Row `k` is an axis. */
  private axes: Float64Array;
  /** Row `k` gives `z[k]` from `x - centre`. */
  private duals: Float64Array;

  constructor(centre: Float64Array) {
    const size = centre.length;
    this.size = size;
    this.centre = centre.slice();
    this.axes = Float64Array.from({ length: size * size }, (_, at) => Number(at % (size + 1) === 0));
    this.duals = this.axes.slice();
  }

  place(z: Float64Array, x: Float64Array): void {
    const { size, axes } = this;
    x.set(this.centre);
    for (let k = 0; k < size; k++) for (let i = 0; i < size && z[k] !== 0; i++) x[i] += z[k] * axes[k * size + i];
  }

  standardize(x: Float64Array, z: Float64Array): void {
    const { size, duals, centre } = this;
    for (let k = 0; k < size; k++) {
      z[k] = 0;
      for (let i = 0; i < size; i++) z[k] += duals[k * size + i] * (x[i] - centre[i]);
    }
  }

  /** Moves to the mode and takes its shape. A round costs about `size²` evaluations. It returns whether it settled. */
  fit(potentialAt: PotentialAt): boolean {
    const { size } = this;
    const [z, x] = [new Float64Array(size), new Float64Array(size)];
    const at = (length: number, ...axes: number[]): number => {
      z.fill(0);
      for (const k of axes) z[k] = length;
      this.place(z, x);
      return potentialAt(x);
    };
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const depth = at(0);
      if (!Number.isFinite(depth)) return false;
      const secants = Array.from({ length: size }, (_, k) => this.calibrate(k, (side) => at(side, k) - depth));
      const curvatures = new Float64Array(size * size);
      for (let i = 0; i < size; i++) {
        curvatures[i * size + i] = secants[i].bend;
        for (let j = 0; j < i; j++) {
          const cross = (at(1, i, j) + at(-1, i, j) - 2 * depth - secants[i].bend - secants[j].bend) / 2;
          curvatures[i * size + j] = curvatures[j * size + i] = Number.isFinite(cross) ? cross : 0;
        }
      }
      if (!curvatures.every(Number.isFinite)) return false;
      const { values, vectors } = eigensystem(curvatures, size);
      const roots = values.map((value) => Math.sqrt(Math.max(Math.abs(value), LEAST_CURVATURE)));
      const step = roots.map(
        (root, k) => -secants.reduce((total, { slope }, i) => total + vectors[k * size + i] * slope, 0) / root,
      );
      this.axes = turned(
        this.axes,
        vectors,
        roots.map((root) => 1 / root),
      );
      this.duals = turned(this.duals, vectors, roots);
      const moved = this.descend(step, depth, potentialAt);
      if (moved < 0.5 && roots.every((root) => root > 0.7 && root < 1.4)) return true;
    }
    return false;
  }

  save(): number[] {
    return [...this.centre, ...this.axes, ...this.duals];
  }

  /** It returns false if the numbers are not those of an ellipsoid of this size. */
  restore(numbers: readonly number[]): boolean {
    const { size } = this;
    if (numbers.length !== size + 2 * size * size) return false;
    this.centre.set(numbers.slice(0, size));
    this.axes.set(numbers.slice(size, size + size * size));
    this.duals.set(numbers.slice(size + size * size));
    return true;
  }

  /** Stretches one axis until the potential bends by about 1 along it. */
  private calibrate(k: number, rise: (side: number) => number): { slope: number; bend: number } {
    for (let tries = 0, hasShrunk = false; ; tries++) {
      const [up, down] = [rise(1), rise(-1)];
      const bend = up + down;
      const isShort = bend >= 0 && bend < 0.1 && !hasShrunk && tries < 12;
      if ((Math.abs(bend) < 4 && !isShort) || tries === 40) return { slope: (up - down) / 2, bend };
      const factor = Math.min(Math.max(Math.abs(bend) ** -0.5 || 0, 0.1), 10);
      hasShrunk ||= factor < 1;
      for (let at = k * this.size; at < (k + 1) * this.size; at++) {
        this.axes[at] *= factor;
        this.duals[at] /= factor;
      }
    }
  }

  /** Takes as much of a step as does not go clearly uphill, and returns its length. */
  private descend(step: Float64Array, depth: number, potentialAt: PotentialAt): number {
    const x = new Float64Array(this.size);
    for (let share = 1; share > 1e-4; share /= 3) {
      this.place(
        step.map((each) => share * each),
        x,
      );
      // Secants point a little towards the mean, which is the better centre.
      if (!(potentialAt(x) < depth + 0.25)) continue;
      this.centre.set(x);
      return share * Math.hypot(...step);
    }
    return 0;
  }
}

/** Row `k` of the result is `factors[k]` times the combination `vectors[k]` of the rows. */
function turned(rows: Float64Array, vectors: Float64Array, factors: Float64Array): Float64Array {
  const size = factors.length;
  const result = new Float64Array(size * size);
  for (let k = 0; k < size; k++)
    for (let j = 0; j < size; j++)
      for (let i = 0; i < size; i++) result[k * size + i] += factors[k] * vectors[k * size + j] * rows[j * size + i];
  return result;
}
