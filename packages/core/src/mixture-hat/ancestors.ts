import { NO_NUMBERS, roomy, takeAt } from "../arrays/growing.ts";
import { Sorter } from "../arrays/sort.ts";
import { Columns } from "../compile/columns.ts";
import type { Expr } from "../expression/expr.ts";

/** Infinite links, such as the log of a rate of 0, are held at this, which keeps bounds free of NaN. */
const HUGE = 1e150;
/** The bits of a key that interleaves several links. */
const KEY_BITS = 30;

/** The ancestors of one step, in an order that puts those with similar links side by side. */
export class Ancestors {
  count = 0;
  /** Each link's values, in that order. */
  readonly links: Float64Array[];
  /** Where each is in its cloud, or nothing if the order is the cloud's own. */
  order: Int32Array | undefined;
  /** Whether every link was finite. */
  isFinite = true;
  /** Monotone in that order. The links are smooth functions of it, unless it interleaves their bits. */
  key: Float64Array = NO_NUMBERS;
  isInterleaved = false;
  private readonly isMonotone: boolean[];
  private readonly columns: Columns;
  private readonly sorted: Float64Array[];
  private readonly sorter = new Sorter();
  private codes: Float64Array = NO_NUMBERS;

  constructor(fixed: readonly Expr[], state: readonly Expr[], links: readonly Expr[]) {
    this.columns = new Columns(fixed, state, links);
    this.links = links.map(() => NO_NUMBERS);
    this.sorted = links.map(() => NO_NUMBERS);
    this.isMonotone = links.map(() => false);
  }

  /** Returns false if a link is NaN. */
  load(values: Float64Array, state: readonly Float64Array[], count: number): boolean {
    const { links, sorter, sorted, isMonotone } = this;
    const raw = this.columns.run(values, state, count);
    this.count = count;
    this.order = undefined;
    this.isInterleaved = false;
    this.isFinite = true;
    for (let k = 0; k < links.length; k++) {
      links[k] = raw[k];
      isMonotone[k] = runsOneWay(raw[k], count);
      if (isMonotone[k] && Math.abs(raw[k][0]) + Math.abs(raw[k][count - 1]) < HUGE) continue;
      if (!this.clamp(raw[k])) return false;
    }
    this.key = links.length === 1 ? links[0] : state[0];
    // A single component is sorted already, and neighbours in it have similar links.
    if (links.length === 1 ? isMonotone[0] : links.length === 0 || state.length === 1) return true;
    this.isInterleaved = links.length > 1;
    sorter.sort(this.isInterleaved ? this.interleave() : links[0], count);
    this.order = sorter.order;
    this.key = sorter.keys;
    for (let k = 0; k < links.length; k++) {
      sorted[k] = roomy(sorted[k], count);
      takeAt(raw[k], sorter.order, count, sorted[k]);
      links[k] = sorted[k];
      isMonotone[k] = !this.isInterleaved;
    }
    return true;
  }

  /** Writes the least and the greatest value of each link among the ancestors from `from` up to `to`. */
  writeRanges(from: number, to: number, out: Float64Array, at: number): void {
    for (let k = 0; k < this.links.length; k++) {
      const link = this.links[k];
      let low = Math.min(link[from], link[to - 1]);
      let high = Math.max(link[from], link[to - 1]);
      for (let j = this.isMonotone[k] ? to : from; j < to; j++) {
        if (link[j] < low) low = link[j];
        if (link[j] > high) high = link[j];
      }
      out[at + 2 * k] = low;
      out[at + 2 * k + 1] = high;
    }
  }

  /** Where to divide two or more ancestors: at the middle of their keys, so that stragglers are soon set apart. */
  middle(from: number, to: number): number {
    const [first, last] = [this.key[from], this.key[to - 1]];
    if (first === last) return (from + to) >> 1;
    const bit = 31 - Math.clz32(first ^ last);
    const reach = this.isInterleaved ? ((last >> bit) << bit) - first - 0.5 : Math.abs(last / 2 - first / 2);
    return Math.min(this.within(this.key, from, to, reach), to - 1);
  }

  /** The end of the longest run from `from` whose links' ranges, each times its weight, add up to at most 1. */
  runEnd(from: number, weights: Float64Array, ranges: Float64Array): number {
    const { links, count } = this;
    if (links.length === 0) return count;
    if (links.length === 1) return this.within(links[0], from, count, 1 / weights[0]);
    for (let k = 0; k < links.length; k++) ranges[2 * k] = ranges[2 * k + 1] = links[k][from];
    for (let j = from + 1; j < count; j++) {
      let total = 0;
      for (let k = 0; k < links.length; k++) {
        ranges[2 * k] = Math.min(ranges[2 * k], links[k][j]);
        ranges[2 * k + 1] = Math.max(ranges[2 * k + 1], links[k][j]);
        total += weights[k] * (ranges[2 * k + 1] - ranges[2 * k]);
      }
      if (total > 1) return j;
    }
    return count;
  }

  /** The first place after `from` where a monotone column has moved by more than `reach`, or `to`. */
  private within(column: Float64Array, from: number, to: number, reach: number): number {
    let low = from + 1;
    for (let high = to; low < high; ) {
      const middle = (low + high) >> 1;
      if (Math.abs(column[middle] - column[from]) > reach) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  private clamp(link: Float64Array): boolean {
    let least = Infinity;
    for (let j = 0; j < this.count; j++) least = Math.min(least, Math.abs(link[j]));
    // Where all links are large, that is their unit.
    const most = least < Infinity ? Math.min(Math.max(HUGE, 1e20 * least), Number.MAX_VALUE) : HUGE;
    for (let j = 0; j < this.count; j++) {
      if (Math.abs(link[j]) <= most) continue;
      this.isFinite = false;
      if (Number.isNaN(link[j])) return false;
      link[j] = Math.sign(link[j]) * most;
    }
    return true;
  }

  /** Morton's order: the bits of the links, each scaled to its range, in turn. */
  private interleave(): Float64Array {
    const { count } = this;
    const width = Math.min(this.links.length, KEY_BITS);
    const bits = Math.min(Math.floor(KEY_BITS / width), 8);
    this.codes = roomy(this.codes, count);
    const codes = this.codes.fill(0, 0, count);
    for (let k = 0; k < width; k++) {
      const link = this.links[k];
      let [low, high] = [Infinity, -Infinity];
      for (let j = 0; j < count; j++) {
        if (link[j] < low) low = link[j];
        if (link[j] > high) high = link[j];
      }
      const scale = (2 ** bits - 0.5) / (high - low);
      for (let j = 0; j < count && scale < Infinity; j++) {
        const level = ((link[j] - low) * scale) | 0;
        let code = 0;
        for (let b = 0; b < bits; b++) code |= ((level >> b) & 1) << (b * width + k);
        codes[j] += code;
      }
    }
    return codes;
  }
}

/** False if any value is NaN. */
function runsOneWay(x: Float64Array, count: number): boolean {
  let j = 1;
  let last = x[0];
  if (last <= x[count - 1]) for (; j < count && last <= x[j]; j++) last = x[j];
  else for (; j < count && last >= x[j]; j++) last = x[j];
  return j >= count && !Number.isNaN(x[0]);
}
