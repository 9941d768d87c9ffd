// Guesses where the mass has gone after the parameters change, so that the new hat needs few pieces. Any guess gives
// exact draws: a poor one only costs a few splits.

import { CutGuide, cutsAboutMode, leastSpreadAt } from "../../adapt/first-cuts.ts";
import type { Mode } from "../../adapt/mode.ts";
import { findMode } from "../../adapt/mode.ts";
import { Calculus, NEWTON_NONCONVEX } from "../../density/calculus.ts";
import type { Drawer } from "../../envelope/drawer.ts";
import type { Gars } from "./gars.ts";
import { TangentHat } from "./tangents.ts";

/** At a flat mode, as that of x⁴, the curvature says nothing of the spread, so that may grow only this much. */
const MOST_GROWTH = 4;

export class Tracker {
  /** While it has patience, draws come from it, and the envelope is out of date. */
  readonly tangents: TangentHat;
  readonly gars: Gars;
  private readonly isSimple: boolean;
  private readonly calculi: readonly Calculus[];
  private segment = 0;
  /** In the segment's chart. The spread is 0 until something is known. */
  private readonly mode: Mode = { place: 0.5, spread: 0, depth: 0.5 };
  /** It is handed on from one tracker to the next, with the last draw that it took in. */
  private guide = new CutGuide();
  private lastDraw = 0.5;
  private hadTangents = false;

  constructor(gars: Gars) {
    this.gars = gars;
    this.calculi = gars.density.segments.map(({ chart }) => new Calculus(gars.density, chart));
    this.tangents = new TangentHat(gars.density, this.calculi[0]);
    this.isSimple = this.calculi.length === 1 && !gars.density.discrete;
  }

  /** Builds a hat for the density's present numbers. `previous` tracked the last ones, and `drawer` drew from them. */
  restart(previous: Tracker, drawer: Drawer): void {
    const { mode } = this;
    this.segment = previous.segment;
    this.guide = previous.guide;
    this.lastDraw = previous.lastDraw;
    mode.place = previous.mode.place;
    mode.spread = previous.mode.spread;
    this.tangents.patience = 0;
    if (!previous.hadTangents) this.follow(drawer);
    const known = mode.spread;
    const { a, b } = this.gars.density.segments[this.segment];
    const calculus = this.calculi[this.segment];
    const isAtMode = findMode(calculus, a, b, 1, mode);
    if (isAtMode) {
      const least = leastSpreadAt(mode.place, this.gars.density.discrete);
      mode.spread = Math.max(Math.min(mode.spread, MOST_GROWTH * known || 1e100), least);
    }
    this.hadTangents = isAtMode && this.isSimple && calculus.record[NEWTON_NONCONVEX] === 0 && this.fitTangents();
    if (!this.hadTangents) this.startNear(isAtMode ? 1 : Infinity);
  }

  /** The least potential that the hat allows. */
  get depth(): number {
    return this.tangents.patience > 0 ? this.mode.depth : this.gars.envelope.reference;
  }

  /** Brings the envelope up to date. */
  show(): void {
    if (this.tangents.patience > 0) this.tangents.lay(this.gars.envelope);
  }

  /** Gives up the tangents for a hat that adapts. */
  leaveTangents(): void {
    this.tangents.patience = 0;
    this.startNear(Infinity);
    this.gars.sharpen();
  }

  private fitTangents(): boolean {
    if (this.tangents.build(this.mode.place, this.mode.spread)) return true;
    if (!this.tangents.build(this.mode.place, this.mode.spread / MOST_GROWTH)) return false;
    this.mode.spread /= MOST_GROWTH;
    return true;
  }

  private startNear(proposals: number): void {
    const { place, spread } = this.mode;
    if (spread > 0) this.gars.startNear(this.segment, place, spread, cutsAboutMode(proposals));
    else this.gars.start();
  }

  /** Moves the guess towards the last proposal. */
  private follow({ frame, t }: Drawer): void {
    const { guide, mode, lastDraw } = this;
    const { segments, discrete } = this.gars.density;
    const k = segments.findIndex(({ chart, a, b }) => chart === frame && t >= a && t <= b);
    if (k < 0 || !(Math.abs(t) < 1e100)) return;
    if (k === this.segment && guide.spread > 0)
      guide.learn(lastDraw, guide.centre(lastDraw), t, leastSpreadAt(t, discrete));
    else guide.begin(t, t, mode.spread || 1);
    this.segment = k;
    this.lastDraw = t;
    mode.place = guide.centre(t);
    mode.spread = guide.spread;
  }
}
