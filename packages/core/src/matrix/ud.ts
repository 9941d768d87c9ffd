// Gaussians whose covariance is kept as U D Uᵀ, where U is upper triangular with a diagonal of ones (Bierman, 1977). The
// scales stay apart in D, so variances of 1e12 and 1e-12, or of 0, can stand side by side.
//
// One is stored in an array from some place on: its means, and then for each column the entries of U and last that of D.

/** In a diffuse column, a sum below this share of its terms is taken for an exact 0. */
const CANCELLED = 1e-11;

/** A variance below this counts as 0: soon after it, doubles lose their digits. */
const TINY = 1e-306;

export const flushed = (value: number, size: number): number =>
  Math.abs(value) < CANCELLED * Math.abs(size) ? 0 : value;

/** Most of a smoother's time is spent here. Two entries at a time halve the loop's own cost. */
function rotate(
  a: Float64Array,
  column: number,
  v: Float64Array,
  from: number,
  count: number,
  pivot: number,
  kept: number,
  taken: number,
): void {
  const end = (from + count) | 0;
  let i = column;
  let k = from;
  if (count & 1) {
    const u = a[i];
    const x = v[k];
    a[i++] = kept * u + taken * x;
    v[k++] = x - pivot * u;
  }
  for (; k < end; i = (i + 2) | 0, k = (k + 2) | 0) {
    const u = a[i];
    const w = a[(i + 1) | 0];
    const x = v[k];
    const y = v[(k + 1) | 0];
    a[i] = kept * u + taken * x;
    a[(i + 1) | 0] = kept * w + taken * y;
    v[k] = x - pivot * u;
    v[(k + 1) | 0] = y - pivot * w;
  }
}

/** The operations on Gaussians of one size. */
export class Ud {
  readonly size: number;
  /** The count of numbers in one. */
  readonly width: number;
  /** A variance above this stands for an infinite one. */
  readonly diffuse: number;
  /** Where each column starts. */
  readonly starts: Int32Array;
  private readonly gain: Float64Array;

  constructor(size: number, diffuse = Infinity) {
    this.size = size;
    this.width = (size * (size + 3)) / 2;
    this.diffuse = diffuse;
    this.starts = Int32Array.from({ length: size }, (_, j) => size + (j * (j + 1)) / 2);
    this.gain = new Float64Array(size);
  }

  /** Adds `weight v vᵀ` to the covariance, by rotations without roots (Gentleman, 1973). It overwrites `v`. */
  add(a: Float64Array, at: number, v: Float64Array, from: number, weight: number): void {
    let left = weight;
    for (let j = this.size - 1; j >= 0 && left > TINY; j--) {
      const p = v[from + j];
      if (p === 0) continue;
      const column = at + this.starts[j];
      const total = a[column + j] + left * p * p;
      if (total < TINY) continue;
      if (a[column + j] === 0) {
        const reciprocal = 1 / p;
        for (let i = 0; i < j; i++) a[column + i] = v[from + i] * reciprocal;
        a[column + j] = total;
        return;
      }
      const kept = a[column + j] / total;
      const taken = (left * p) / total;
      a[column + j] = total;
      left *= kept;
      if (total > this.diffuse) {
        for (let i = 0; i < j; i++) {
          const u = a[column + i];
          const x = v[from + i];
          a[column + i] = flushed(kept * u + taken * x, kept * u);
          v[from + i] = flushed(x - p * u, x);
        }
        continue;
      }
      rotate(a, column, v, from, j, p, kept, taken);
    }
  }

  /** The variance of the sum of the entries at `places`, each times its loading. */
  varianceAlong(a: Float64Array, at: number, places: Int32Array, loadings: Float64Array): number {
    let variance = 0;
    for (let j = 0; j < this.size; j++) {
      const f = this.loadingOn(a, at, j, places, loadings);
      variance += f * f * a[at + this.starts[j] + j];
    }
    return variance;
  }

  /** Conditions on such a sum plus noise, which missed its mean by `residual`. It returns the variance of that miss. */
  observe(
    a: Float64Array,
    at: number,
    places: Int32Array,
    loadings: Float64Array,
    residual: number,
    noise: number,
  ): number {
    const { gain, size } = this;
    let variance = noise;
    for (let j = 0; j < size; j++) {
      const column = at + this.starts[j];
      const f = this.loadingOn(a, at, j, places, loadings);
      const g = f * a[column + j];
      gain[j] = g;
      if (f * g === 0) continue;
      const slope = variance > 0 ? -f / variance : 0;
      const before = variance;
      variance += f * g;
      a[column + j] *= before / variance;
      if (a[column + j] <= this.diffuse) {
        rotate(a, column, gain, 0, j, -g, 1, slope);
        continue;
      }
      for (let i = 0; i < j; i++) {
        const u = a[column + i];
        a[column + i] = flushed(u + slope * gain[i], u);
        gain[i] += g * u;
      }
    }
    if (variance > 0) for (let i = 0; i < size; i++) a[at + i] += (gain[i] / variance) * residual;
    return variance;
  }

  varianceOf(a: Float64Array, at: number, i: number): number {
    const { starts } = this;
    let variance = a[at + starts[i] + i];
    for (let j = i + 1; j < this.size; j++) {
      const column = at + starts[j];
      const entry = a[column + i];
      variance += entry * entry * a[column + j];
    }
    return variance;
  }

  /** Turns `x` into the mean plus U times `x`. */
  place(a: Float64Array, at: number, x: Float64Array): void {
    for (let j = 1; j < this.size; j++) {
      const column = at + this.starts[j];
      const value = x[j];
      if (value !== 0) for (let i = 0; i < j; i++) x[i] += a[column + i] * value;
    }
    for (let i = 0; i < this.size; i++) x[i] += a[at + i];
  }

  private loadingOn(a: Float64Array, at: number, j: number, places: Int32Array, loadings: Float64Array): number {
    const column = at + this.starts[j];
    let f = 0;
    let size = 0;
    for (let k = 0; k < places.length && places[k] <= j; k++) {
      const term = places[k] === j ? loadings[k] : loadings[k] * a[column + places[k]];
      f += term;
      size += Math.abs(term);
    }
    return a[column + j] > this.diffuse ? flushed(f, size) : Math.abs(f) < 4 * Number.EPSILON * size ? 0 : f;
  }
}
