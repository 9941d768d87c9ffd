// A flat start (de Jong, 1991). The Kalman filter runs given the unknown starts, and carries a column for each that says how
// the means depend on it. Every observation then adds a row to a least-squares problem for the starts, which is solved by
// rotations (Gentleman, 1973). Unlike a covariance, that loses nothing when the first rows are nearly collinear. Once the
// starts are well known, they are folded into the Gaussian.
//
// It is stored after that Gaussian: two numbers, the columns, and then for each start its row of the triangular system.

import { flushed, LOG_ROOT_TWO_PI, type Ud } from "@milliner/core";

/** The variance that stands for an infinite one, and the least that is still taken for such a one. */
export const [FLAT_VARIANCE, DIFFUSE]: readonly number[] = [1e100, 1e60];
/** What is left of a loading below this share of its largest is rounding. Dropping it changes the model by no more. */
const ROUNDING = 1e-13;
/** A start whose effect has this many times the variance of the noise keeps too few digits to count as pinned down. */
const LOOSE = 1e20;
/** Folding costs the square root of this many roundings. */
const FOLDABLE = 1e8;
/** Smaller entries of a column are dropped before they become subnormal, and slow. */
const FORGOTTEN = 1e-150;

/** The places of the two numbers: 1 while the starts are kept apart, and the largest variance of a miss given them. */
const [APART, NOISE, HEADER] = [0, 1, 2];
/** Row `j` says that start `j`, plus the later ones times their entries, has a mean and a variance. It also has the largest loading. */
const [MEAN, VARIANCE, LOADING, ENTRIES] = [0, 1, 2, 3];

/** The loadings of one component alone. */
export const ONE: Float64Array = Float64Array.of(1);

/** Diffuse directions are drawn just so wide that a sum in which they cancel keeps half of its digits. */
export const wideSd = (variances: readonly number[]): number =>
  1e8 * Math.sqrt(Math.max(0, ...variances.filter((variance) => variance <= DIFFUSE)) || 1);

/** The log density of a miss. One with no variance must be 0, but for rounding. */
export function logDensityOf(miss: number, variance: number, value: number): number {
  if (variance === 0) return Math.abs(miss) <= 1e-9 * Math.abs(value) ? 0 : -Infinity;
  return -((miss / variance) * miss + Math.log(variance)) / 2 - LOG_ROOT_TWO_PI;
}

/** The operations on Gaussians of one size, with `count` unknown starts. */
export class FlatStart {
  readonly ud: Ud;
  readonly count: number;
  /** The count of numbers in one, with its Gaussian. */
  readonly width: number;
  /** Where the columns start, and the rows. */
  readonly columnsAt: number;
  private readonly rows: Int32Array;
  private readonly row: Float64Array;
  private readonly sizes: Float64Array;
  private readonly means: Float64Array;
  private readonly solved: Float64Array;

  constructor(ud: Ud, count: number) {
    this.ud = ud;
    this.count = count;
    this.columnsAt = ud.width + HEADER;
    // The entry of row `j` for start `k` is at `rows[j] + ENTRIES + k - j - 1`.
    let end = this.columnsAt + count * ud.size;
    this.rows = Int32Array.from({ length: count }, (_, j) => {
      end += ENTRIES + count - j - 1;
      return end - (ENTRIES + count - j - 1);
    });
    this.width = count > 0 ? end : ud.width;
    this.row = new Float64Array(count);
    this.sizes = new Float64Array(count);
    this.means = new Float64Array(ud.size);
    this.solved = new Float64Array(count * ud.size);
  }

  isApart(a: Float64Array, at: number): boolean {
    return this.count > 0 && a[at + this.ud.width + APART] === 1;
  }

  /** Clears the columns, and takes the rows from another's statistics. With none, nothing is known of the starts. */
  begin(to: Float64Array, at: number, other?: FlatStart, from: Float64Array = to, fromAt = 0): void {
    const { ud, rows, width } = this;
    if (this.count === 0) return;
    to[at + ud.width + APART] = Number(!other || other.isApart(from, fromAt));
    if (!this.isApart(to, at)) return;
    to.fill(0, at + ud.width + NOISE, at + (other ? rows[0] : width));
    if (!other) {
      for (const row of rows) to[at + row + VARIANCE] = FLAT_VARIANCE;
      return;
    }
    to[at + ud.width + NOISE] = from[fromAt + other.ud.width + NOISE];
    to.set(from.subarray(fromAt + other.rows[0], fromAt + other.width), at + rows[0]);
  }

