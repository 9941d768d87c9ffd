// The T_c family of hats (Hörmann, 1995), written with expm1 and log1p so that small slopes do not cancel.
import { A, AREA, B, BEND, CHART, DIRECTION, FLOOR, FLOOR_RATE, FRAME, ORIGIN, RATE, SPAN, TOP } from "./piece.ts";

/** Below this, a change of the potential across a piece is lost in rounding, and the hat is flat. */
const FLAT = 1e-17;

/** How far the negative log of a hat has risen, `s` from its origin. */
export function rise(rate: number, bend: number, s: number): number {
  return bend === 0 ? rate * s : Math.log1p(bend * rate * s) / bend;
}

/** The integral of exp(-rise) from 0 to `span`. */
export function area(rate: number, bend: number, span: number): number {
  const drop = rate * span;
  if (!(Math.abs(drop) > FLAT)) return span;
  if (bend === 0 && drop === Infinity) return 1 / rate;
  if (bend === 0) return (Math.abs(drop) > 0.5 ? 1 - Math.exp(-drop) : -Math.expm1(-drop)) / rate;
  const stretch = Math.log1p(bend * drop);
  return bend === 1 ? stretch / rate : Math.expm1(((bend - 1) / bend) * stretch) / (rate * (bend - 1));
}

/** The `s` up to which the integral of exp(-rise) is `mass`. */
export function distance(rate: number, bend: number, mass: number): number {
  const drop = rate * mass;
  if (Math.abs(drop) <= FLAT) return mass;
  // Far from 0 the subtraction loses nothing, and log is the quicker.
  if (bend === 0) return -(drop > 0.0625 ? Math.log(1 - drop) : Math.log1p(-drop)) / rate;
  if (bend === 0.5) return mass / (1 - 0.5 * drop);
  if (bend === 1) return Math.expm1(drop) / rate;
  return Math.expm1((bend / (bend - 1)) * Math.log1p(drop * (bend - 1))) / (bend * rate);
}

/** The sum of exp(-rate * s) over s = 0, 1, ..., `count` - 1. */
export function geometricSum(rate: number, count: number): number {
  return area(rate, 0, count) / area(rate, 0, 1);
}

/** Gives a piece an exponential hat that starts at one of its ends, and no squeeze. */
export function setHat(
  p: Float64Array,
  at: number,
  direction: number,
  top: number,
  rate: number,
  discrete: boolean,
): void {
  const span = p[at + B] - p[at + A] + (discrete ? 1 : 0);
  p[at + FRAME] = p[at + CHART];
  p[at + ORIGIN] = direction > 0 ? p[at + A] : p[at + B];
  p[at + DIRECTION] = direction;
  p[at + SPAN] = span;
  p[at + TOP] = top;
  p[at + RATE] = rate;
  p[at + BEND] = 0;
  p[at + FLOOR] = Infinity;
  p[at + FLOOR_RATE] = 0;
  p[at + AREA] = top === Infinity ? 0 : discrete ? geometricSum(rate, span) : area(rate, 0, span);
}

/** The same on a bounded piece, from the values of a line below the potential at the piece's ends. */
export function setHatLine(p: Float64Array, at: number, lowA: number, lowB: number, discrete: boolean): void {
  // Each end was found by sums as large as the other, so it is lowered by their rounding error.
  const margin = 2 * Number.EPSILON * (Math.abs(lowA) + Math.abs(lowB));
  const drop = Math.abs(lowA - lowB);
  const rate = drop > 0 ? drop / (p[at + B] - p[at + A]) : 0;
  setHat(p, at, lowA <= lowB ? 1 : -1, Math.min(lowA, lowB) - margin, rate < Infinity ? rate : 0, discrete);
}

/** Adds a squeeze to an exponential hat, from the values of a line above the potential at the piece's ends. */
export function setSqueezeLine(p: Float64Array, at: number, highA: number, highB: number): void {
  const margin = 2 * Number.EPSILON * (Math.abs(highA) + Math.abs(highB));
  const rate = highA === highB ? 0 : ((highB - highA) * p[at + DIRECTION]) / (p[at + B] - p[at + A]);
  if (!Number.isFinite(rate + margin)) return;
  p[at + FLOOR] = (p[at + DIRECTION] > 0 ? highA : highB) + margin;
  p[at + FLOOR_RATE] = rate;
}

/** The squeeze's mass, times exp(reference). */
export function squeezeWeight(p: Float64Array, at: number, reference: number, discrete: boolean): number {
  const floor = p[at + FLOOR];
  if (floor === Infinity) return 0;
  const [rate, span] = [p[at + FLOOR_RATE], p[at + SPAN]];
  if (p[at + BEND] !== 0) return Math.exp(reference - floor) * area(rate, p[at + BEND], span);
  // Measured from its higher end, so that nothing overflows.
  const top = rate < 0 ? floor + rate * (discrete ? span - 1 : span) : floor;
  return Math.exp(reference - top) * (discrete ? geometricSum(Math.abs(rate), span) : area(Math.abs(rate), 0, span));
}
