// Guesses where the mass has gone after the parameters change, so that the new hat needs few pieces. Any guess gives
// exact draws: a poor one only costs a few splits.
import type { Drawer } from "../envelope/drawer.ts";
import { MillinerError } from "../errors.ts";
import { Calculus, NEWTON_CURVE, NEWTON_DOUBTS, NEWTON_SLOPE, RECORD } from "./calculus.ts";
import type { Gars } from "./gars.ts";
import { TangentHat } from "./tangents.ts";

/** In units of the spread. For a Gaussian these three pieces accept 78% of proposals. */
const CUTS_AT_MODE = Float64Array.of(-1, 1);
const MOST_NEWTON_STEPS = 12;
const MOST_GROWTH = 4;
/** The weight of the latest draw in the running centre and spread. */
const PACE = 0.25;

export class Tracker {
  /** While it has patience, draws come from it, and the envelope is out of date. */
  readonly tangents: TangentHat;
  readonly gars: Gars;
  private readonly isSimple: boolean;
  private readonly calculi: readonly Calculus[];
  private segment = 0;
  /** In the segment's chart. The spread is 0 until something is known. */
  private centre = 0.5;
  private spread = 0;
  private hadTangents = false;
  private readonly records = new Float64Array(RECORD);

  constructor(gars: Gars) {
    this.gars = gars;
    this.calculi = gars.density.segments.map(({ chart }) => new Calculus(gars.density, chart));
    this.tangents = new TangentHat(gars.density, this.calculi[0]);
    this.isSimple = this.calculi.length === 1 && !gars.density.discrete;
  }

  /** Builds a hat for the density's present numbers. `previous` tracked the last ones, and `drawer` drew from them. */
  restart(previous: Tracker, drawer: Drawer): void {
    this.segment = previous.segment;
    this.centre = previous.centre;
    this.spread = previous.spread;
    this.tangents.patience = 0;
    if (!previous.hadTangents) this.follow(drawer);
    const known = this.spread;
    const isAtMode = this.climb();
    // At a flat mode, as that of x⁴, the curvature says nothing of the spread.
    if (isAtMode && known > 0) this.spread = Math.min(this.spread, MOST_GROWTH * known);
    this.hadTangents = isAtMode && this.isSimple && this.records[NEWTON_DOUBTS] === 0 && this.fitTangents();
    if (this.hadTangents) return;
    this.startNear(isAtMode ? CUTS_AT_MODE : undefined);
    if (known > 0) this.spread = Math.min(this.spread, 1.2 * known);
  }

  /** Brings the envelope up to date. */
  show(): void {
    if (this.tangents.patience > 0) this.tangents.lay(this.gars.envelope);
  }

  /** Gives up the tangents for a hat that adapts. */
  leaveTangents(): void {
    this.tangents.patience = 0;
    this.startNear();
    this.gars.sharpen();
  }

  private fitTangents(): boolean {
    if (this.tangents.build(this.centre, this.spread)) return true;
    if (!this.tangents.build(this.centre, this.spread / MOST_GROWTH)) return false;
    this.spread /= MOST_GROWTH;
    return true;
  }

  private startNear(cuts?: Float64Array): void {
    try {
      if (this.spread > 0) this.gars.startNear(this.segment, this.centre, this.spread, cuts);
      else this.gars.start();
    } catch (error) {
      // Only a start that owes nothing to a guess may refuse the density.
      if (!(error instanceof MillinerError && this.spread > 0)) throw error;
      this.gars.start();
    }
  }

  /** Moves the guess towards the last proposal. */
  private follow({ frame, t }: Drawer): void {
    const { segments } = this.gars.density;
    for (let k = 0; k < segments.length; k++) {
      if (segments[k].chart !== frame || !(t >= segments[k].a && t <= segments[k].b)) continue;
      const distance = Math.abs(t - this.centre);
      if (k !== this.segment || this.spread === 0) {
        this.segment = k;
        this.centre = t;
        this.spread ||= 1;
      } else if (distance < 1e100) {
        this.centre += PACE * (t - this.centre);
        this.spread = Math.max(this.spread + PACE * (1.25 * distance - this.spread), this.leastSpread());
      }
      return;
    }
  }

  private leastSpread(): number {
    return this.gars.density.discrete ? 1 : 1e-14 * Math.abs(this.centre) + 1e-100;
  }

  /** Newton's method, until a step is within the spread. It fails where the potential is not strictly convex. */
  private climb(): boolean {
    const { newton } = this.calculi[this.segment].kernels;
    const { data, rows, segments } = this.gars.density;
    const { a, b } = segments[this.segment];
    const derivatives = this.records;
    let t = this.centre;
    for (let steps = 0; steps < MOST_NEWTON_STEPS && t > a && t < b; steps++) {
      derivatives[0] = t;
      newton(data, rows, derivatives, 0, 1);
      const spread = 1 / Math.sqrt(derivatives[NEWTON_CURVE]);
      const step = derivatives[NEWTON_SLOPE] / derivatives[NEWTON_CURVE];
      if (!(spread > 0 && spread < 1e100)) return false;
      t -= step;
      if (!(Math.abs(step) < spread && t > a && t < b)) continue;
      this.centre = t;
      this.spread = Math.max(spread, this.leastSpread());
      return true;
    }
    return false;
  }
}
