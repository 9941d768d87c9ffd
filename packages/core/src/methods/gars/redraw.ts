// One exact draw from each of a sequence of similar densities, as a Gibbs chain or a cloud of particles needs them.

import { toChart } from "../../adapt/coordinate.ts";
import type { CutGuide } from "../../adapt/first-cuts.ts";
import { leastSpreadAt } from "../../adapt/first-cuts.ts";
import type { Drawer } from "../../envelope/drawer.ts";
import { STEP } from "../../envelope/piece.ts";
import type { Gars } from "./gars.ts";

/** A rough hat is left as it is for this many proposals, because proposing again is cheaper than improving it. */
const PLAIN_PROPOSALS = 3;

function segmentOf({ density: { segments } }: Gars, x: number): number {
  let k = 0;
  while (k < segments.length - 1 && x > segments[k].high) k++;
  return k;
}

/** Teaches the guide from a move that something else made, so that a later draw need not start blindly. */
export function observeMove(gars: Gars, guide: CutGuide, from: number, to: number): void {
  const { segments, discrete } = gars.density;
  const chart = gars.charts[segments[segmentOf(gars, from)]?.chart ?? 0];
  const [before, after] = [toChart(chart, from), toChart(chart, to)];
  if (!Number.isFinite(before + after)) return;
  const leastSpread = leastSpreadAt(before, discrete);
  if (guide.spread > 0) guide.learn(before, guide.centre(before), after, leastSpread);
  else guide.begin(before, after, Math.max(Math.abs(after - before), leastSpread));
}

/** Draws from the density as it is now loaded. `current` is a nearby value, which only says where to look first. */
export function redraw(gars: Gars, guide: CutGuide, drawer: Drawer, current: number): number {
  const { segments, discrete } = gars.density;
  const k = segmentOf(gars, current);
  const frame = segments[k].chart;
  const chart = gars.charts[frame];
  const before = toChart(chart, current);
  const leastSpread = leastSpreadAt(before || 0, discrete);
  if (!(guide.spread > 0 && before - before === 0)) {
    gars.start();
    const first = toChart(chart, drawer.draw(gars));
    const x = drawer.draw(gars);
    const second = toChart(chart, x);
    if (Number.isFinite(first + second))
      guide.begin(first, second, Math.max(Math.abs(first - second), leastSpreadAt(second, discrete)));
    return x;
  }
  const centre = guide.centre(before);
  gars.startNear(k, centre, guide.spread, guide.cuts());
  const x = drawFromRoughHat(gars, guide, drawer, centre);
  const after = drawer.frame === frame ? drawer.t : toChart(chart, x);
  if (after - after === 0) guide.learn(before, centre, after, leastSpread);
  return x;
}

function drawFromRoughHat(gars: Gars, guide: CutGuide, drawer: Drawer, centre: number): number {
  for (let i = 0; i < PLAIN_PROPOSALS; i++) {
    const piece = gars.envelope.select(drawer.random.uniform());
    if (drawer.attempt(gars, piece, false)) return gars.toX(drawer.frame, drawer.t);
    guide.noteRejection(gars.envelope.pieces[piece + STEP] === 0 ? 0 : drawer.t - centre);
  }
  return drawer.draw(gars);
}
