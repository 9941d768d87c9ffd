// The first scheme of Martino and Míguez (2011) for log-convex tails, section III. One term is kept whole, as a density that
// can be truncated, and on each piece the others are replaced by constants. The gap is of first order in a piece's width.
// A tail or a pole on which no constant holds is bounded by a line, as in GARS. It needs a formula with such a term, and
// costs more pieces than GARS for the same acceptance.

import { type Chart, fromChart } from "../../adapt/coordinate.ts";
import { boundPieces, boxRangesOf } from "../../density/bound.ts";
import { prove } from "../../density/careful.ts";
import type { Density } from "../../density/density.ts";
import type { LoadedDensity } from "../../density/prepared.ts";
import { chartFrame, type Frame, isResolved } from "../../envelope/frame.ts";
import {
  A,
  AREA,
  B,
  BEND,
  BOXES,
  CHART,
  DIRECTION,
  FLOOR,
  FLOOR_RATE,
  FRAME,
  HIGH_A,
  HIGH_B,
  LEAST,
  LOW_A,
  LOW_B,
  MOST,
  ORIGIN,
  RATE,
  SPAN,
  STEP,
  TOP,
  TRIES,
} from "../../envelope/piece.ts";
import { area } from "../../envelope/shape.ts";
import { type MillinerError, show } from "../../errors.ts";
import { Gars } from "../gars/gars.ts";
import { unsuitable } from "../options.ts";
import { type FactorShape, GaussianFrame } from "./factor-shapes.ts";

/** The frames, apart from the charts' indices: the factor's own chart, and the two tails of a Gaussian factor. */
const OWN = -1;
const UPPER = -2;
const LOWER = -3;
/** Chart `k` of the whole density is the frame `WHOLE - k`. */
const WHOLE = -4;

/** By then a tail starts beyond 1e100, and a hat that has not been found will not be. */
const MOST_TRIES = 16;

export const FACTOR_REMEDY = 'Use "gars", "rou", "tinflex" or "auto", which need no factor';

/** NaN is no bound. */
const greatest = (...bounds: number[]): number => Math.max(...bounds.filter((bound) => !Number.isNaN(bound)));

/** Its `density` is that of the other terms, and its pieces are in their charts. */
export class Factor extends Gars {
  private readonly shape: FactorShape;
  private readonly own: Frame;
  private readonly coefficients = new Float64Array(5);
  private tails: readonly GaussianFrame[] = [];

  private readonly whole: LoadedDensity;
  /** What the whole density's potential lacks of this method's. */
  private shift = 0;

  constructor(rest: Density, shape: FactorShape, whole: LoadedDensity) {
    super(rest);
    this.whole = whole;
    this.shape = shape;
    this.own = chartFrame(shape.chart);
  }

  /** Takes the target's parameters and the constant of the other terms, and returns the constant of all. */
  load(values: Float64Array, restOffset: number): number {
    this.shape.evaluate(values, this.coefficients);
    const [centre, base, , , curve] = this.coefficients;
    this.tails =
      curve > 0 ? [1, -1].map((side) => new GaussianFrame(this.shape.chart, centre, side / Math.sqrt(curve))) : [];
    this.shift = this.whole.load(values) - (base + restOffset);
    return base + restOffset;
  }

  override start(): void {
    const [, , , peak, curve] = this.coefficients;
    if (!(curve >= 0 && peak >= 0)) throw unsuitable("factor", "the factor grows without bound", FACTOR_REMEDY);
    super.start();
  }

  frame(index: number): Frame {
    if (index <= WHOLE) return chartFrame(this.whole.density.potential.charts[WHOLE - index]);
    return index === OWN ? this.own : this.tails[UPPER - index];
  }

