import { MillinerError } from "../errors.ts";
import type { Random } from "../random/random.ts";
import type { Method } from "./method.ts";
import { A, AREA, B, BEND, CHART, DIRECTION, FLOOR, FLOOR_RATE, FRAME, ORIGIN, RATE, SPAN, TOP } from "./piece.ts";
import { area, distance, rise } from "./shape.ts";

/** A draw is refused after this many rejections in a row. */
export const MOST_PROPOSALS = 100_000;

export interface Counts {
  proposals: number;
  accepted: number;
  evaluations: number;
}

/** The point of a piece, in its frame, at the fraction `u` of its hat's mass. */
export function pointOf(p: Float64Array, at: number, u: number, discrete: boolean): number {
  const rate = p[at + RATE];
  const span = p[at + SPAN];
  // The floor of an exponential variable is geometric.
  const s = discrete
    ? Math.min(Math.floor(distance(rate, 0, u * area(rate, 0, span))), span - 1)
    : Math.min(distance(rate, p[at + BEND], u * p[at + AREA]), span);
  return p[at + ORIGIN] + p[at + DIRECTION] * s;
}

export function hatAt(p: Float64Array, at: number, t: number): number {
  return p[at + TOP] + rise(p[at + RATE], p[at + BEND], Math.abs(t - p[at + ORIGIN]));
}

export function squeezeAt(p: Float64Array, at: number, t: number): number {
  return p[at + FLOOR] + rise(p[at + FLOOR_RATE], p[at + BEND], Math.abs(t - p[at + ORIGIN]));
}

export function tooManyProposals(): MillinerError {
  return new MillinerError(
    "LIMIT_EXCEEDED",
    `${MOST_PROPOSALS} proposals in a row were rejected. The density is probably too narrow, or its log too large, for double precision: centre and scale the variable.`,
  );
}

/** Proposes from a method's hat, and accepts or rejects. */
export class Drawer {
  readonly counts: Counts;
  /** The last proposal, in the chart `frame`. It keeps its precision where `x` rounds onto a boundary. */
  t = 0.5;
  frame = 0;
  readonly random: Random;

  constructor(random: Random, counts: Counts = { proposals: 0, accepted: 0, evaluations: 0 }) {
    this.random = random;
    this.counts = counts;
  }

  draw(method: Method): number {
    const { envelope } = method;
    for (let tries = 0; tries < MOST_PROPOSALS; tries++) {
      if (this.attempt(method, envelope.select(this.random.uniform()))) return method.toX(this.frame, this.t);
    }
    throw tooManyProposals();
  }

  /** One proposal from the piece at `at`. Unless told otherwise, the method then adapts its hat. */
  attempt(method: Method, at: number, adapt = true): boolean {
    const p = method.envelope.pieces;
    const t = pointOf(p, at, this.random.uniform(), method.envelope.discrete);
    return this.test(method, at, t, this.random.uniform(), adapt);
  }

  /** Whether the point at `height` times the hat lies under the density. */
  test(method: Method, at: number, t: number, height: number, adapt: boolean): boolean {
    const { counts } = this;
    const p = method.envelope.pieces;
    const hat = hatAt(p, at, t);
    const frame = p[at + FRAME];
    this.t = t;
    this.frame = frame;
    counts.proposals++;
    if (method.envelope.isOpen && frame === p[at + CHART] && (t <= p[at + A] || t >= p[at + B])) {
      if (adapt) method.learn(at, t, Infinity, false);
      return false;
    }
    let accepted = p[at + FLOOR] < Infinity && isUnder(height, squeezeAt(p, at, t) - hat);
    if (!accepted) {
      const value = method.potential(frame, t);
      counts.evaluations++;
      if (value < hat - 1e-9) method.checkBelowHat(frame, t, value, hat);
      accepted = isUnder(height, value - hat);
      if (adapt) method.learn(at, t, value, accepted);
    }
    if (accepted) counts.accepted++;
    return accepted;
  }
}

/** Whether height <= exp(-excess). Since 1 - e <= exp(-e) <= 1 / (1 + e), the exponential is seldom needed. */
export function isUnder(height: number, excess: number): boolean {
  return height <= 1 - excess || (height * (1 + excess) <= 1 && height <= Math.exp(-excess));
}
