import { fromChart } from "../adapt/coordinate.ts";
import { hatAt, squeezeAt } from "./drawer.ts";
import type { Frame } from "./frame.ts";
import type { Method } from "./method.ts";
import { frameOf } from "./method.ts";
import { A, AREA, B, BEND, CHART, DIRECTION, FLOOR, FLOOR_RATE, FRAME, ORIGIN, RATE, SPAN, TOP } from "./piece.ts";
import { area, geometricSum, rise, squeezeWeight } from "./shape.ts";

export interface PlacedPiece {
  readonly low: number;
  readonly high: number;
  readonly at: number;
  readonly frame: Frame;
}

/** A copy of a method's hat and squeeze as functions of `x`, on the scale of its potential. */
export class Snapshot {
  /** In the order of `x`. */
  readonly pieces: readonly PlacedPiece[];
  private readonly p: Float64Array;
  private readonly discrete: boolean;
  private readonly reference: number;

  constructor(method: Method, low: number, high: number) {
    const { pieces, end, count, stride, discrete, reference } = method.envelope;
    const p = pieces.slice(0, end);
    const placed = Array.from({ length: count }, (_, i): PlacedPiece => {
      const at = i * stride;
      const ends = [A, B].map((field) => fromChart(method.charts[p[at + CHART]], p[at + field]));
      const [first, last] = ends.map((x) => Math.min(Math.max(x, low), high));
      return { low: Math.min(first, last), high: Math.max(first, last), at, frame: frameOf(method, p[at + FRAME]) };
    });
    this.pieces = placed.sort((a, b) => a.low - b.low || a.high - b.high || 0);
    this.p = p;
    this.discrete = discrete;
    this.reference = reference;
  }

  /** The piece that holds `x`. */
  find(x: number): PlacedPiece | undefined {
    const { pieces } = this;
    if (!Number.isFinite(x) || (this.discrete && !Number.isInteger(x))) return undefined;
    let i = 0;
    for (let last = pieces.length - 1; i < last; ) {
      const middle = (i + last) >> 1;
      if (pieces[middle].high < x) i = middle + 1;
      else last = middle;
    }
    // Charts round their ends differently, so a point may fall in a crack between two pieces.
    return x <= pieces[i].high && (i > 0 || x >= pieces[i].low) ? pieces[i] : undefined;
  }

  logHat(piece: PlacedPiece, x: number): number {
    return this.p[piece.at + TOP] === Infinity ? -Infinity : this.inX(piece, x, hatAt);
  }

  logSqueeze(piece: PlacedPiece, x: number): number {
    return this.p[piece.at + FLOOR] === Infinity ? -Infinity : this.inX(piece, x, squeezeAt);
  }

  /** The masses of squeeze and hat on the part of a piece up to `x`, and on the part beyond it, on a common scale. */
  masses(piece: PlacedPiece, x: number): { below: [number, number]; above: [number, number] } {
    const { p, discrete } = this;
    const { at, frame, low, high } = piece;
    const span = p[at + SPAN];
    if (x > high || x === Infinity) return { below: this.between(at, 0, span), above: [0, 0] };
    if (x < low || x === -Infinity) return { below: [0, 0], above: this.between(at, 0, span) };
    const t = discrete ? Math.floor(x) + 0.5 : frame.fromX(x);
    const s = Math.min(Math.max((t - p[at + ORIGIN]) * p[at + DIRECTION] + (discrete ? 0.5 : 0), 0), span);
    const [near, far] = [this.between(at, 0, s), this.between(at, s, span)];
    return frame.rises === p[at + DIRECTION] > 0 ? { below: near, above: far } : { below: far, above: near };
  }

  /** Each shape stays in its family when its origin moves. */
  private between(at: number, from: number, to: number): [number, number] {
    const { discrete, reference } = this;
    if (!(from < to && this.p[at + AREA] > 0)) return [0, 0];
    const part = this.p.slice(at, at + AREA);
    const bend = part[BEND];
    part[SPAN] = to - from;
    for (const [level, rate] of [
      [TOP, RATE],
      [FLOOR, FLOOR_RATE],
    ]) {
      part[level] += rise(part[rate], bend, from);
      part[rate] /= 1 + bend * part[rate] * from;
    }
    const extent = discrete ? geometricSum(part[RATE], part[SPAN]) : area(part[RATE], bend, part[SPAN]);
    const hat = Math.exp(reference - part[TOP]) * extent;
    return [Math.min(squeezeWeight(part, 0, reference, discrete) || 0, hat), hat];
  }

  private inX({ at, frame }: PlacedPiece, x: number, bound: typeof hatAt): number {
    // At a chart's anchor the bound is a limit, which a point far out stands for.
    const t = Math.max(frame.fromX(x), frame.logJacobian(-1e4) === -1e4 ? -1e4 : -Infinity);
    const value = -bound(this.p, at, t) - frame.logJacobian(t);
    return Number.isNaN(value) ? (bound === hatAt ? Infinity : -Infinity) : value;
  }
}

/** Bounds on the share of the mass at or below `x`. */
export function cdfBounds(snapshot: Snapshot, x: number): [number, number] {
  const [below, above] = [Float64Array.of(0, 0), Float64Array.of(0, 0)];
  for (const piece of snapshot.pieces) {
    const masses = snapshot.masses(piece, x);
    for (let i = 0; i < 2; i++) {
      below[i] += masses.below[i];
      above[i] += masses.above[i];
    }
  }
  if (below[1] === 0) return [0, 0];
  if (above[1] === 0) return [1, 1];
  const slack = 4 * Number.EPSILON * snapshot.pieces.length;
  return [
    (below[0] / (below[0] + above[1])) * (1 - slack),
    Math.min((below[1] / (below[1] + above[0])) * (1 + slack), 1),
  ];
}
