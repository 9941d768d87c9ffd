// Adaptive rejection sampling (Wild and Gilks, AS 287). It needs a log-concave density, with or without a derivative.
// Every evaluation joins the hull, so r draws cost about 3 r^(1/3) of them.
import { type Chart, IDENTITY } from "../../adapt/coordinate.ts";
import { middleOf } from "../../envelope/cuts.ts";
import type { Counts } from "../../envelope/drawer.ts";
import { Envelope } from "../../envelope/envelope.ts";
import type { Method } from "../../envelope/method.ts";
import { A, B, DIRECTION, RATE, TOP } from "../../envelope/piece.ts";
import { refine, secure } from "../../envelope/refine.ts";
import { MillinerError, show } from "../../errors.ts";
import { MOST_POINTS } from "../options.ts";
import { faultOf, type Knot, layHull } from "./hull.ts";

/** Where to start a hull: the stretch that holds the mass, and points of it to try. */
export interface Outset {
  readonly low: number;
  readonly high: number;
  readonly points?: readonly number[];
}

/** A potential that is convex, by proof or on trust. */
export interface Curve {
  /** Whether its convexity is on trust, so that the hull must watch for signs against it. */
  readonly isTrusted: boolean;
  outset(): Outset;
  potential(x: number): number;
  /** NaN if it is not known. */
  slope(x: number): number;
  /** A point of finite potential. It throws if there is none. */
  findMass(): number;
  checkBelowHat(x: number, value: number, hat: number): void;
  notConvex(x: number): MillinerError;
  /** Why the tail on this side has no hat. */
  unbounded(side: number): MillinerError;
}

/** A trusted tail is probed where its hat has fallen by this much, so that a heavy one is refused before any draw. */
const PROBE_DROP = 8;

function guesses(low: number, high: number): number[] {
  if (high - low <= 16) return [0.75 * low + 0.25 * high, 0.25 * low + 0.75 * high];
  const centre = Math.min(Math.max(0, low), high);
  const unit = Math.max(1, Math.abs(centre) * 1e-12);
  return [-1, 1, ...(centre - unit <= low ? [2] : []), ...(centre + unit >= high ? [-2] : [])].map(
    (k) => centre + k * unit,
  );
}

export class Ars implements Method {
  readonly envelope = new Envelope();
  readonly charts: readonly Chart[] = [IDENTITY];
  private readonly curve: Curve;
  private readonly counts: Counts;
  private readonly mostPoints: number;
  private knots: Knot[] = [];
  private gaps: number[] = [];
  /** The ends of the support, as far as it is known. */
  private low = -Infinity;
  private high = Infinity;
  /** How far the next knot beyond the first, and beyond the last, may lie. */
  private readonly steps = [1, 1];

  constructor(curve: Curve, counts: Counts, mostPoints: number = MOST_POINTS) {
    this.curve = curve;
    this.counts = counts;
    this.mostPoints = mostPoints;
  }

  start(): void {
    const { low, high, points = [] } = this.curve.outset();
    [this.low, this.high, this.knots] = [low, high, []];
    const inside = (xs: readonly number[]): number[] => xs.filter((x) => x > low && x < high);
    const first = inside(points).length > 0 ? inside(points) : inside(guesses(low, high));
    const tried = first.map((x) => ({ x, value: this.evaluate(x) }));
    if (!tried.some(({ value }) => value < Infinity)) {
      const x = this.curve.findMass();
      tried.push({ x, value: this.evaluate(x) });
    }
    for (const { x, value } of tried.sort((a, b) => a.value - b.value || 0)) this.insert(x, value);
    this.steps.fill(this.knots[this.knots.length - 1].x - this.knots[0].x || 1);
    this.lay();
    refine(this, 0.5);
    if (this.curve.isTrusted) this.probeTails();
    while (this.knots.length > this.mostPoints) this.dropKnot();
  }

  split(offsets: readonly number[]): void {
    const cuts = new Map(offsets.map((at) => [this.gaps[at / this.envelope.stride], at]));
    for (const x of Array.from(cuts, ([gap, at]) => this.cutOf(gap, at))) {
      if (x > this.low && x < this.high) this.insert(x, this.evaluate(x));
    }
    this.lay();
  }

  potential(_frame: number, x: number): number {
    return this.curve.potential(x);
  }

  toX(_frame: number, x: number): number {
    return Math.min(Math.max(x, this.low), this.high);
  }

