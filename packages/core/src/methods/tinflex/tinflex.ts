// Tinflex (Botts, Hörmann and Leydold, 2013) for a formula. No partition is asked for: an interval is of type IV where
// bounds on the second derivative of T_c(f) prove it, and any other is covered from GARS's bounds. Poles and heavy
// tails stay in their log charts, where an exponential hat is the T_c hat whose c fits their power. It needs a formula
// with two derivatives, and a piece costs their bounds on top of GARS's.

import { Calculus } from "../../density/calculus.ts";
import type { Density } from "../../density/density.ts";
import { cutOf } from "../../envelope/cuts.ts";
import type { Counts } from "../../envelope/drawer.ts";
import { isResolved } from "../../envelope/frame.ts";
import type { Method } from "../../envelope/method.ts";
import { A, AREA, B, BOXES, CHART, FRAME, TOP } from "../../envelope/piece.ts";
import { refine } from "../../envelope/refine.ts";
import { squeezeWeight } from "../../envelope/shape.ts";
import { MillinerError, show } from "../../errors.ts";
import { productRange } from "../../expression/range.ts";
import { Gars } from "../gars/gars.ts";
import { coverPiece, MOST_TAIL_BEND } from "../rou/cover.ts";
import { arcMean, type End, linesOf, setLines } from "./interval-types.ts";

const DEFAULT_RATIO = 1.1;

/** Splits until the hat has at most `ratio` times the squeeze's mass. Only a ratio that was asked for must be reached. */
export function reachRatio(method: Method, ratio: number | undefined): void {
  refine(method, 1 / (ratio ?? DEFAULT_RATIO));
  const { envelope } = method;
  const reached = envelope.total / envelope.weighSqueeze();
  if (ratio === undefined || reached <= ratio * (1 + 1e-12)) return;
  throw new MillinerError(
    "LIMIT_EXCEEDED",
    `The ratio of hat to squeeze stops at ${show(reached)}, with ${envelope.count} intervals. Ask for a larger ratio than ${show(ratio)}.`,
  );
}

export class Tinflex extends Gars {
  private readonly bend: number;
  private readonly ratio: number | undefined;
  private readonly counts: Counts;
  private readonly calculi: Calculus[] = [];
  private readonly typed = new Float64Array(BOXES);

  constructor(density: Density, counts: Counts, c: number, ratio: number | undefined) {
    super(density);
    this.counts = counts;
    this.bend = 0 - c;
    this.ratio = ratio;
  }

  override start(): void {
    super.start();
    reachRatio(this, this.ratio);
  }

  /** The splitting is derandomised: draws never change the hat. */
  override learn(): void {}

  protected override cutOf(at: number): number {
    const p = this.envelope.pieces;
    const [a, b] = [p[at + A], p[at + B]];
    // Across many orders of magnitude, the arc mean would take a step for each.
    const isModest = Math.hypot(1, a) < 16 * Math.hypot(1, b) && Math.hypot(1, b) < 16 * Math.hypot(1, a);
    return isModest ? arcMean(a, b) : cutOf(p, at);
  }

  protected override bound(from: number, to: number): void {
    super.bound(from, to);
    const { pieces: p, stride } = this.envelope;
    for (let at = from; at < to; at += stride) {
      const isEndless = p[at + B] - p[at + A] === Infinity;
      const chart = this.charts[p[at + CHART]];

      if (this.bend !== 0 && isResolved(chart, p[at + A]) && !(isEndless && this.bend > MOST_TAIL_BEND))
        coverPiece(p, at, chart, this.bend);
      if (!isEndless && Number.isFinite(p[at + TOP])) this.tighten(p, at);
    }
  }

  /** Takes the tangent and the secant of an interval that is proved concave or convex, if their gap is the smaller. */
  private tighten(p: Float64Array, at: number): void {
    const { typed, bend } = this;
    const frame = p[at + FRAME];
    if (frame !== 0 && bend !== 0) return;
    const inFrame = (t: number): number => (frame === p[at + CHART] ? t : this.toX(p[at + CHART], t));
    const [a, b] = [inFrame(p[at + A]), inFrame(p[at + B])].sort((first, last) => first - last);
    if (!(this.toX(frame, a) !== this.toX(frame, b) && this.isInner(frame, a) && this.isInner(frame, b))) return;
    this.calculi[frame] ??= new Calculus(this.density, frame);
    const calculus = this.calculi[frame];
    const { isSmooth, isEmpty, slope, bend: curve } = calculus.ranges(a, b);
    if (!isSmooth || isEmpty) return;
    const [least, most] = productRange(...slope, ...slope);
    const part = productRange(bend, bend, Math.max(least, 0), most);
    const concavity = curve[0] + part[0] >= 0 ? 1 : curve[1] + part[1] <= 0 ? -1 : 0;
    if (concavity === 0) return;
    const end = (x: number): End => ({ x, value: this.potential(frame, x), slope: calculus.slope(x), concavity });
    this.counts.evaluations += 2;
    [typed[A], typed[B], typed[CHART]] = [a, b, frame];
    setLines(typed, 0, bend, ...linesOf(end(a), end(b), bend));
    const gap = (q: Float64Array, from: number): number =>
      Math.exp(p[at + TOP] - q[from + TOP]) * q[from + AREA] - squeezeWeight(q, from, p[at + TOP], false);
    if (gap(typed, 0) < gap(p, at)) p.set(typed.subarray(FRAME, AREA + 1), at + FRAME);
  }

  /** A formula may be undefined at the very end of its domain. */
  private isInner(frame: number, t: number): boolean {
    const x = this.toX(frame, t);
    return x > this.density.low && x < this.density.high;
  }
}
