// Gives pieces their exponential hats and squeezes. Routines do the work, and the prover is asked where they fail.
import { HUGE, type Line } from "../bounds/growth.ts";
import type { Stretch } from "../bounds/prover.ts";
import { A, B, BOXES, CHART, HIGH_A, HIGH_B, LEAST, LOW_A, LOW_B, MOST, STEP, TOP, TRIES } from "../envelope/piece.ts";
import { setHat, setHatLine, setSqueezeLine } from "../envelope/shape.ts";
import { type BoxRanges, type Proof, prove } from "./careful.ts";
import type { Density } from "./density.ts";
import { nanDensity } from "./explain.ts";

/** Two ends and a tangent. */
const EVALUATIONS_PER_PIECE = 3;
/** A tail is moved outward this many times before the prover is asked, because its start may just be too near. */
const QUICK_TRIES = 2;
/** In a log chart, a few more steps from here would overflow, and leave every piece to the prover. */
const FAR_LOG = 8;

export function boxRangesOf(p: Float64Array, at: number): BoxRanges {
  return (k) => [p[at + BOXES + 2 * k], p[at + BOXES + 2 * k + 1]];
}

/** Bounds the pieces from `p[from]` up to `p[to]`. A piece that cannot be bounded as it is gets a TOP of -Infinity. */
export function boundPieces(density: Density, p: Float64Array, from: number, to: number, withSqueeze = true): void {
  const stride = BOXES + 2 * density.potential.form.boxes.length;
  density.budget.spend(EVALUATIONS_PER_PIECE * density.size * Math.ceil((to - from) / stride));
  for (let at = from; at < to; ) {
    if (isRay(p, at, withSqueeze)) {
      boundRay(density, p, at);
      at += stride;
      continue;
    }
    let end = at + stride;
    while (end < to && p[end + CHART] === p[at + CHART] && !isRay(p, end, withSqueeze)) end += stride;
    const chart = density.potential.charts[p[at + CHART]];
    (withSqueeze ? chart.full : chart.hat)(density.data, density.rows, p, at, end);
    for (; at < end; at += stride) {
      if (withSqueeze) settle(density, p, at);
      else if (Number.isFinite(p[at + LOW_A] - p[at + LOW_B]))
        setHatLine(p, at, p[at + LOW_A], p[at + LOW_B], density.discrete);
      else boundPieces(density, p, at, at + stride);
    }
  }
}

/** A rough hat also treats a wide piece at the end of a segment as a ray, whose tangent is where the mass is. */
function isRay(p: Float64Array, at: number, withSqueeze: boolean): boolean {
  const width = p[at + B] - p[at + A];
  return width === Infinity || (!withSqueeze && p[at + STEP] !== 0 && width > 2 * Math.abs(p[at + STEP]));
}

function setRay(density: Density, p: Float64Array, at: number, start: number, slope: number): boolean {
  const isBounded = start === Infinity || (start > -Infinity && slope > 1 / HUGE && slope < Infinity);
  const top = isBounded ? Math.min(start, start * (1 - Math.sign(start) * 4 * Number.EPSILON)) : -Infinity;
  setHat(p, at, Math.sign(p[at + STEP]), top, isBounded ? slope : 0, density.discrete);
  return isBounded;
}

function routineRay(density: Density, p: Float64Array, at: number): boolean {
  density.potential.charts[p[at + CHART]].ray(p[at + STEP])(density.data, density.rows, p, at, at + 1);
  return setRay(density, p, at, p[at + LOW_A], p[at + LOW_B]);
}

function boundRay(density: Density, p: Float64Array, at: number): void {
  if (routineRay(density, p, at)) return;
  if (p[at + B] - p[at + A] < Infinity) boundPieces(density, p, at, at + 1);
  else if (p[at + TRIES] >= QUICK_TRIES && !inOtherChart(density, p, at, routineRay)) {
    const isFarOut = p[at + CHART] !== 0 && Math.min(Math.abs(p[at + A]), Math.abs(p[at + B])) > FAR_LOG;
    if (p[at + TRIES] < triesBeforeProof(density) && !isFarOut) return;
    if (!proveRay(density, p, at)) inOtherChart(density, p, at, proveRay);
  }
}

/** The prover is slow on many rows, so there the routines get more chances first. */
function triesBeforeProof({ data }: Density): number {
  return data.length > 16 ? 8 : 4;
}

function proveRay(density: Density, p: Float64Array, at: number): boolean {
  const direction = Math.sign(p[at + STEP]);
  const stretch = { origin: direction > 0 ? p[at + A] : p[at + B], direction, reach: Infinity };
  const { below, low } = prove(density, p[at + CHART], stretch, boxRangesOf(p, at)).growth;
  if (Number.isNaN(low)) probe(density, p, at, stretch.origin + p[at + STEP]);
  return setRay(density, p, at, low === Infinity ? low : below.start, below.slope);
}

/** Tries a tail in log |x|, for a power hat, or back in x, for an exponential one. If that fails it stays as it was. */
function inOtherChart(density: Density, p: Float64Array, at: number, bound: typeof proveRay): boolean {
  const [chart, a, b, step] = [p[at + CHART], p[at + A], p[at + B], p[at + STEP]];
  const place = (index: number, from: number, to: number, outward: number): void => {
    [p[at + CHART], p[at + A], p[at + B], p[at + STEP]] = [index, from, to, outward];
  };
  const start = step > 0 ? a : -b;
  if (density.discrete || (chart === 0 ? start <= 0 : step < 0 || Math.abs(start) > 200)) return false;
  if (chart === 0) place(density.potential.indexOf({ anchor: 0, sign: Math.sign(step) }), Math.log(start), Infinity, 1);
  else {
    const { anchor, sign } = density.potential.charts[chart];
    const reach = sign * Math.exp(a);
    if (Math.abs(reach) < 1e-3 * Math.abs(anchor)) return false;
    place(0, sign > 0 ? anchor + reach : -Infinity, sign > 0 ? Infinity : anchor + reach, reach);
  }
  // Beyond 1e100 there are too few doubles left to go on in x.
  if (bound(density, p, at) || (chart === 0 && start > 1e100)) return true;
  place(chart, a, b, step);
  return false;
}