  /** Conditions on the sum of the entries at `places` times their loadings, plus noise. It returns the log density of `value`. */
  observe(
    a: Float64Array,
    at: number,
    places: Int32Array,
    loadings: Float64Array,
    miss: number,
    noise: number,
    value: number,
  ): number {
    const { ud, count, row, sizes, means, rows } = this;
    const { size } = ud;
    this.project(a, at, places, loadings);
    // From means of 0, a miss of 1 leaves the gain in their place.
    for (let i = 0; i < size; i++) {
      means[i] = a[at + i];
      a[at + i] = 0;
    }
    const variance = ud.observe(a, at, places, loadings, 1, noise);
    for (let k = 0, entry = at + this.columnsAt; k < count; k++, entry += size) {
      a[at + rows[k] + LOADING] = Math.max(a[at + rows[k] + LOADING], sizes[k]);
      for (let i = 0; i < size && row[k] !== 0; i++) {
        const next = a[entry + i] - a[at + i] * row[k];
        a[entry + i] = Math.abs(next) < FORGOTTEN ? 0 : next;
      }
    }
    for (let i = 0; i < size; i++) a[at + i] = means[i] + a[at + i] * miss;
    a[at + ud.width + NOISE] = Math.max(a[at + ud.width + NOISE], variance);
    return this.include(a, at, miss, variance, value);
  }

  /** What the starts add to the mean and to the variance of such a sum. */
  along(a: Float64Array, at: number, places: Int32Array, loadings: Float64Array): [mean: number, variance: number] {
    const { row, rows } = this;
    let [mean, variance] = [0, 0];
    this.project(a, at, places, loadings);
    for (let j = 0; j < this.count && variance < DIFFUSE; j++) {
      if (this.eliminate(a, at, j) === 0) continue;
      mean += row[j] * a[at + rows[j] + MEAN];
      variance += this.isLoose(a, at, j) ? FLAT_VARIANCE : row[j] * row[j] * a[at + rows[j] + VARIANCE];
    }
    return [mean, variance];
  }

  /** Folds the starts in, if no observation as strong as the last one could then cancel many digits. */
  foldIfKnown(a: Float64Array, at: number, largestLoading: number): void {
    // A loading that has been tiny so far may yet be as large as 1.
    let room = (FOLDABLE * a[at + this.ud.width + NOISE]) / Math.max(largestLoading, 1) ** 2;
    for (let i = 0; i < this.ud.size && room >= 0; i++) room -= this.along(a, at, Int32Array.of(i), ONE)[1];
    if (room >= 0) this.fold(a, at, a, at);
  }

  /** Writes the Gaussian with the starts integrated out. A loose direction gets `FLAT_VARIANCE`. */
  fold(a: Float64Array, at: number, to: Float64Array, toAt: number): void {
    const { ud, count, row, rows, solved } = this;
    const { size } = ud;
    to.set(a.subarray(at, at + ud.width), toAt);
    for (let i = 0; i < size; i++) {
      this.project(a, at, Int32Array.of(i), ONE);
      for (let j = 0; j < count; j++) {
        solved[j * size + i] = this.eliminate(a, at, j);
        to[toAt + i] += row[j] * a[at + rows[j] + MEAN];
      }
    }
    for (let j = count - 1; j >= 0; j--) ud.add(to, toAt, solved, j * size, this.varianceAt(a, at, j));
    to[toAt + ud.width + APART] = 0;
  }

  /** The variance of row `j`. The rows are independent. */
  varianceAt(a: Float64Array, at: number, j: number): number {
    return this.isLoose(a, at, j) ? FLAT_VARIANCE : a[at + this.rows[j] + VARIANCE];
  }

  /** Turns the rows' misses of their means into the starts, or without `isWhole` into the starts' misses of theirs. */
  solve(a: Float64Array, at: number, misses: Float64Array, isWhole: boolean): void {
    for (let j = this.count - 1; j >= 0; j--) {
      const own = at + this.rows[j];
      if (isWhole) misses[j] += a[own + MEAN];
      for (let k = j + 1; k < this.count; k++) misses[j] -= a[own + ENTRIES + k - j - 1] * misses[k];
    }
  }