  learn(_at: number, x: number, value: number): void {
    if (this.knots.length >= this.mostPoints && value < Infinity) return;
    if (!(x > this.low && x < this.high)) return;
    this.insert(x, value);
    this.lay();
    secure(this);
  }

  checkBelowHat(_frame: number, x: number, value: number, hat: number): void {
    this.curve.checkBelowHat(x, value, hat);
  }

  explain(at: number): MillinerError {
    const [a, b] = [this.envelope.pieces[at + A], this.envelope.pieces[at + B]];
    if (b - a === Infinity) return this.curve.unbounded(b === Infinity ? 1 : -1);
    return new MillinerError(
      "LIMIT_EXCEEDED",
      `Near x = ${show(a)} the density is too narrow or too steep for double precision. Centre and scale the variable.`,
    );
  }

  private evaluate(x: number): number {
    this.counts.evaluations++;
    return this.curve.potential(x);
  }

  /** A point where the density is 0 ends the support, because that is an interval. */
  private insert(x: number, value: number): void {
    const { knots } = this;
    const i = knots.findLastIndex((knot) => knot.x <= x) + 1;
    if (knots[i - 1]?.x === x) return;
    if (value === -Infinity) throw this.curve.notConvex(x);
    if (value < Infinity) knots.splice(i, 0, { x, value, slope: this.curve.slope(x) });
    else if (i === 0) this.low = Math.max(this.low, x);
    else if (i === knots.length) this.high = Math.min(this.high, x);
    else throw this.curve.notConvex(x);
  }

  private lay(): void {
    const fault = this.curve.isTrusted ? faultOf(this.knots) : Number.NaN;
    if (!Number.isNaN(fault)) throw this.curve.notConvex(fault);
    this.gaps = layHull(this.envelope, this.knots, this.low, this.high);
  }

  /** The rate at which an outer piece's hat falls away from the knots, or 0. */
  private decayOf(at: number, direction: number): number {
    const p = this.envelope.pieces;
    return p[at + TOP] > -Infinity && p[at + DIRECTION] === direction ? Math.abs(p[at + RATE]) : 0;
  }

  /** Outward steps grow, so that a mode at any distance is soon passed. */
  private cutOf(gap: number, at: number): number {
    const { knots, steps } = this;
    if (gap > 0 && gap < knots.length) return middleOf(knots[gap - 1].x, knots[gap].x);
    const [side, direction, from, end] =
      gap === 0 ? [0, -1, knots[0].x, this.low] : [1, 1, knots[gap - 1].x, this.high];
    const reach = Math.max(Math.min(steps[side], 2 / this.decayOf(at, direction)), Math.abs(from) * 1e-14);
    steps[side] = Math.min(reach * Math.max(3, (reach * 1e-12) ** 0.25), 1e300);
    return 2 * reach < Math.abs(end - from)
      ? from + direction * reach
      : middleOf(Math.min(from, end), Math.max(from, end));
  }

  private probeTails(): void {
    const { envelope, knots } = this;
    const probes = [
      knots[0].x - PROBE_DROP / this.decayOf(0, -1),
      knots[knots.length - 1].x + PROBE_DROP / this.decayOf(envelope.end - envelope.stride, 1),
    ];
    for (const x of probes) if (x > this.low && x < this.high) this.insert(x, this.evaluate(x));
    this.lay();
    secure(this);
  }

  /** The search for the mode may leave more knots than the cap allows. The one whose loss adds least to the hat goes. */
  private dropKnot(): void {
    const { envelope, knots } = this;
    const masses = knots.map((_, i) => {
      layHull(envelope, knots.toSpliced(i, 1), this.low, this.high);
      envelope.weigh();
      return envelope.unbounded > 0 ? Infinity : Math.log(envelope.total) - envelope.reference;
    });
    const least = Math.min(...masses);
    if (least === Infinity) {
      const message = `A hull of ${this.mostPoints} points cannot bound this density. Raise maxPoints.`;
      throw new MillinerError("INVALID_ARGUMENT", message);
    }
    // Knots far from the mass change nothing, so every other one goes at once.
    const idle = (i: number): boolean => i % 2 === 1 && i < knots.length - 2 && i > 1 && masses[i] <= least + 1e-12;
    const fewer = knots.filter((_, i) => !idle(i));
    this.knots =
      fewer.length < knots.length && fewer.length > 2 * this.mostPoints
        ? fewer
        : knots.toSpliced(masses.indexOf(least), 1);
    this.lay();
    envelope.weigh();
  }
}