  override potential(frame: number, t: number): number {
    if (frame <= WHOLE) return this.whole.density.at(WHOLE - frame, t) + this.shift;
    const tail = frame === OWN ? undefined : this.tails[UPPER - frame];
    const [chart, point] = this.restPoint(tail ? tail.toY(t) : t);
    const rest = this.density.at(chart, point) + (chart === 0 ? 0 : point);
    return rest + (tail ? t - tail.logMass : this.straight(t));
  }

  override toX(frame: number, t: number): number {
    const { low, high } = this.density;
    return Math.min(Math.max(this.frame(frame).toX(t), low, -Number.MAX_VALUE), high, Number.MAX_VALUE);
  }

  override learn(at: number, t: number, value: number, accepted: boolean): void {
    if (!accepted) super.learn(at, this.toX(this.envelope.pieces[at + FRAME], t), value, false);
  }

  override checkBelowHat(frame: number, t: number, value: number, hat: number): void {
    const [chart, point] =
      frame <= WHOLE ? [WHOLE - frame, t] : this.restPoint(frame === OWN ? t : this.tails[UPPER - frame].toY(t));
    (frame <= WHOLE ? this.whole.density : this.density).checkBelowHat(
      chart,
      point,
      value + 16 * Number.EPSILON * Math.abs(hat),
      hat,
    );
  }

  override explain(at: number): MillinerError {
    const p = this.envelope.pieces;
    const [a, b] = [p[at + A], p[at + B]];
    const x = this.density.toX(p[at + CHART], p[at + STEP] < 0 ? a : b);
    const reason = `towards x = ${show(x)} the density cannot be bounded with this factor`;
    return unsuitable("factor", reason, FACTOR_REMEDY);
  }

  protected override bound(from: number, to: number): void {
    super.bound(from, to);
    const { pieces: p, stride } = this.envelope;
    for (let at = from; at < to; at += stride) {
      if (!this.isResolved(p, at)) {
        this.boundByLine(p, at);
        continue;
      }
      const [least, most] = p[at + TOP] === Infinity ? [Infinity, Infinity] : this.restRange(p, at);
      const [a, b] = [A, B].map((field) => this.toY(this.charts[p[at + CHART]], p[at + field]));
      this.truncate(p, at, Math.min(a, b), Math.max(a, b), least, most);
      const isBounded = p[at + TOP] > -Infinity && p[at + AREA] < Infinity;
      if (!isBounded && p[at + B] - p[at + A] === Infinity) this.boundByLine(p, at);
    }
  }

  /** Far along a log chart that is not the factor's, x has too few digits to carry a piece from one to the other. */
  private isResolved(p: Float64Array, at: number): boolean {
    const chart = this.charts[p[at + CHART]];
    const ends = [p[at + A], p[at + B]].filter(Number.isFinite);
    return this.isOwn(chart) || ends.every((t) => isResolved(chart, t));
  }

  private boundByLine(p: Float64Array, at: number): void {
    const { density } = this.whole;
    const piece = p.slice(at, at + BOXES);
    piece[CHART] = density.potential.indexOf(this.charts[p[at + CHART]]);
    boundPieces(density, piece, 0, BOXES);
    if (piece[TOP] === -Infinity && p[at + TRIES] >= MOST_TRIES) throw this.explain(at);
    piece[FRAME] = WHOLE - piece[FRAME];
    piece[TOP] += this.shift - 4 * Number.EPSILON * Math.abs(this.shift);
    piece[FLOOR] += this.shift + 4 * Number.EPSILON * Math.abs(this.shift);
    p.set(piece.subarray(FRAME, AREA + 1), at + FRAME);
  }

  /** The factor's potential, if it is not Gaussian. */
  private straight(y: number): number {
    const [centre, , slope, peak] = this.coefficients;
    return (slope === 0 ? 0 : slope * (y - centre)) + (peak === 0 ? 0 : peak * Math.abs(y - centre));
  }

  private isOwn({ anchor, sign }: Chart): boolean {
    return anchor === this.shape.chart.anchor && sign === this.shape.chart.sign;
  }

