// Guesses where the mass has gone after the parameters change, so that the new hat needs few pieces. Any guess gives
// exact draws: a poor one only costs a few splits.
import type { Drawer } from "../envelope/drawer.ts";
import { setHat } from "../envelope/shape.ts";
import { Calculus, NEWTON_CURVE, NEWTON_DOUBTS, NEWTON_SLOPE, RECORD } from "./calculus.ts";
import type { Gars } from "./gars.ts";

/** In units of the spread. For a Gaussian these three pieces accept 78% of proposals. */
const CUTS_AT_MODE = Float64Array.of(-1, 1);
const MOST_NEWTON_STEPS = 12;
/** The weight of the latest draw in the running centre and spread. */
const PACE = 0.25;

export class Tracker {
  private readonly gars: Gars;
  private readonly calculi: readonly Calculus[];
  private segment = 0;
  /** In the segment's chart. The spread is 0 until something is known. */
  private centre = 0.5;
  private spread = 0;
  private isAtMode = false;
  private readonly records = new Float64Array(2 * RECORD);

  constructor(gars: Gars) {
    this.gars = gars;
    this.calculi = gars.density.segments.map(({ chart }) => new Calculus(gars.density, chart));
  }

  /** Builds a hat for the density's present numbers. `previous` tracked the last ones, and `drawer` drew from them. */
  restart(previous: Tracker, drawer: Drawer): void {
    this.segment = previous.segment;
    this.centre = previous.centre;
    this.spread = previous.spread;
    if (!previous.isAtMode || this.calculi.length > 1) this.follow(drawer);
    this.isAtMode = this.climb();
    if (this.isAtMode && this.records[NEWTON_DOUBTS] === 0 && this.layTangents()) this.gars.adopt();
    else if (this.isAtMode) this.gars.startNear(this.segment, this.centre, this.spread, CUTS_AT_MODE);
    else if (this.spread > 0) this.gars.startNear(this.segment, this.centre, this.spread);
    else this.gars.start();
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

  /** A convex potential lies above two tangents, which make a hat of two pieces. For a Gaussian it accepts 76%. */
  private layTangents(): boolean {
    const { records, spread } = this;
    const { envelope, density } = this.gars;
    const { chart, a, b } = density.segments[0];
    const left = this.centre - spread;
    const right = this.centre + spread;
    if (this.calculi.length > 1 || density.discrete || !(left > a && right < b)) return false;
    records[0] = left;
    records[RECORD] = right;
    this.calculi[0].kernels.tangent(density.data, density.rows, records, 0, 2 * RECORD);
    const leftRate = -records[1];
    const rightRate = records[RECORD + 1];
    const peak = left + (records[0] - records[RECORD] + rightRate * (right - left)) / (leftRate + rightRate);
    const top = Math.min(records[0] - leftRate * (peak - left), records[RECORD] - rightRate * (right - peak));
    const isBalanced = leftRate * spread > 0.05 && rightRate * spread > 0.05 && (leftRate + rightRate) * spread < 8;
    if (!(isBalanced && peak >= left && peak <= right && top - top === 0)) return false;
    const lowered = top - 4 * Number.EPSILON * (Math.abs(top) + 8);
    envelope.count = 0;
    const first = envelope.add(chart, a, peak, -spread);
    const second = envelope.add(chart, peak, b, spread);
    setHat(envelope.pieces, first, -1, lowered, leftRate, false);
    setHat(envelope.pieces, second, 1, lowered, rightRate, false);
    return true;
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
