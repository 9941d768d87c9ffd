// Generalized adaptive rejection sampling (Martino and Míguez, 2011), with the bounds derived from the formula.
// It needs a formula whose tails can be proved. A piece costs a few evaluations.

import { type Chart, toChart } from "../../adapt/coordinate.ts";
import { boundPieces, boxRangesOf } from "../../density/bound.ts";
import { prove } from "../../density/careful.ts";
import type { Density } from "../../density/density.ts";
import { DensityRefusal, unboundedPole, unboundedTail } from "../../density/explain.ts";
import { cutOf, layBlindly, layPieces, splitPiece } from "../../envelope/cuts.ts";
import { Envelope, MOST_PIECES } from "../../envelope/envelope.ts";
import type { Method } from "../../envelope/method.ts";
import { A, B, BOXES, CHART, FRAME, STEP, TOP } from "../../envelope/piece.ts";
import { refine, secure } from "../../envelope/refine.ts";
import type { MillinerError } from "../../errors.ts";

/** The first hat is refined until this share of its proposals is sure to be accepted. */
const FIRST_SHARE = 0.5;
const NO_CUTS = new Float64Array(0);
/** A rough hat is refined in full after this many rejections. */
const ROUGH_REJECTIONS = 4;

const MANY_UNBOUNDED = 16;

export class Gars implements Method {
  readonly density: Density;
  readonly envelope: Envelope;
  readonly charts: readonly Chart[];
  /** While this is above 0, pieces have no squeezes. */
  private roughRejections = 0;

  /** Densities that are drawn from in turn may share an envelope. */
  constructor(density: Density, envelope?: Envelope) {
    this.density = density;
    this.envelope = envelope ?? new Envelope(density.discrete, BOXES + 2 * density.potential.form.boxes.length);
    this.charts = density.potential.charts;
  }

  start(): void {
    this.roughRejections = 0;
    this.envelope.count = 0;
    for (const segment of this.density.segments) layBlindly(this.envelope, segment);
    this.bound(0, this.envelope.end);
    refine(this, FIRST_SHARE);
  }

  /** Builds a rough hat for a few draws, around `centre` in the chart of one segment. Any guess gives exact draws. */
  startNear(segment: number, centre: number, spread: number, cuts: Float64Array): void {
    const { envelope, density } = this;
    this.roughRejections = ROUGH_REJECTIONS;

    envelope.count = 0;
    for (let k = 0; k < density.segments.length; k++) {
      layPieces(envelope, density.segments[k], centre, spread, k === segment ? cuts : NO_CUTS);
    }
    try {
      this.bound(0, envelope.end);
      secure(this);
    } catch (error) {
      // Only a start that owes nothing to a guess may refuse the density: rough cuts can miss a pole at an end.
      if (!(error instanceof DensityRefusal)) throw error;
      this.start();
    }
  }

  /** Turns a rough hat into a full one, which has squeezes. */
  sharpen(): void {
    this.roughRejections = 0;
    this.bound(0, this.envelope.end);
    refine(this, FIRST_SHARE);
  }

  split(offsets: readonly number[]): void {
    const { envelope } = this;
    const { end } = envelope;
    if (envelope.unbounded > MANY_UNBOUNDED) this.refuseIfOverflowing(offsets);
    for (const at of offsets) if (splitPiece(envelope, at, this.cutOf(at)) >= 0) this.bound(at, at + envelope.stride);
    this.bound(end, envelope.end);
  }

  potential(frame: number, t: number): number {
    return this.density.at(frame, t);
  }

  toX(frame: number, t: number): number {
    if (frame === 0 && t >= this.density.low && t <= this.density.high) return t;
    return Math.min(Math.max(this.density.toX(frame, t), -Number.MAX_VALUE), Number.MAX_VALUE);
  }

  learn(at: number, t: number, _value: number, accepted: boolean): void {
    if (!accepted && this.envelope.count < MOST_PIECES) this.cutAtRejection(at, t);
  }

  checkBelowHat(frame: number, t: number, value: number, hat: number): void {
    this.density.checkBelowHat(frame, t, value, hat);
  }

  explain(at: number): MillinerError {
    const p = this.envelope.pieces;
    const [a, b, chart] = [p[at + A], p[at + B], p[at + CHART]];
    const isTail = b === Infinity || (a === -Infinity && chart === 0);
    if (isTail)
      return unboundedTail(this.density, this.charts[chart].sign || Math.sign(p[at + STEP]), boxRangesOf(p, at));
    return unboundedPole(this.density, chart, a, b, boxRangesOf(p, at));
  }

  /** Gives hats to the pieces from `from` up to `to`. */
  protected bound(from: number, to: number): void {
    this.envelope.isOpen = this.density.potential.hasJumps && !this.density.discrete;
    boundPieces(this.density, this.envelope.pieces, from, to, this.roughRejections === 0);
  }

  protected cutOf(at: number): number {
    return cutOf(this.envelope.pieces, at);
  }

  /** Where a density grows past the largest double on the way to a tail that has no hat, splitting would only multiply pieces. */
  private refuseIfOverflowing(offsets: readonly number[]): void {
    const { density } = this;
    const p = this.envelope.pieces;
    for (const at of offsets) {
      const direction = Math.sign(p[at + STEP]);
      if (p[at + B] - p[at + A] < Infinity || p[at + TOP] > -Infinity) continue;
      const { growth } = prove(
        density,
        p[at + CHART],
        { origin: p[at + (direction > 0 ? A : B)], direction, reach: 0 },
        boxRangesOf(p, at),
      );
      if (growth.high < -1e100) throw this.explain(at);
    }
  }

  /** The paper cuts at the rejected point. Near an end of the piece that gains little, so the usual cut is used there. */
  private cutAtRejection(at: number, t: number): void {
    const { envelope } = this;
    if (this.roughRejections > 0 && --this.roughRejections === 0) {
      this.sharpen();
      return;
    }
    const p = envelope.pieces;
    const point = p[at + FRAME] === p[at + CHART] ? t : toChart(this.charts[p[at + CHART]], t);
    const share = (point - p[at + A]) / (p[at + B] - p[at + A]);
    const added = splitPiece(envelope, at, share > 0.25 && share < 0.75 ? point : this.cutOf(at));
    if (added < 0) return;
    this.bound(at, at + envelope.stride);
    this.bound(added, envelope.end);
    secure(this);
  }
}
