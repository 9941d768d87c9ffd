import type { Chart } from "../adapt/coordinate.ts";
import { type Counts, hatAt, pointOf, squeezeAt } from "../envelope/drawer.ts";
import type { Envelope } from "../envelope/envelope.ts";
import type { Method } from "../envelope/method.ts";
import { AREA, DIRECTION, FLOOR, FRAME, ORIGIN, SPAN, TOP } from "../envelope/piece.ts";
import { MillinerError, show } from "../errors.ts";

const EVEN_GRID = Array.from({ length: 16 }, (_, i) => (i + 0.5) / 16);
/** Shares of a hat's mass. The last few reach far into a tail. */
const MASS_GRID = [1e-6, ...EVEN_GRID, 1 - 1e-3, 1 - 1e-6, 1 - 1e-12];

/** A method whose every piece is tested against the density on a grid, before anything is drawn from it. */
export class Verified implements Method {
  readonly envelope: Envelope;
  readonly charts: readonly Chart[];
  private readonly method: Method;
  private readonly counts: Counts;
  /** The pieces as they were when last tested. */
  private tested: Float64Array = new Float64Array(0);

  constructor(method: Method, counts: Counts) {
    this.method = method;
    this.counts = counts;
    this.envelope = method.envelope;
    this.charts = method.charts;
  }

  start(): void {
    this.method.start();
    this.testAll();
  }

  split(offsets: readonly number[]): void {
    this.method.split(offsets);
    this.testNew();
  }

  learn(at: number, t: number, value: number, accepted: boolean): void {
    this.method.learn(at, t, value, accepted);
    this.testNew();
  }

  potential(frame: number, t: number): number {
    return this.method.potential(frame, t);
  }

  toX(frame: number, t: number): number {
    return this.method.toX(frame, t);
  }

  checkBelowHat(frame: number, t: number, value: number, hat: number): void {
    this.method.checkBelowHat(frame, t, value, hat);
  }

  explain(at: number): MillinerError {
    return this.method.explain(at);
  }

  /** For a hat that was built for new numbers. */
  testAll(): void {
    this.tested = new Float64Array(0);
    this.testNew();
  }

  private testNew(): void {
    const { pieces: p, end, stride } = this.envelope;
    const { tested } = this;
    const isSame = (at: number, was: number): boolean => {
      for (let field = FRAME; field < AREA; field++) if (p[at + field] !== tested[was + field]) return false;
      return true;
    };
    for (let at = 0; at < end; at += stride) {
      // A hull keeps its pieces in order, so those after a new point have moved up.
      if (isSame(at, at) || (at >= end - tested.length && isSame(at, at - (end - tested.length)))) continue;
      if (Number.isFinite(p[at + TOP]) && p[at + AREA] < Infinity) this.testPiece(p, at);
    }
    this.tested = p.slice(0, end);
  }

  private testPiece(p: Float64Array, at: number): void {
    const { discrete } = this.envelope;
    const [frame, span] = [p[at + FRAME], p[at + SPAN]];
    const steps = span < Infinity ? EVEN_GRID.map((share) => (discrete ? Math.floor(share * span) : share * span)) : [];
    const points = [
      ...MASS_GRID.map((share) => pointOf(p, at, share, discrete)),
      ...steps.map((s) => p[at + ORIGIN] + p[at + DIRECTION] * s),
    ];
    for (const t of new Set(points.filter(Number.isFinite))) {
      this.counts.evaluations++;
      const [value, hat] = [this.potential(frame, t), hatAt(p, at, t)];
      if (value < hat - 1e-9) this.checkBelowHat(frame, t, value, hat);
      if (p[at + FLOOR] < Infinity) this.checkAboveSqueeze(frame, t, value, squeezeAt(p, at, t));
    }
  }

  private checkAboveSqueeze(frame: number, t: number, value: number, squeeze: number): void {
    if (!(squeeze < value - 1e-9)) return;
    try {
      // The method knows how much of a difference rounding accounts for.
      this.checkBelowHat(frame, t, squeeze, value);
    } catch {
      throw new MillinerError(
        "HAT_VIOLATED",
        `At x = ${show(this.toX(frame, t))} the log density is ${show(value - squeeze)} below its squeeze, so no draw can be trusted. ` +
          "A plain function does not have the shape that its method needs: write it as a formula. For a formula, please report this fault.",
      );
    }
  }
}