  private toY(chart: Chart, t: number): number {
    return this.isOwn(chart) ? t : this.own.fromX(fromChart(chart, t));
  }

  /** A chart of the other terms and a point of it. The factor's own chart keeps its precision beside a pole. */
  private restPoint(y: number): [chart: number, t: number] {
    const chart = this.density.segments.find((segment) => this.isOwn(this.charts[segment.chart]))?.chart ?? 0;
    return chart > 0 ? [chart, y] : [0, this.toX(OWN, y)];
  }

  /** The range of the other terms on a piece. Bounds in a log chart include its Jacobian, -t, which is taken out. */
  private restRange(p: Float64Array, at: number): [least: number, most: number] {
    const [a, b, chart] = [p[at + A], p[at + B], p[at + CHART]];
    const [atA, atB] = chart === 0 ? [0, 0] : [a, b];
    if (b - a < Infinity) {
      const least = greatest(Math.min(p[at + LOW_A] + atA, p[at + LOW_B] + atB), p[at + LEAST] + atA);
      return [least, -greatest(-Math.max(p[at + HIGH_A] + atA, p[at + HIGH_B] + atB), -(p[at + MOST] + atB))];
    }
    const [origin, direction] = b === Infinity ? [a, 1] : [b, -1];
    const ranges = boxRangesOf(p, at);
    const { below } = prove(this.density, chart, { origin, direction, reach: Infinity }, ranges).growth;
    const byGrowth =
      below.slope + (chart === 0 ? 0 : direction) >= 0 ? below.start + (chart === 0 ? 0 : origin) : -Infinity;
    const [near, far] = [origin, direction * Infinity].map((t) => fromChart(this.charts[chart], t));

    const stretch = { origin: near, direction: Math.sign(far - near), reach: Math.abs(far - near) };
    const { growth, mayBeUndefined } = prove(this.density, 0, stretch, ranges);
    return [greatest(byGrowth, growth.low), mayBeUndefined ? Infinity : -greatest(-growth.high)];
  }

  /** The factor from `a` to `b` in its chart, times exp(-least) for a hat and exp(-most) for a squeeze. */
  private truncate(p: Float64Array, at: number, a: number, b: number, least: number, most: number): void {
    const [centre, , slope, peak] = this.coefficients;
    let [frame, origin, direction, span, rate, level, spread] = [OWN, a, 1, b - a, 0, 0, 0];
    if (this.tails.length > 0) {
      frame = a - centre >= centre - b ? UPPER : LOWER;
      const tail = this.tails[UPPER - frame];
      origin = tail.fromY(frame === UPPER ? a : b);
      [span, rate, level] = [tail.fromY(frame === UPPER ? b : a) - origin, 1, origin - tail.logMass];
    } else if (peak > 0 && a < centre && centre < b) spread = Math.max(this.straight(a), this.straight(b));
    else {
      const signed = slope + (a >= centre ? peak : -peak);
      if (signed < 0 || (signed === 0 && a === -Infinity)) [origin, direction] = [b, -1];
      [rate, level] = [Math.abs(signed), this.straight(origin)];
    }
    const isEmpty = least === Infinity || (least > -Infinity && (level === Infinity || !(span > 0)));
    const margin = (value: number): number => 4 * Number.EPSILON * (Math.abs(value) + Math.abs(level));
    p[at + FRAME] = frame;
    p[at + ORIGIN] = origin;
    p[at + DIRECTION] = direction;
    p[at + SPAN] = isEmpty ? 0 : span;
    p[at + TOP] = isEmpty ? Infinity : least + level - margin(least);
    p[at + RATE] = rate;
    p[at + BEND] = 0;
    p[at + FLOOR] = isEmpty || !Number.isFinite(most + level) ? Infinity : most + level + spread + margin(most);
    p[at + FLOOR_RATE] = rate;
    p[at + AREA] = isEmpty ? 0 : area(rate, 0, span);
  }
}