  /** Adds the columns, each times its weight, to a vector. */
  addColumns(a: Float64Array, at: number, weights: Float64Array, weightsAt: number, vector: Float64Array): void {
    const { size } = this.ud;
    for (let k = 0, entry = at + this.columnsAt; k < this.count; k++, entry += size) {
      const weight = weights[weightsAt + k];
      if (weight !== 0) for (let i = 0; i < size; i++) vector[i] += weight * a[entry + i];
    }
  }

  /** Fills in the statistics of a Gaussian whose diffuse columns stand for the starts, as `fold` leaves them. */
  unfold(a: Float64Array, at: number): void {
    const { size, starts } = this.ud;
    const diffuse = [...starts.keys()].filter((j) => a[at + starts[j] + j] > DIFFUSE).slice(0, this.count);
    if (diffuse.length > 0) this.begin(a, at);
    for (const [k, j] of diffuse.entries()) {
      const column = at + starts[j];
      const scale = Math.sqrt(a[column + j] / FLAT_VARIANCE);
      for (let i = 0; i <= j; i++) a[at + this.columnsAt + k * size + i] = scale * (i < j ? a[column + i] : 1);
      a.fill(0, column, column + j + 1);
    }
  }

  private isLoose(a: Float64Array, at: number, j: number): boolean {
    const [own, noise] = [at + this.rows[j], a[at + this.ud.width + NOISE]];
    return a[own + VARIANCE] === FLAT_VARIANCE || a[own + VARIANCE] * a[own + LOADING] ** 2 > LOOSE * noise;
  }

  /** Loads the row with a sum's loadings on the starts, and the sizes with those of their terms. */
  private project(a: Float64Array, at: number, places: Int32Array, loadings: Float64Array): void {
    const { row, sizes } = this;
    for (let k = 0, entry = at + this.columnsAt; k < this.count; k++, entry += this.ud.size) {
      row[k] = sizes[k] = 0;
      for (let p = 0; p < places.length; p++) {
        const term = loadings[p] * a[entry + places[p]];
        row[k] += term;
        sizes[k] += Math.abs(term);
      }
    }
  }

  /** Takes row `j` out of the loaded one, and returns how many times. */
  private eliminate(a: Float64Array, at: number, j: number): number {
    const { row, sizes } = this;
    row[j] = flushed(row[j], sizes[j]);
    for (let k = j + 1, entry = at + this.rows[j] + ENTRIES; k < this.count && row[j] !== 0; k++, entry++) {
      row[k] -= row[j] * a[entry];
      sizes[k] += Math.abs(row[j] * a[entry]);
    }
    return row[j];
  }

  /** Rotates the loaded row into the system. What is left of it is the miss given the earlier observations alone. */
  private include(a: Float64Array, at: number, givenMiss: number, givenVariance: number, value: number): number {
    const { row, rows, count } = this;
    const noise = a[at + this.ud.width + NOISE];
    let [miss, variance] = [givenMiss, givenVariance];
    for (let j = 0; j < count; j++) {
      const [pivot, own] = [row[j], at + rows[j]];
      const isNew = a[own + VARIANCE] === FLAT_VARIANCE;
      // A row that has pinned down little has grown on its way, and its rounding with it.
      const least = isNew ? ROUNDING * a[own + LOADING] * (variance > noise ? Math.sqrt(variance / noise) : 1) : 0;
      if (Math.abs(pivot) <= least || (isNew && variance >= FLAT_VARIANCE * pivot * pivot)) continue;
      const total = variance + pivot * pivot * a[own + VARIANCE];
      const kept = isNew ? 0 : total > 0 ? variance / total : 1;
      const taken = isNew ? 1 / pivot : total > 0 ? (pivot * a[own + VARIANCE]) / total : 0;
      for (let k = j + 1, entry = own + ENTRIES; k < count; k++, entry++) {
        const before = a[entry];
        a[entry] = kept * before + taken * row[k];
        row[k] -= pivot * before;
      }
      const mean = a[own + MEAN];
      a[own + MEAN] = kept * mean + taken * miss;
      a[own + VARIANCE] = isNew ? variance / (pivot * pivot) : kept * a[own + VARIANCE];
      // A flat start has the density 1.
      if (isNew) return -Math.log(Math.abs(pivot));
      miss -= pivot * mean;
      variance = total;
    }
    return logDensityOf(miss, variance, value);
  }
}
