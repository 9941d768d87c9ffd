import type { Random } from "@milliner/core";
import { NO_INDICES, NO_NUMBERS, roomy, roomyIndices, takeAt } from "@milliner/core";

/** The particles of one step. Those of a single component are kept in rising order. */
export class Cloud {
  count = 0;
  /** One for each component. The arrays may be longer than `count`. */
  readonly columns: Float64Array[];
  /** Unless this is set, all particles weigh the same and `weights` means nothing. */
  isWeighted = false;
  /** They sum to 1. */
  weights: Float64Array = NO_NUMBERS;
  /** Each particle's ancestor in the cloud before. */
  parents: Int32Array = NO_INDICES;
  /** For each particle, `width` numbers: the distribution of the components that are integrated out. */
  statistics: Float64Array = NO_NUMBERS;
  readonly width: number;
  /** Whether Markov moves have made these particles depend on later observations. */
  isMoved = false;
  /** Whether these are draws that stand for a flat start, which the data have not yet pinned down. */
  isDiffuse = false;

  constructor(components: number, width = 0) {
    this.width = width;
    this.columns = new Array<Float64Array>(components).fill(NO_NUMBERS);
  }

  reserve(count: number): void {
    for (let k = 0; k < this.columns.length; k++) this.columns[k] = roomy(this.columns[k], count);
    this.parents = roomyIndices(this.parents, count);
    this.statistics = roomy(this.statistics, count * this.width);
  }

  clone(): Cloud {
    return new Cloud(this.columns.length, this.width).copy(this);
  }

  /** Multiplies the weights by `exp(-potentials)`, scales them to sum to 1, and returns the log of what they summed to. */
  reweigh(potentials: Float64Array): number {
    this.weights = roomy(this.weights, this.count);
    if (!this.isWeighted) this.weights.fill(1 / this.count, 0, this.count);
    this.isWeighted = true;
    const { weights, count } = this;
    let least = Infinity;
    for (let i = 0; i < count; i++) if (potentials[i] < least && weights[i] > 0) least = potentials[i];
    if (!Number.isFinite(least)) return -least;
    let total = 0;
    for (let i = 0; i < count; i++) {
      weights[i] *= potentials[i] >= least ? Math.exp(least - potentials[i]) : 0;
      total += weights[i];
    }
    for (let i = 0; i < count; i++) weights[i] /= total;
    return Math.log(total) - least;
  }

  /** Becomes a copy of another cloud. */
  copy(other: Cloud): this {
    const { count } = other;
    const copied = (to: Float64Array, from: Float64Array, length = count): Float64Array => {
      if (to.length < length) return from.slice(0, length);
      to.set(from.subarray(0, length));
      return to;
    };
    for (let k = 0; k < this.columns.length; k++) this.columns[k] = copied(this.columns[k], other.columns[k]);
    if (other.isWeighted) this.weights = copied(this.weights, other.weights);
    if (this.parents.length < count) this.parents = new Int32Array(count);
    this.parents.set(other.parents.subarray(0, count));
    if (this.width > 0) this.statistics = copied(this.statistics, other.statistics, count * this.width);
    this.count = count;
    this.isMoved = other.isMoved;
    this.isWeighted = other.isWeighted;
    return this;
  }

  /** Writes the indices of `count` particles, evenly spaced by weight from the fraction `u` of the first space. */
  spread(count: number, u: number, out: Int32Array): void {
    if (this.isWeighted) systematic(this.weights, this.count, count, u, out);
    else for (let i = 0; i < count; i++) out[i] = Math.min(Math.floor(((i + u) * this.count) / count), this.count - 1);
  }

  /** Becomes `count` particles of another cloud, of equal weight, with their places there as parents. */
  resample(other: Cloud, count: number, u: number): void {
    this.reserve(count);
    other.spread(count, u, this.parents);
    for (let k = 0; k < this.columns.length; k++) takeAt(other.columns[k], this.parents, count, this.columns[k]);
    this.count = count;
    this.isWeighted = false;
  }

  /** The effective number of particles. */
  effectiveSize(): number {
    if (!this.isWeighted) return this.count;
    let squares = 0;
    for (let i = 0; i < this.count; i++) squares += this.weights[i] * this.weights[i];
    return 1 / squares;
  }
}

function lastPositive(weights: Float64Array, size: number): number {
  let last = size - 1;
  while (last > 0 && weights[last] === 0) last--;
  return last;
}

/** Systematic resampling. It never picks a weight of 0, even if rounding leaves the weights' sum short of 1. */
export function systematic(weights: Float64Array, size: number, count: number, u: number, out: Int32Array): void {
  const last = lastPositive(weights, size);
  let below = weights[0];
  for (let i = 0, j = 0; i < count; i++) {
    const mass = (i + u) / count;
    while (j < last && below <= mass) below += weights[++j];
    out[i] = j;
  }
}

/** Independent draws by weight, in rising order, from the order statistics of uniform numbers. */
export function multinomial(weights: Float64Array, size: number, count: number, random: Random, out: Int32Array): void {
  const last = lastPositive(weights, size);
  let below = weights[0];
  let above = 1;
  for (let i = 0, j = 0; i < count; i++) {
    above *= random.uniform() ** (1 / (count - i));
    while (j < last && below <= 1 - above) below += weights[++j];
    out[i] = j;
  }
}

/** The cloud before the first observation: one particle, which the initial distribution does not read. */
export function origin(cloud: Cloud): Cloud {
  cloud.reserve(1);
  for (const column of cloud.columns) column[0] = 0;
  cloud.count = 1;
  cloud.isWeighted = false;
  return cloud;
}

/** The index at the fraction `u` of some running totals of weights. It never has a weight of 0. */
export function indexAt(totals: Float64Array, count: number, u: number): number {
  const mass = u * totals[count - 1];
  let low = 0;
  for (let high = count - 1; low < high; ) {
    const middle = (low + high) >> 1;
    if (totals[middle] > mass) high = middle;
    else low = middle + 1;
  }
  return low;
}

let offspring: Int32Array = NO_INDICES;

/** The effective number of different ones among `count` indices, which are below `room`. */
export function effectiveCount(indices: Int32Array, count: number, room: number): number {
  offspring = roomyIndices(offspring, room);
  const tally = offspring.fill(0, 0, room);
  let pairs = 0;
  for (let i = 0; i < count; i++) pairs += tally[indices[i]]++;
  return (count * count) / (2 * pairs + count);
}

export function shuffle(indices: Int32Array, count: number, random: Random): void {
  for (let i = count - 1; i > 0; i--) {
    const j = Math.floor(random.uniform() * (i + 1));
    [indices[i], indices[j]] = [indices[j], indices[i]];
  }
}
