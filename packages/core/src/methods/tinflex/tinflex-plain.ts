// Tinflex (Botts, Hörmann and Leydold, 2013) for a plain function. It needs the derivative, and a partition with at most
// one inflection point of T_c(f) in each interval. That is taken on trust, and tested at every point that is evaluated.
import { type Chart, fromChart, IDENTITY } from "../../adapt/coordinate.ts";
import type { Domain } from "../../density/density.ts";
import { type Counts, hatAt, pointOf, squeezeAt } from "../../envelope/drawer.ts";
import { Envelope } from "../../envelope/envelope.ts";
import type { Method } from "../../envelope/method.ts";
import { A, B, CHART, FLOOR, FRAME, FROZEN, TOP } from "../../envelope/piece.ts";
import { setHat } from "../../envelope/shape.ts";
import { MillinerError, show } from "../../errors.ts";
import type { PlainDensity } from "../../targets/target.ts";
import { noMassFound, plainTail } from "../ars/curves.ts";
import { lenienceOf, roundingOf } from "../ars/hull.ts";
import { type SamplerOptions, unsuitable } from "../options.ts";
import { MOST_TAIL_BEND } from "../rou/cover.ts";
import { beside, findMass } from "../search.ts";
import { arcMean, type End, linesOf, passesAbove, setLines, tangent } from "./interval-types.ts";
import { type PlainEnd, PlainEnds } from "./plain-ends.ts";
import { reachRatio } from "./tinflex.ts";

interface Interval {
  readonly left: PlainEnd;
  readonly right: PlainEnd;
  readonly bend: number;
  /** It is one of the partition's own, so it may hold mass although the density is 0 at both ends. */
  readonly isWhole: boolean;
}

const AS_FORMULA = 'or write the density as a formula, which "tinflex", "gars" and "auto" take with no partition';

function refuse(reason: string, remedy: string): MillinerError {
  return unsuitable("tinflex", reason, `${remedy}, ${AS_FORMULA}`);
}

function wrongShape(x: number): MillinerError {
  return refuse(
    `near x = ${show(x)} the density leaves its hat or its squeeze, so T_c(f) has two inflection points in one interval, or a convex tail`,
    "Check the derivatives, add points to the partition, lower c",
  );
}

export class PlainTinflex implements Method {
  readonly envelope = new Envelope();
  readonly charts: Chart[] = [IDENTITY];
  private readonly plain: PlainDensity;
  private readonly ends: PlainEnds;
  private readonly counts: Counts;
  private readonly cuts: readonly number[];
  private readonly bends: readonly number[];
  private readonly ratio: number | undefined;
  /** One for each piece. */
  private readonly intervals: Interval[] = [];

  constructor(plain: PlainDensity, { low, high }: Domain, counts: Counts, { c = 0, ratio }: SamplerOptions) {
    if (!plain.derivative)
      throw refuse("it has no derivative", 'Give fromFunction one, use "ars" if the density is log-concave');
    this.plain = plain;
    this.counts = counts;
    this.ends = new PlainEnds(plain, plain.derivative, counts);
    this.cuts = [low, ...(plain.partition ?? []), high];
    this.bends = (typeof c === "number" ? this.cuts.slice(1).map(() => c) : c).map((each) => 0 - each);
    this.ratio = ratio;
    if (this.bends.length === this.cuts.length - 1) return;
    throw new MillinerError(
      "INVALID_ARGUMENT",
      `c has ${this.bends.length} values, but the partition makes ${this.cuts.length - 1} intervals. Give one for each, or one for all.`,
    );
  }

