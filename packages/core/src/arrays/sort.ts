import { NO_INDICES, NO_NUMBERS, roomy, roomyIndices } from "./growing.ts";

/** Buckets shorter than this, a power of 2, are left to insertion. */
const CROWDED = 32;
/** Keys that crowd one bucket this many times over are sorted by comparison. */
const DEEPEST = 4;

/** A bucket sort, which takes linear time on smooth distributions. Keys must not be NaN. */
export class Sorter {
  /** The sorted keys, and where each came from. */
  keys: Float64Array = NO_NUMBERS;
  order: Int32Array = NO_INDICES;
  private starts: Int32Array = NO_INDICES;
  private buckets: Int32Array = NO_INDICES;

  sort(source: Float64Array, count: number): void {
    this.keys = roomy(this.keys, count);
    this.order = roomyIndices(this.order, count);
    this.buckets = roomyIndices(this.buckets, count);
    this.starts = roomyIndices(this.starts, 2 * count + 2);
    this.distribute(source, undefined, count, 0, 0);
    const { keys, order } = this;
    for (let i = 1; i < count; i++) {
      const key = keys[i];
      if (key >= keys[i - 1]) continue;
      const from = order[i];
      let j = i;
      for (; j > 0 && keys[j - 1] > key; j--) {
        keys[j] = keys[j - 1];
        order[j] = order[j - 1];
      }
      keys[j] = key;
      order[j] = from;
    }
  }

  /** The same without `order`, which saves a third of the time. */
  sortKeys(source: Float64Array, count: number): void {
    this.keys = roomy(this.keys, count);
    this.starts = roomyIndices(this.starts, 2 * count + 2);
    const { keys, starts } = this;
    let low = source[0];
    let high = low;
    for (let i = 1; i < count; i++) {
      const key = source[i];
      if (key < low) low = key;
      if (key > high) high = key;
    }
    const size = count + (count >> 1);
    const scale = size / (high - low);
    let lengths = scale > 0 && scale < Infinity ? 0 : CROWDED;
    if (lengths === 0) {
      starts.fill(0, 0, size + 1);
      for (let i = 0; i < count; i++) starts[((source[i] - low) * scale) | 0]++;
      for (let bucket = 0, start = 0; bucket <= size; bucket++) {
        const length = starts[bucket];
        starts[bucket] = start;
        start = (start + length) | 0;
        lengths |= length;
      }
    }
    if (lengths >= CROWDED) {
      this.sort(source, count);
      return;
    }
    for (let i = 0; i < count; i++) keys[starts[((source[i] - low) * scale) | 0]++] = source[i];
    // Most disorder is between two neighbours, and swapping those without a branch spares its mispredictions.
    for (let parity = 0; parity < 2; parity++) {
      for (let i = parity; i < count - 1; i += 2) {
        const left = keys[i];
        const right = keys[i + 1];
        const swap = +(left > right);
        keys[i + swap] = left;
        keys[i + 1 - swap] = right;
      }
    }
    for (let i = 1, last = keys[0]; i < count; i++) {
      const key = keys[i];
      if (key >= last) {
        last = key;
        continue;
      }
      let j = i;
      do keys[j] = keys[j - 1];
      while (--j > 0 && keys[j - 1] > key);
      keys[j] = key;
    }
  }

  /** Moves `count` keys to their buckets, from the place `to` on. */
  private distribute(
    source: Float64Array,
    labels: Int32Array | undefined,
    count: number,
    to: number,
    depth: number,
  ): void {
    const { keys, order, starts, buckets } = this;
    let low = Infinity;
    let high = -Infinity;
    for (let i = 0; i < count; i++) {
      if (source[i] < low) low = source[i];
      if (source[i] > high) high = source[i];
    }
    if (low === high && labels) return;
    const size = 2 * count;
    const scale = low === high ? 0 : size / (high - low);
    if (depth === DEEPEST || !(scale < Infinity && high - low < Infinity)) {
      const ranks = Array.from({ length: count }, (_, i) => i).sort((i, j) => source[i] - source[j] || 0);
      for (const [i, from] of ranks.entries()) [keys[to + i], order[to + i]] = [source[from], labels?.[from] ?? from];
      return;
    }
    starts.fill(0, 0, size + 1);
    for (let i = 0; i < count; i++) {
      const bucket = ((source[i] - low) * scale) | 0;
      buckets[i] = bucket;
      starts[bucket]++;
    }
    let crowded: number[] | undefined;
    for (let bucket = 0, start = to; bucket <= size; bucket++) {
      const length = starts[bucket];
      if (length >= CROWDED) {
        crowded ??= [];
        crowded.push(start, start + length);
      }
      starts[bucket] = start;
      start += length;
    }
    for (let i = 0; i < count; i++) {
      const place = starts[buckets[i]]++;
      keys[place] = source[i];
      order[place] = labels === undefined ? i : labels[i];
    }
    for (let k = 0; crowded && k < crowded.length; k += 2) {
      const [from, end] = [crowded[k], crowded[k + 1]];
      this.distribute(keys.slice(from, end), order.slice(from, end), end - from, from, depth + 1);
    }
  }
}
