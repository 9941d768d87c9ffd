import { fromChart } from "../adapt/coordinate.ts";
import { NO_INDICES, NO_NUMBERS, roomy, roomyIndices } from "../arrays/growing.ts";
import { Sorter } from "../arrays/sort.ts";
import { boundPieces } from "../density/bound.ts";
import type { Density } from "../density/density.ts";
import { cutOf, splitPiece } from "../envelope/cuts.ts";
import { hatAt } from "../envelope/drawer.ts";
import { Envelope } from "../envelope/envelope.ts";
import {
  A,
  AREA,
  B,
  BOXES,
  CHART,
  DIRECTION,
  FRAME,
  FROZEN,
  ORIGIN,
  RATE,
  SPAN,
  STEP,
  TOP,
  TRIES,
  WEIGHT,
} from "../envelope/piece.ts";
import { MillinerError } from "../errors.ts";
import { Gars } from "../methods/gars/gars.ts";
import { coverPieces } from "../methods/rou/cover.ts";
import type { Ancestors } from "./ancestors.ts";

/** The ratio of uniforms is the transformation T_c with c = -1/2. */
const RATIO_BEND = 0.5;
/** A tail that is still unbounded after so many moves outward may be suffering from its range of ancestors. */
const PATIENCE = 6;

/** The hat of one step. Each box is a run of ancestors times a piece of `x`, with one hat for all those ancestors. */
export class Boxes {
  readonly density: Density;
  readonly ancestors: Ancestors;
  readonly envelope: Envelope;
  /** Box `i` has the ancestors from `from[i]` up to `to[i]`. */
  from: Int32Array = NO_INDICES;
  to: Int32Array = NO_INDICES;
  /** Whether hats are covered by the ratio of uniforms. */
  isCovered = false;
  /** The boxes with any mass, in the order in which proposals run along them. */
  live: Int32Array = NO_INDICES;
  liveCount = 0;
  /** The hat's mass, summed over the ancestors, times exp(reference). */
  total = 0;
  reference = 0;
  private readonly single: Float64Array;
  private readonly sorter = new Sorter();
  private places: Float64Array = NO_NUMBERS;

  constructor(density: Density, ancestors: Ancestors) {
    this.density = density;
    this.ancestors = ancestors;
    this.envelope = new Envelope(density.discrete, BOXES + 2 * ancestors.links.length);
    this.single = new Float64Array(this.envelope.stride);
  }

  /** The most boxes that a step may have: several for each ancestor. */
  get limit(): number {
    return 20_000 + 16 * this.ancestors.count;
  }

  /** Gives a run of ancestors to the boxes from `first` up to `end`. */
  assign(first: number, end: number, from: number, to: number): void {
    const { pieces: p, stride } = this.envelope;
    if (first === end) return;
    if (this.from.length < end) {
      this.from = roomyIndices(this.from, 2 * end);
      this.to = roomyIndices(this.to, 2 * end);
    }
    this.ancestors.writeRanges(from, to, p, first * stride + BOXES);
    for (let i = first; i < end; i++) {
      this.from[i] = from;
      this.to[i] = to;
      for (let k = BOXES; k < stride; k++) p[i * stride + k] = p[first * stride + k];
    }
  }

  /** Gives hats to the boxes from `first` up to `end`. Rough ones are cheaper, and as good on narrow boxes. */
  bound(first: number, end: number, isRough: boolean): void {
    const { pieces: p, stride } = this.envelope;
    this.boundRecords(p, first * stride, end * stride, isRough);
  }

  /** Finds the boxes' masses, after splitting any that have no hat. */
  weigh(): void {
    const { envelope } = this;
    const { stride } = envelope;
    let reference = Infinity;
    for (let i = 0; i < envelope.count; i++) {
      const at = i * stride;
      while (!(envelope.pieces[at + TOP] > -Infinity && envelope.pieces[at + AREA] < Infinity)) this.rescue(i);
      const top = envelope.pieces[at + TOP];
      if (top < reference && envelope.pieces[at + AREA] > 0) reference = top;
    }
    this.live = roomyIndices(this.live, envelope.count);
    const { live, from, to } = this;
    const p = envelope.pieces;
    let total = 0;
    let liveCount = 0;
    for (let i = 0, at = 0; i < envelope.count; i++, at += stride) {
      const weight = p[at + AREA] > 0 ? Math.exp(reference - p[at + TOP]) * p[at + AREA] * (to[i] - from[i]) : 0;
      p[at + WEIGHT] = weight;
      total += weight;
      if (weight > 0) live[liveCount++] = i;
    }
    this.total = total;
    this.reference = reference;
    this.liveCount = liveCount;
  }

  /** Orders the boxes by where their mass is, so that a lattice along them is even in `x`, tails included. */
  arrange(): void {
    const { pieces: p, stride } = this.envelope;
    const { live, liveCount, sorter } = this;
    const { charts } = this.density.potential;
    this.places = roomy(this.places, liveCount);
    const { places } = this;
    for (let k = 0; k < liveCount; k++) {
      const at = live[k] * stride;
      const t = p[at + ORIGIN] + p[at + DIRECTION] / (2 / p[at + SPAN] + Math.abs(p[at + RATE]) / 2);
      places[k] = (p[at + FRAME] === 0 ? t : fromChart(charts[p[at + FRAME]], t)) || 0;
    }
    sorter.sort(places, liveCount);
    const { order } = sorter;
    for (let k = 0; k < liveCount; k++) order[k] = live[order[k]];
    for (let k = 0; k < liveCount; k++) live[k] = order[k];
  }