  start(): void {
    const { cuts, ends, envelope, intervals } = this;
    envelope.count = 0;
    for (const [i, bend] of this.bends.entries()) {
      const [left, right] = [ends.outer(cuts[i], 1, bend), ends.outer(cuts[i + 1], -1, bend)];
      for (const end of [left, right]) checkEnd(end, bend);
      this.place(envelope.add(0, 0, 0, 0), { left, right, bend, isWhole: true });
    }
    for (const x of this.plain.start ?? []) {
      const i = intervals.findIndex(({ left, right }) => left.x < x && x < right.x);
      if (i >= 0) this.splitAt(i * envelope.stride, ends.inner(x, intervals[i].bend));
    }
    reachRatio(this, this.ratio);
    // Nothing else would notice a tail that is too heavy for its c before a draw does.
    for (let at = 0; at < envelope.end; at += envelope.stride) {
      const p = envelope.pieces;
      if (p[at + FLOOR] < Infinity || p[at + TOP] === Infinity) continue;
      for (const t of [0.999, 0.999999].map((share) => pointOf(p, at, share, false))) {
        this.counts.evaluations++;
        this.checkBelowHat(p[at + FRAME], t, this.potential(p[at + FRAME], t), hatAt(p, at, t));
      }
    }
  }

  split(offsets: readonly number[]): void {
    const { envelope, ends } = this;
    for (const at of offsets) {
      const interval = this.intervals[at / envelope.stride];
      const { left, right, bend } = interval;
      const mean = arcMean(left.x, right.x);
      const cut = mean > left.x && mean < right.x ? mean : left.x / 2 + right.x / 2;
      const nearest = left.value === -Infinity || right.value === -Infinity ? 1e-100 : 0;
      if (!(cut - left.x > nearest && right.x - cut > nearest && Math.abs(cut) < 1e300)) {
        envelope.pieces[at + FROZEN] = 1;
        continue;
      }
      let middle = ends.inner(cut, bend);
      if ([left, middle, right].every(({ value }) => value === Infinity)) {
        const x = findMass((each) => ends.value(each), left.x, right.x);
        if (!Number.isNaN(x)) middle = ends.inner(x, bend);
      }
      this.splitAt(at, middle);
    }
    if (this.intervals.every(isEmpty)) throw noMassFound();
  }

  potential(frame: number, t: number): number {
    const { anchor, sign } = this.charts[frame];
    if (frame !== 0) return this.ends.besidePole(anchor, sign, t) - t;
    const [low, high] = [this.cuts[0], this.cuts[this.cuts.length - 1]];
    return -this.plain.logDensity(t <= low ? beside(low, 1) : t >= high ? beside(high, -1) : t);
  }

  toX(frame: number, t: number): number {
    return Math.min(Math.max(fromChart(this.charts[frame], t), this.cuts[0]), this.cuts[this.cuts.length - 1]);
  }

  /** The splitting is derandomised: draws never change the hat. */
  learn(at: number, t: number, value: number): void {
    this.checkAboveSqueeze(at, t, value);
  }

  checkBelowHat(frame: number, t: number, value: number, hat: number): void {
    if (hat - value > lenienceOf(hat)) throw wrongShape(this.toX(frame, t));
  }

  explain(at: number): MillinerError {
    const { left, right, bend } = this.intervals[at / this.envelope.stride];
    if (right.x - left.x < Infinity) return wrongShape(left.x);
    const cause = `for c = ${show(0 - bend)}, T_c(f) does not become concave and falling, so the density is improper or needs a lower c`;
    return plainTail(right.x === Infinity ? 1 : -1, cause);
  }

  private checkAboveSqueeze(at: number, x: number, value: number): void {
    const p = this.envelope.pieces;
    const squeeze = p[at + FLOOR] < Infinity ? squeezeAt(p, at, x) : Infinity;
    if (value - squeeze > lenienceOf(squeeze)) throw wrongShape(x);
  }

