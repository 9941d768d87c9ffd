import { BLIND_CUTS } from "../adapt/first-cuts.ts";
import type { Segment } from "../density/chart.ts";
import type { Envelope } from "./envelope.ts";
import { A, B, BOXES, CHART, DIRECTION, FRAME, FROZEN, RATE, STEP, TOP, TRIES } from "./piece.ts";

/** In a chart with a pole or a tail at infinity, nothing is cut farther out than this. */
const FARTHEST_LOG = 1e18;
const LAST_WHOLE = 2 ** 53 - 2;

/** Lays pieces over a segment, cut at `centre + scale * offset` for each of the offsets, in rising order. */
export function layPieces(
  envelope: Envelope,
  segment: Segment,
  centre: number,
  scale: number,
  offsets: ArrayLike<number>,
): void {
  const { chart, b } = segment;
  const { discrete } = envelope;
  let from = segment.a;
  let step = -scale;
  for (let i = 0; i < offsets.length; i++) {
    const exact = centre + scale * offsets[i];
    const cut = discrete ? Math.floor(exact) : exact;
    if (!((discrete ? cut >= from : cut > from) && cut < b)) continue;
    envelope.add(chart, from, cut, step);
    from = discrete ? cut + 1 : cut;
    step = 0;
  }
  if (step === 0 || from > -Infinity) envelope.add(chart, from, b, scale);
  else if (b < Infinity) envelope.add(chart, from, b, -scale);
  else layPieces(envelope, segment, 0, 1, BLIND_CUTS);
}

/** Lays the first pieces over a segment about which nothing is known. */
export function layBlindly(envelope: Envelope, segment: Segment): void {
  const { a, b } = segment;
  const isBounded = b - a < Infinity;
  const centre = isBounded ? a / 2 + b / 2 : Math.min(Math.max(0, a), b);
  const scale = isBounded ? b / 4 - a / 4 : Math.max(1, Math.abs(centre) * 1e-12);
  layPieces(envelope, segment, centre, envelope.discrete ? Math.max(1, scale) : scale, BLIND_CUTS);
}

/** The middle of a bounded piece, by orders of magnitude if it spans many. */
export function middleOf(a: number, b: number): number {
  if (a > 0 && b > 16 * a) return Math.sqrt(a) * Math.sqrt(b);
  if (b < 0 && a < 16 * b) return -Math.sqrt(-a) * Math.sqrt(-b);
  return a / 2 + b / 2;
}

/** Where to cut a piece. A tail is cut in steps that grow, so that mass at any distance is soon reached. */
export function cutOf(p: Float64Array, at: number): number {
  const [a, b, step] = [p[at + A], p[at + B], p[at + STEP]];
  if (b - a < Infinity || step === 0) return middleOf(a, b);
  const start = step > 0 ? a : b;
  let reach = Math.abs(step);
  const hasOwnHat = p[at + TOP] > -Infinity && p[at + FRAME] === p[at + CHART] && p[at + DIRECTION] * step > 0;
  // A steep hat may be far above the density all the way to the mass, so it shortens a step only so much.
  if (hasOwnHat) reach = Math.min(reach, Math.max(2 / p[at + RATE], 0.75 * reach));
  const cut = start + Math.sign(step) * Math.max(reach, Math.abs(start) * 1e-14);
  // The last whole number that doubles count to is not stepped over.
  if (Math.abs(start) < LAST_WHOLE && Math.abs(cut) > LAST_WHOLE) return Math.sign(cut) * LAST_WHOLE;
  return p[at + CHART] !== 0 && Math.abs(cut) > FARTHEST_LOG ? Number.NaN : cut;
}

/**
 * Cuts a piece in two, and returns the offset of the new one, which is the outer part of an end piece. Both need new
 * hats. If `cut` is not inside the piece, it is frozen and the result is -1.
 */
export function splitPiece(envelope: Envelope, at: number, cut: number): number {
  const { pieces: before, discrete } = envelope;
  const [a, b, step] = [before[at + A], before[at + B], before[at + STEP]];
  const leftEnd = discrete ? Math.min(Math.max(Math.floor(cut), a), b - 1) : cut;
  const rightStart = discrete ? leftEnd + 1 : cut;
  if (!(rightStart > a && leftEnd < b && leftEnd >= a && Math.abs(cut) < (discrete ? 2 ** 53 : 1e305))) {
    before[at + FROZEN] = 1;
    return -1;
  }
  const tries = before[at + TOP] === -Infinity ? before[at + TRIES] + 1 : before[at + TRIES];
  const taken = Math.abs(cut - (step > 0 ? a : b));
  const next =
    Math.sign(step) *
    Math.min(Math.max(2 * taken, tries > 3 ? taken ** 1.5 : 0, tries > 1 ? 4 * taken : 0, discrete ? 1 : 0), 1e300);
  const added =
    step < 0
      ? envelope.add(before[at + CHART], a, leftEnd, next)
      : envelope.add(before[at + CHART], rightStart, b, next || 0);
  const p = envelope.pieces;
  if (envelope.stride > BOXES) p.copyWithin(added + BOXES, at + BOXES, at + envelope.stride);
  p[added + TRIES] = tries;
  p[at + (step < 0 ? A : B)] = step < 0 ? rightStart : leftEnd;
  p[at + STEP] = 0;
  return added;
}
