// Proves a formula log-concave where the rules of composition cannot. GARS's hat shows where all the mass is, and that
// stretch is subdivided until the potential's second derivative is bounded below by 0, or its slope is seen to fall.

import type { Calculus } from "../../density/calculus.ts";
import type { Density } from "../../density/density.ts";
import { middleOf } from "../../envelope/cuts.ts";
import { FROZEN, WEIGHT } from "../../envelope/piece.ts";
import { secure } from "../../envelope/refine.ts";
import { type PlacedPiece, Snapshot } from "../../envelope/snapshot.ts";
import { type MillinerError, show } from "../../errors.ts";
import { Gars } from "../gars/gars.ts";
import { unsuitable } from "../options.ts";

/** A piece with less than this share of the hat's mass is never drawn from, by any method. */
const NO_MASS = 1e-300;
/** A stretch around a kink is judged by its ends once it has less than this share of the mass. */
const SLIVER = 1e-13;
/** Limits on the stretches examined, and on those times the numbers that the formula reads. */
const MOST_STRETCHES = 200_000;
const MOST_WORK = 6e7;
const REMEDY = 'Use "gars", "tinflex" or "auto", which need no concavity';

/** A stretch that holds all of a density's mass, and a point where there is some. */
export interface Extent {
  readonly low: number;
  readonly high: number;
  readonly inside: number;
  /** The width of a rectangle that has about the density's mass, and its height at `inside`. */
  readonly scale: number;
  readonly hat: Snapshot;
}

/** It throws GARS's refusal if the density is improper, or NaN. */
export function extentOf(density: Density): Extent {
  const gars = new Gars(density);
  const { envelope } = gars;
  const weight = ({ at }: PlacedPiece): number => envelope.pieces[at + WEIGHT] / envelope.total;
  for (gars.start(); ; secure(gars)) {
    const hat = new Snapshot(gars, density.low, density.high);
    const heavy = hat.pieces.filter((piece) => weight(piece) > NO_MASS);
    const tails = heavy.filter(({ low, high, at }) => high - low === Infinity && envelope.pieces[at + FROZEN] === 0);
    if (
      tails.length > 0 &&
      envelope.count < 2000 &&
      tails.every(({ low, high }) => Math.min(Math.abs(low), Math.abs(high)) < 1e300)
    ) {
      gars.split(tails.map(({ at }) => at));
      continue;
    }
    const squeezed = (piece: PlacedPiece): number => hat.masses(piece, Infinity).below[0];
    const best = heavy.reduce((most, piece) => (squeezed(piece) > squeezed(most) ? piece : most));
    const inside = middleOf(best.low, best.high);
    const scale = envelope.total * Math.exp(density.at(0, inside) - envelope.reference);
    return { low: heavy[0].low, high: heavy[heavy.length - 1].high, inside, scale, hat };
  }
}

function notConcave(a: number, b: number): MillinerError {
  const place = show(a) === show(b) ? `at x = ${show(a)}` : `between x = ${show(a)} and x = ${show(b)}`;
  return unsuitable("ars", `the density is not log-concave ${place}`, REMEDY);
}

function hatShare(hat: Snapshot, a: number, b: number): number {
  let [part, total] = [0, 0];
  for (const piece of hat.pieces) {
    const { below, above } = hat.masses(piece, b);
    part += below[1] - hat.masses(piece, a).below[1];
    total += below[1] + above[1];
  }
  return part / total;
}

interface Sample {
  readonly x: number;
  readonly value: number;
  readonly slope: number;
}

/** Refuses the density unless it is log-concave on its extent. */
export function proveLogConcave(density: Density, calculus: Calculus, { low, high, inside, scale, hat }: Extent): void {
  // The formula may be undefined at the very end of its domain.
  const sample = (x: number): Sample =>
    x > density.low && x < density.high
      ? { x, value: density.at(0, x), slope: calculus.slope(x) }
      : { x, value: Number.NaN, slope: Number.NaN };
  const [first, last] = [Math.max(low, -1e300), Math.min(high, 1e300)];
  const cuts = hat.pieces.map((piece) => piece.low).filter((x) => x > first && x < last);
  const samples = [first, ...new Set(cuts), last].map(sample);
  // A fault near the mass makes the clearest message.
  const distance = ([a, b]: [Sample, Sample]): number => Math.abs(a.x / 2 + b.x / 2 - inside);
  const queue = samples.slice(1).map((b, i): [Sample, Sample] => [samples[i], b]);
  queue.sort((p, q) => distance(p) - distance(q));
  const checkSlopes = ([a, b]: [Sample, Sample]): void => {
    const tolerance = 1e-9 * (Math.abs(a.slope) + Math.abs(b.slope) + 1 / scale);
    if (a.value < Infinity && b.value < Infinity && a.slope - b.slope > tolerance) throw notConcave(a.x, b.x);
  };
  // A point whose slope is NaN is passed over, and those on its two sides are compared.
  const checkAll = (): void => {
    const known = samples
      .filter(({ value, slope }) => value < Infinity && !Number.isNaN(slope))
      .sort((a, b) => a.x - b.x);
    for (let i = 1; i < known.length; i++) checkSlopes([known[i - 1], known[i]]);
  };
  queue.forEach(checkSlopes);
  checkAll();
  const budget = Math.min(MOST_STRETCHES, MOST_WORK / (1 + density.data.length));
  // The support must be one interval, so it may not open to the right of where it closes.
  let [opens, closes] = [-Infinity, Infinity];
  for (let i = 0; i < queue.length; i++) {
    const [a, b] = queue[i];
    const width = b.x - a.x;
    const isInside = a.value < Infinity && b.value < Infinity;
    checkSlopes(queue[i]);
    if (a.value === Infinity && b.value < Infinity) opens = Math.max(opens, b.x);
    if (b.value === Infinity && a.value < Infinity) closes = Math.min(closes, a.x);
    const { isEmpty, isSmooth, bend } = calculus.ranges(a.x, b.x);
    // A slope that falls by less than this moves no tangent by more than rounding does.
    if (isEmpty || (isSmooth && bend[0] * width * scale >= -1e-12)) continue;
    const middle = middleOf(a.x, b.x);
    const isSliver = !(middle > a.x && middle < b.x) || (width < SLIVER * scale && hatShare(hat, a.x, b.x) < SLIVER);
    if (isSliver) {
      const allowed =
        2 * width * Math.max(Math.abs(a.slope) || 0, Math.abs(b.slope) || 0) + 1e-9 * (1 + Math.abs(a.value));
      if (isInside && Math.abs(a.value - b.value) > allowed) throw notConcave(a.x, b.x);
    } else if (i > budget) {
      throw unsuitable("ars", `the density cannot be proved log-concave near x = ${show(middle)}`, REMEDY);
    } else {
      const centre = sample(middle);
      samples.push(centre);
      queue.push([a, centre], [centre, b]);
    }
  }
  checkAll();
  if (closes < opens) throw notConcave(closes, opens);
  if (first > low || last < high) throw notConcave(first, last);
}