  private splitAt(at: number, middle: End): void {
    const { envelope } = this;
    const { left, right, bend } = this.intervals[at / envelope.stride];
    if (middle.value === -Infinity)
      throw refuse(`it has a pole at x = ${show(middle.x)}`, "Add that point to the partition");
    if (envelope.pieces[at + CHART] === 0 && Number.isFinite(envelope.pieces[at + TOP])) {
      this.checkBelowHat(0, middle.x, middle.value, hatAt(envelope.pieces, at, middle.x));
      this.checkAboveSqueeze(at, middle.x, middle.value);
    }
    // An open end is concave, and the interval turns at most once. So all that lies beyond a concave stretch is concave.
    const facing = (ahead: End, behind: End): End => {
      const isOpen = ahead.value === Infinity && middle.concavity === 0 && Number.isFinite(behind.value);
      const slack = roundingOf(middle.value) + roundingOf(behind.value);
      return isOpen && passesAbove(middle, behind, bend, slack) ? { ...middle, concavity: 1 } : middle;
    };
    this.place(at, { left, right: facing(left, right), bend, isWhole: false });
    this.place(envelope.add(0, 0, 0, 0), { left: facing(right, left), right, bend, isWhole: false });
  }

  private place(at: number, interval: Interval): void {
    const { left, right, bend } = interval;
    const p = this.envelope.pieces;
    this.intervals[at / this.envelope.stride] = interval;
    [p[at + A], p[at + B], p[at + CHART]] = [left.x, right.x, 0];
    setHat(p, at, 1, isEmpty(interval) ? Infinity : -Infinity, 0, false);
    const [isLeftFinite, isRightFinite] = [Number.isFinite(left.value), Number.isFinite(right.value)];
    if (isLeftFinite && isRightFinite) setLines(p, at, bend, ...linesOf(left, right, bend));
    if (isLeftFinite === isRightFinite) return;
    const [inner, outer, direction] = isLeftFinite ? [left, right, 1] : [right, left, -1];
    if (outer.value === -Infinity) this.placeAtPole(at, outer.x, inner, bend);
    // For c > 0 a zero of the density is no pole of T_c(f), and says nothing of its curvature. It does for the log.
    else if (inner.concavity > 0 || (bend < 0 && this.isLogConcave(inner)))
      setLines(p, at, Math.max(bend, 0), tangent(inner, direction));
  }

  /** Without a second derivative this is on trust. The piece has no squeeze, so every proposal from it tests its hat. */
  private isLogConcave({ x }: End): boolean {
    return (this.plain.secondDerivative?.(x) ?? -1) < 0;
  }

  /** T_c(f) is 0 at the pole, and convex beside it. Its secant is a power of the distance, and straight in a log chart. */
  private placeAtPole(at: number, anchor: number, inner: End, bend: number): void {
    const distance = inner.x - anchor;
    if (!(inner.slope * distance * bend <= 1 + 1e-9)) return;
    const p = this.envelope.pieces;
    const sign = Math.sign(distance);
    const known = this.charts.findIndex((chart) => chart.anchor === anchor && chart.sign === sign);
    p[at + CHART] = known >= 0 ? known : this.charts.push({ anchor, sign }) - 1;
    [p[at + A], p[at + B]] = [-Infinity, Math.log(Math.abs(distance))];
    setHat(p, at, -1, inner.value - p[at + B] - roundingOf(inner.value), 1 - 1 / bend, false);
  }
}

function isEmpty({ left, right, isWhole }: Interval): boolean {
  return !isWhole && left.value === Infinity && right.value === Infinity;
}

/** Refuses a c for which no hat at this end has a finite mass. */
function checkEnd({ x, value, power = Number.NaN }: PlainEnd, bend: number): void {
  if (!Number.isFinite(x) && !(bend >= 0 && bend <= MOST_TAIL_BEND))
    throw refuse(
      `a tail needs a c from ${-MOST_TAIL_BEND} to 0, not ${show(0 - bend)}`,
      "Give the outer intervals their own c",
    );
  if (value > -Infinity || (bend > 1 && !(power * bend > 1 + 1e-9))) return;
  if (power >= 1) {
    const message = `Cannot bound the density near x = ${show(x)}: its mass there is infinite. Keep x away from that point.`;
    throw new MillinerError("UNBOUNDED_POLE", message);
  }
  const range = power > 0 ? `below -1 and at least ${show(-1 / power)}` : "below -1";
  throw refuse(`it has a pole at x = ${show(x)}, and c is ${show(0 - bend)} there`, `Give that interval a c ${range}`);
}