/** Evaluates a point of the piece, so that a density that is NaN there is refused by name. */
function probe(density: Density, p: Float64Array, at: number, t: number): void {
  const origin = density.discrete ? Math.floor(t) : t;
  const corner: BoxRanges = (k) => [p[at + BOXES + 2 * k], p[at + BOXES + 2 * k]];
  const { growth } = prove(density, p[at + CHART], { origin, direction: 1, reach: 0 }, corner);
  if (Number.isNaN(growth.low)) throw nanDensity(density, density.toX(p[at + CHART], origin), corner);
}

/** Whether a constant bound holds less mass than a line, near enough. */
function holdsLess(level: number, lineA: number, lineB: number): boolean {
  const top = Math.min(lineA, lineB);
  return level > top && level > top + Math.log1p(Math.abs(lineA - lineB));
}

/** Whether no double lies inside a piece of a density with jumps. */
function isGap(density: Density, p: Float64Array, at: number): boolean {
  const middle = p[at + A] / 2 + p[at + B] / 2;
  return (
    density.potential.hasJumps &&
    !density.discrete &&
    Number.isFinite(middle) &&
    !(middle > p[at + A] && middle < p[at + B])
  );
}

function settle(density: Density, p: Float64Array, at: number): void {
  if (isGap(density, p, at)) {
    setHat(p, at, 1, Infinity, 0, false);
    return;
  }
  const needsProof = Number.isNaN(p[at + MOST]) || !(p[at + LEAST] > -Infinity);
  if (needsProof) proveBounded(density, p, at);
  const [lowA, lowB, least] = [p[at + LOW_A], p[at + LOW_B], p[at + LEAST]];
  if (Number.isFinite(lowA - lowB) && !holdsLess(least, lowA, lowB)) setHatLine(p, at, lowA, lowB, density.discrete);
  else setHat(p, at, 1, Number.isNaN(least) ? -Infinity : least, 0, density.discrete);
  if (p[at + TOP] === -Infinity) provePole(density, p, at);
  if (p[at + B] - p[at + A] === Infinity) return;
  const [highA, highB, most] = [p[at + HIGH_A], p[at + HIGH_B], p[at + MOST]];
  const useLine =
    Number.isFinite(highA - highB) &&
    (most >= Math.max(highA, highB) || holdsLess(most, highA, highB) || most > (highA + highB) / 2);
  if (p[at + TOP] > -Infinity) setSqueezeLine(p, at, useLine ? highA : most, useLine ? highB : most);
}

function proveBounded(density: Density, p: Float64Array, at: number): void {
  const [a, reach] = [p[at + A], p[at + B] - p[at + A]];
  const along = (stretch: Stretch): Proof => prove(density, p[at + CHART], stretch, boxRangesOf(p, at));
  const onPiece = along({ origin: a, direction: 1, reach });
  if (onPiece.mayBeUndefined || Number.isNaN(onPiece.growth.low)) probe(density, p, at, a + reach / 2);
  // Beside a pole the formula may cancel to 0, and only its growth along the ray to the pole is left to go by.
  const byRay = onPiece.growth.low === -Infinity && p[at + CHART] !== 0;
  const { growth, mayBeUndefined } = byRay ? along({ origin: p[at + B], direction: -1, reach: Infinity }) : onPiece;
  const ends = ({ start, slope }: Line): number[] =>
    byRay ? [start + slope * reach, start] : [start, start + slope * reach];
  [p[at + LOW_A], p[at + LOW_B]] = ends(growth.below);
  [p[at + HIGH_A], p[at + HIGH_B]] = mayBeUndefined ? [Infinity, Infinity] : ends(growth.above);
  p[at + LEAST] = growth.low;
  p[at + MOST] = mayBeUndefined ? Infinity : growth.high;
}

/** A piece that stays unbounded as it shrinks towards an end of its segment is moved to a chart for a pole there. */
function provePole(density: Density, p: Float64Array, at: number): void {
  const [a, b, step] = [p[at + A], p[at + B], p[at + STEP]];
  if (step === 0 || p[at + TRIES] < QUICK_TRIES || density.discrete) return;
  const chart = p[at + CHART];
  const [end, start] = (step > 0 ? [b, a] : [a, b]).map((t) => density.toX(chart, t));
  const anchor = Math.abs(end - density.low) < Math.abs(end - density.high) ? density.low : density.high;
  if (!(Math.abs(end - anchor) <= 1e-12 * Math.abs(anchor)) || start === anchor) return;
  p[at + CHART] = density.potential.indexOf({ anchor, sign: Math.sign(start - anchor) });
  [p[at + A], p[at + B], p[at + STEP]] = [-Infinity, Math.log(Math.abs(start - anchor)), -1];
  if (!proveRay(density, p, at) && p[at + TRIES] < 40)
    [p[at + CHART], p[at + A], p[at + B], p[at + STEP]] = [chart, a, b, step];
}
