// Theorems 1 and 2 of Botts, Hörmann and Leydold (2013): the hat and the squeeze of an interval on which T_c(f) has at
// most one inflection point. All is in terms of the potential and of bend = -c, so that nothing overflows.
import { A, AREA, B, BEND, FLOOR, FLOOR_RATE, SPAN } from "../../envelope/piece.ts";
import { area, rise, setHat } from "../../envelope/shape.ts";

/** The potential at an end of an interval. */
export interface End {
  readonly x: number;
  readonly value: number;
  readonly slope: number;
  /** 1 where T_c(f) is strictly concave, -1 where it is strictly convex, and 0 if that is not known. */
  readonly concavity: number;
}

/** A line of T_c(f). From the left end if `direction` is 1, and else the right, its potential is `value + rise`. */
export interface Line {
  readonly direction: number;
  readonly value: number;
  readonly rate: number;
}

/** A line that comes nearer than this to a pole of its own has lost its precision. */
const LEAST_STRETCH = 1e-6;

/** `curve` is the potential's second derivative. */
export function concavityOf(slope: number, curve: number, bend: number): number {
  const part = bend === 0 ? 0 : bend * slope * slope;
  return Math.abs(curve + part) > 1e-9 * Math.abs(part) + 1e-290 ? Math.sign(curve + part) : 0;
}

export const tangent = ({ value, slope }: End, direction: number): Line => ({
  direction,
  value,
  rate: slope * direction,
});

function rateBetween(from: number, to: number, bend: number, span: number): number {
  return bend === 0 ? (to - from) / span : Math.expm1(bend * (to - from)) / (bend * span);
}

function secant(left: number, right: number, bend: number, span: number): Line {
  const [value, other] = [Math.min(left, right), Math.max(left, right)];
  return { direction: left <= right ? 1 : -1, value, rate: rateBetween(value, other, bend, span) };
}

/** The same line from its other end. Its value is NaN if it does not reach that far. */
function reversed({ direction, value, rate }: Line, bend: number, span: number): Line {
  const stretch = 1 + bend * rate * span;
  const far = stretch > LEAST_STRETCH ? value + rise(rate, bend, span) : Number.NaN;
  return { direction: -direction, value: far, rate: -rate / stretch };
}

/** Whether the tangent at one end passes above T_c(f) at the other end, or within `slack` of it. */
export function passesAbove(from: End, to: End, bend: number, slack = 0): boolean {
  const rate = from.slope * Math.sign(to.x - from.x);
  return rate <= rateBetween(from.value, to.value + slack, bend, Math.abs(to.x - from.x));
}

/** The hat and the squeeze. Either may be NaN. */
export function linesOf(left: End, right: End, bend: number): [hat: Line, squeeze: Line] {
  const span = right.x - left.x;
  const [fromLeft, fromRight] = [tangent(left, 1), tangent(right, -1)];
  const [isLeftAbove, isRightAbove] = [passesAbove(left, right, bend), passesAbove(right, left, bend)];
  // Types Ia and Ib.
  if (isLeftAbove !== isRightAbove) return isLeftAbove ? [fromLeft, fromRight] : [fromRight, fromLeft];
  // Types IIa, IIb and IVa take the tangent at a concave end for a hat. IIIa, IIIb and IVb take that at a convex end
  // for a squeeze. If the curvature is not known, one of the two tangents holds, and this line lies beyond both.
  const wanted = isLeftAbove ? 1 : -1;
  const [useLeft, useRight] = [left.concavity === wanted, right.concavity === wanted];
  let line = useLeft && (!useRight || left.value <= right.value) ? fromLeft : fromRight;
  if (!useLeft && !useRight)
    line = secant(reversed(fromRight, bend, span).value, reversed(fromLeft, bend, span).value, bend, span);
  const chord = secant(left.value, right.value, bend, span);
  return isLeftAbove ? [line, chord] : [chord, line];
}

/** Gives a piece, in its own chart, the T_c hat and squeeze of two lines. */
export function setLines(p: Float64Array, at: number, bend: number, hatLine: Line, squeezeLine?: Line): void {
  const span = p[at + B] - p[at + A];
  const margin = (line: Line, moved: Line): number =>
    8 * Number.EPSILON * (Math.abs(line.value) + Math.abs(moved.value));
  const hat = hatLine.rate < 0 ? reversed(hatLine, bend, span) : hatLine;
  const top = hat.value - margin(hatLine, hat);
  const rate = Math.min(hat.rate * (1 - 8 * Number.EPSILON), 1e300 / Math.max(1, span < Infinity ? span : 1));
  setHat(p, at, hat.direction, Number.isFinite(top + rate) ? top : -Infinity, rate, false);
  p[at + BEND] = bend;
  p[at + AREA] = area(rate, bend, p[at + SPAN]);
  if (!squeezeLine) return;
  const squeeze = squeezeLine.direction === hat.direction ? squeezeLine : reversed(squeezeLine, bend, span);
  if (!(Number.isFinite(squeeze.value + squeeze.rate * span) && 1 + bend * squeeze.rate * span > LEAST_STRETCH)) return;
  p[at + FLOOR] = squeeze.value + margin(squeezeLine, squeeze);
  p[at + FLOOR_RATE] = squeeze.rate;
}

/**
 * tan((atan a + atan b) / 2), by the theorem of the angle bisector. Unlike the tangent, this keeps its precision for
 * large ends: it tends to their harmonic mean, and to 2a on a tail.
 */
export function arcMean(a: number, b: number): number {
  if (Math.abs(a) > Math.abs(b)) return arcMean(b, a);
  if (!Number.isFinite(a)) return 0;
  const [near, far] = [Math.hypot(1, a), Math.hypot(1, b)];
  return a + (Number.isFinite(b) ? (b - a) / (near + far) : Math.sign(b)) * near;
}