  /**
   * Splits a box that rejected the ancestor `j` at `t`, where the hat was `excess` too high on the log scale. The hat
   * of that ancestor alone tells how much of it is due to sharing. Returns false if the box cannot be split.
   */
  split(box: number, j: number, t: number, excess: number): boolean {
    const { pieces: p, stride } = this.envelope;
    const at = box * stride;
    if (!this.isShared(box)) return this.splitPiece(box);
    const alone = this.boundAlone(box, j);
    const shared = alone[FRAME] === p[at + FRAME] ? hatAt(alone, 0, t) - hatAt(p, at, t) : 0;
    if (!(shared >= excess / 2) && this.splitPiece(box)) return true;
    this.splitAncestors(box);
    return true;
  }

  private isShared(box: number): boolean {
    const { pieces: p, stride } = this.envelope;
    for (let at = box * stride + BOXES; at < (box + 1) * stride; at += 2) if (p[at] < p[at + 1]) return true;
    return false;
  }

  private boundAlone(box: number, j: number): Float64Array {
    const { single } = this;
    const { pieces: p, stride } = this.envelope;
    for (let k = 0; k < BOXES; k++) single[k] = p[box * stride + k];
    this.ancestors.writeRanges(j, j + 1, single, BOXES);
    this.boundRecords(single, 0, stride, isWide(single, 0));
    return single;
  }

  private boundRecords(p: Float64Array, from: number, to: number, isRough: boolean): void {
    const { density } = this;
    const { stride } = this.envelope;
    boundPieces(density, p, from, to, !isRough);
    if (!this.isCovered || density.discrete) return;
    for (let at = from; at < to; at += stride) {
      const top = p[at + TOP];
      coverPieces(p, at, at + stride, stride, density.potential.charts, RATIO_BEND);
      // A pole, or a tail heavier than 1/x², has no such cover, and keeps the hat that was proved for it.
      if (p[at + TOP] === -Infinity) p[at + TOP] = top;
    }
  }

  private rebound(box: number): void {
    this.bound(box, box + 1, isWide(this.envelope.pieces, box * this.envelope.stride));
  }

  private splitPiece(box: number): boolean {
    const { envelope } = this;
    const { pieces: p, stride } = envelope;
    const at = box * stride;
    if (p[at + FROZEN] === 1) return false;
    const step = p[at + STEP];
    const isNearEnd = isWide(p, at) && p[at + B] - p[at + A] < Infinity && p[at + TOP] > -Infinity;
    const near = (step > 0 ? p[at + A] : p[at + B]) + step;
    const cut = isNearEnd && near > p[at + A] && near < p[at + B] ? near : cutOf(p, at);
    if (splitPiece(envelope, at, cut) < 0) return false;
    const added = envelope.count - 1;
    this.from = roomyIndices(this.from, envelope.count);
    this.to = roomyIndices(this.to, envelope.count);
    this.from[added] = this.from[box];
    this.to[added] = this.to[box];
    this.rebound(box);
    this.rebound(added);
    return true;
  }

  private splitAncestors(box: number): void {
    const { envelope } = this;
    const at = box * envelope.stride;
    const [from, to] = [this.from[box], this.to[box]];
    const middle = this.ancestors.middle(from, to);
    const added = envelope.add(
      envelope.pieces[at + CHART],
      envelope.pieces[at + A],
      envelope.pieces[at + B],
      envelope.pieces[at + STEP],
    );
    envelope.pieces[added + TRIES] = envelope.pieces[at + TRIES];
    this.assign(box, box + 1, from, middle);
    this.assign(envelope.count - 1, envelope.count, middle, to);
    this.rebound(box);
    this.rebound(envelope.count - 1);
  }

  /** Splits a box that has no hat, or refuses the density. */
  private rescue(box: number): void {
    const { envelope } = this;
    const { pieces: p, stride } = envelope;
    const at = box * stride;
    p[at + TOP] = -Infinity;
    if (envelope.count < this.limit) {
      const mayBeSharing = this.isShared(box) && (p[at + B] - p[at + A] < Infinity || p[at + TRIES] > PATIENCE);
      const middle = (this.from[box] + this.to[box]) >> 1;
      if (mayBeSharing && this.boundAlone(box, middle)[TOP] > -Infinity) {
        this.splitAncestors(box);
        return;
      }
      if (this.splitPiece(box)) return;
    }
    throw new Gars(this.density, envelope).explain(at);
  }
}

/** Whether a piece reaches far beyond the mass beside it, so that its tangent belongs at the near end. */
function isWide(p: Float64Array, at: number): boolean {
  return p[at + STEP] !== 0 && p[at + B] - p[at + A] > 2 * Math.abs(p[at + STEP]);
}

export function tooLoose(): MillinerError {
  return new MillinerError(
    "LIMIT_EXCEEDED",
    'No hat within the limit on pieces accepts enough proposals. Centre and scale the state, or use method "bootstrap".',
  );
}
