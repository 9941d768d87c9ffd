// The hulls of adaptive rejection sampling. A convex potential lies above its tangents, and above its secants outside
// the points that they join (Gilks, 1992). It lies below its chords.
import { middleOf } from "../../envelope/cuts.ts";
import type { Envelope } from "../../envelope/envelope.ts";
import { A, B, FROZEN } from "../../envelope/piece.ts";
import { setHat, setSqueezeLine } from "../../envelope/shape.ts";

export interface Knot {
  readonly x: number;
  readonly value: number;
  /** NaN if it is not known. */
  readonly slope: number;
}

/** exp(-value) is subnormal in this range, so a density given without its log has few digits there. */
const SUBNORMAL = [708, 746];
/** What a plain function may be off by, beyond the rounding of its value, before it is held to break its shape. */
const LENIENCE = 1e-7;

export function roundingOf(value: number): number {
  return 1e-11 + 64 * Number.EPSILON * Math.abs(value);
}

export function lenienceOf(value: number): number {
  return (value > SUBNORMAL[0] && value < SUBNORMAL[1] ? 1 : LENIENCE) + 16 * roundingOf(value);
}

/** How far each knot's value may be from the truth. Far from the mode, a factor of the density may be subnormal. */
function noisesOf(knots: readonly Knot[]): number[] {
  const least = knots.reduce((lowest, { value }) => Math.min(lowest, value), Infinity);
  return knots.map(
    ({ value }) => roundingOf(value) + (value > Math.max(least + 300, 400) && value < SUBNORMAL[1] ? 1 : 0),
  );
}

/** A point at which the knots contradict convexity, or NaN. */
export function faultOf(knots: readonly Knot[]): number {
  const noises = noisesOf(knots);
  const slack = (i: number): number => noises[i] + lenienceOf(knots[i].value);
  for (const [i, { x, value, slope }] of knots.entries()) {
    for (let j = i === 0 ? 1 : i - 1; j <= i + 1 && j < knots.length; j += 2) {
      const rise = slope * (knots[j].x - x);
      if (value + rise - knots[j].value > slack(i) + slack(j) + LENIENCE * Math.abs(rise)) return x;
    }
    if (i === 0 || i === knots.length - 1) continue;
    const [left, right] = [knots[i - 1], knots[i + 1]];
    const chord = left.value + (right.value - left.value) * ((x - left.x) / (right.x - left.x));
    if (value - chord > slack(i - 1) + slack(i) + slack(i + 1)) return x;
  }
  return Number.NaN;
}

/** The hat of a line that starts at one end of the piece. A rate of -Infinity says that there is no such line. */
function setLine(p: Float64Array, at: number, direction: number, start: number, rate: number): void {
  const drop = rate * (p[at + B] - p[at + A]);
  if (rate >= 0) setHat(p, at, direction, start, Math.min(rate, 1e300), false);
  else setHat(p, at, -direction, start + drop * (1 + 8 * Number.EPSILON), -rate, false);
}

/**
 * Fills an envelope with the hull of some knots, which are in order. It returns, for each piece, the index of the knot
 * on its right.
 */
export function layHull(envelope: Envelope, knots: readonly Knot[], low: number, high: number): number[] {
  const noises = noisesOf(knots);
  /** A rate at which the potential rises at least, going from knot `i` in a direction. */
  const rateFrom = (i: number, direction: number): number => {
    const { x, value, slope } = knots[i];
    const behind = knots[i - direction] as Knot | undefined;
    if (Number.isFinite(slope)) return slope * direction;
    return behind ? (value - behind.value - noises[i] - noises[i - direction]) / Math.abs(x - behind.x) : -Infinity;
  };
  const gaps: number[] = [];
  const lay = (gap: number, a: number, b: number, i: number, direction: number): void => {
    if (!(a < b)) return;
    const at = envelope.add(0, a, b, 0);
    const p = envelope.pieces;
    gaps.push(gap);
    setLine(p, at, direction, knots[i].value - noises[i], rateFrom(i, direction));
    const [left, right] = [knots[gap - 1]?.x ?? low, knots[gap]?.x ?? high];
    const middle = middleOf(left, right);
    const isSplittable = right - left < Infinity ? middle > left && middle < right : Math.abs(knots[i].x) < 1e300;
    p[at + FROZEN] = isSplittable ? 0 : 1;
    if (gap === 0 || gap === knots.length) return;
    const [first, last] = [knots[gap - 1].value + noises[gap - 1], knots[gap].value + noises[gap]];
    const chord = (x: number): number => first * ((right - x) / (right - left)) + last * ((x - left) / (right - left));
    setSqueezeLine(p, at, chord(a), chord(b));
  };
  envelope.count = 0;
  lay(0, low, knots[0].x, 0, -1);
  for (let i = 1; i < knots.length; i++) {
    const [left, right] = [knots[i - 1], knots[i]];
    const [fromLeft, fromRight] = [rateFrom(i - 1, 1), rateFrom(i, -1)];
    // Both lines hold on the whole gap, so an error in their crossing costs only tightness.
    const distance = (right.value - left.value + fromRight * (right.x - left.x)) / (fromLeft + fromRight);
    const crossing = fromRight === -Infinity ? right.x : Math.min(left.x + Math.max(distance || 0, 0), right.x);
    lay(i, left.x, crossing, i - 1, 1);
    lay(i, crossing, right.x, i, -1);
  }
  lay(knots.length, knots[knots.length - 1].x, high, knots.length - 1, 1);
  return gaps;
}
