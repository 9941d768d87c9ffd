// Turns the exponential and power bounds that are proved for a piece into T_c bounds in x itself. With k = -c,
// G(x) = exp(k * potential) is convex or concave along either kind of bound. A T_c hat is a line below G, and a
// squeeze a line above it, so one is a tangent and the other a chord.
import { type Chart, fromChart } from "../../adapt/coordinate.ts";
import {
  AREA,
  BEND,
  CHART,
  DIRECTION,
  FLOOR,
  FLOOR_RATE,
  FRAME,
  ORIGIN,
  RATE,
  SPAN,
  TOP,
} from "../../envelope/piece.ts";
import { area } from "../../envelope/shape.ts";

/** With a larger bend, a proposal from a tail could lie beyond the doubles. */
export const MOST_TAIL_BEND = 0.9;

/** A bound on the potential in `x`, at distance `s` from the hat's origin: `start + slope * s`, or a power law. */
interface Bound {
  readonly start: number;
  /** The derivative at `s = 0`. */
  readonly slope: number;
  /** 1 / (signed distance to the chart's anchor), or 0 for an exponential bound. */
  readonly curl: number;
}

const valueAt = ({ start, slope, curl }: Bound, s: number): number =>
  start + (curl === 0 ? slope * s : (slope / curl) * Math.log1p(curl * s));

/** G'' / k has the sign of slope * (k * slope - curl). A tail as heavy as the cover makes that 0, up to rounding. */
const isConvex = ({ slope, curl }: Bound, k: number): boolean =>
  Math.sign(slope) * (k * slope - curl) >= -8 * Number.EPSILON * Math.abs(curl);

/** The tangent to G at `s`, as the start and rate of a T_c shape. */
function tangent(bound: Bound, k: number, s: number): [number, number] {
  const slope = bound.slope / (1 + bound.curl * s);
  const shrink = -k * slope * s;
  return [valueAt(bound, s) + Math.log1p(shrink) / k, slope / (1 + shrink)];
}

function chord(bound: Bound, k: number, span: number): [number, number] {
  return [bound.start, bound.slope === 0 ? 0 : Math.expm1(k * (valueAt(bound, span) - bound.start)) / (k * span)];
}

/**
 * Covers a piece with T_c bounds, for any `bend = -c` but 0. It returns false, and leaves the piece as it is, if
 * the piece runs into a pole, or is a tail that falls more slowly than the cover.
 */
export function coverPiece(p: Float64Array, at: number, chart: Chart, bend: number): boolean {
  if (!Number.isFinite(p[at + TOP])) return true;
  const [origin, direction, reach] = [p[at + ORIGIN], p[at + DIRECTION], p[at + SPAN]];
  const isLog = chart.sign !== 0;
  // In x, the potential lacks the chart's Jacobian, and may so rise the other way.
  const tilt = isLog ? direction : 0;
  const isReversed = p[at + RATE] + tilt < 0;
  if (isReversed && reach === Infinity) return false;
  const from = isReversed ? origin + direction * reach : origin;
  const heading = isReversed ? -direction : direction;
  const unit = isLog ? Math.exp(from) : 1;
  const span = isLog ? unit * Math.abs(Math.expm1(heading * reach)) : reach;
  const inX = (top: number, rate: number): Bound => ({
    start: top + (isReversed ? rate * reach : 0) + (isLog ? from : 0),
    slope: ((isReversed ? -1 : 1) * (rate + tilt)) / unit,
    curl: isLog ? heading / unit : 0,
  });
  const hat = inX(p[at + TOP], p[at + RATE]);
  if (!(hat.slope < Infinity && unit < Infinity && unit > 1e-300)) return false;
  if (span === Infinity && !(isConvex(hat, bend) && hat.slope > 0 && bend > 0 && bend < 1)) return false;
  // Any farther out, and the tangent to G would reach 0 inside the piece.
  const touch = Math.min(span / 2, 1 / (Math.abs(hat.slope) * Math.max(1, 2 * bend)));
  const [top, rate] = isConvex(hat, bend) ? tangent(hat, bend, touch) : chord(hat, bend, span);
  if (!Number.isFinite(top + rate) || bend * rate * span <= -1) return false;
  p[at + TOP] = top;
  p[at + RATE] = rate;
  const squeeze = inX(p[at + FLOOR], p[at + FLOOR_RATE]);
  const [floor, floorRate] = isConvex(squeeze, bend) ? chord(squeeze, bend, span) : tangent(squeeze, bend, span / 2);
  const hasSqueeze = Number.isFinite(floor + floorRate * span) && 1 + bend * floorRate * span > 1e-6;
  p[at + FLOOR] = hasSqueeze ? floor : Infinity;
  p[at + FLOOR_RATE] = hasSqueeze ? floorRate : 0;
  p[at + FRAME] = 0;
  p[at + ORIGIN] = fromChart(chart, from);
  p[at + DIRECTION] = isLog ? heading * chart.sign : heading;
  p[at + SPAN] = span;
  p[at + BEND] = bend;
  p[at + AREA] = area(p[at + RATE], bend, span);
  return true;
}

/** Covers a run of pieces that have just been bounded. Those that cannot be covered are left without a hat. */
export function coverPieces(
  p: Float64Array,
  from: number,
  to: number,
  stride: number,
  charts: readonly Chart[],
  bend: number,
): void {
  for (let at = from; at < to; at += stride)
    if (!coverPiece(p, at, charts[p[at + CHART]], bend)) p[at + TOP] = -Infinity;
}
