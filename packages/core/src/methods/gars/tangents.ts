// The quickest hat for one draw from a new density. A convex potential lies above two tangents, one on each side of
// its mode, and so the density lies under a lopsided Laplace curve. For a Gaussian it accepts 76% of proposals.

import { type Calculus, RECORD } from "../../density/calculus.ts";
import type { Density } from "../../density/density.ts";
import { type Drawer, isUnder } from "../../envelope/drawer.ts";
import type { Envelope } from "../../envelope/envelope.ts";
import { quickExponential } from "../../envelope/exponential.ts";
import { setHat } from "../../envelope/shape.ts";
import type { Random } from "../../random/random.ts";

/** After this many rejections, a hat that adapts is worth building. */
const PATIENCE = 7;

export class TangentHat {
  /** How many more rejections it may have. It is 0 when the hat is not in use. */
  patience = 0;
  private readonly density: Density;
  private readonly calculus: Calculus;
  private readonly records = new Float64Array(2 * RECORD);
  /** Where the tangents cross, and the potential there. */
  private peak = 0.5;
  private top = 0.5;
  /** The distance over which each side falls by a factor of e. */
  private leftScale = 0.5;
  private rightScale = 0.5;

  /** The density has one segment, and `calculus` is in its chart. */
  constructor(density: Density, calculus: Calculus) {
    this.density = density;
    this.calculus = calculus;
  }

  /** Takes the tangents at `centre ± spread`, if they make a good hat. The potential must be convex. */
  build(centre: number, spread: number): boolean {
    const { records, density } = this;
    const { a, b } = density.segments[0];
    const left = centre - spread;
    const right = centre + spread;
    if (!(left > a && right < b)) return false;
    records[0] = left;
    records[RECORD] = right;
    this.calculus.routines.tangent(density.data, density.rows, records, 0, 2 * RECORD);
    const leftRate = -records[1];
    const rightRate = records[RECORD + 1];
    const peak = left + (records[0] - records[RECORD] + rightRate * (right - left)) / (leftRate + rightRate);
    const fromLeft = records[0] - leftRate * (peak - left);
    const fromRight = records[RECORD] - rightRate * (right - peak);
    const isBalanced = leftRate * spread > 0.05 && rightRate * spread > 0.05 && (leftRate + rightRate) * spread < 8;
    if (!(isBalanced && peak >= left && peak <= right)) return false;
    // The two differ by rounding, and the lower is their mean less half that.
    this.top =
      0.5 * (fromLeft + fromRight - Math.abs(fromLeft - fromRight)) - 4 * Number.EPSILON * (Math.abs(fromLeft) + 8);
    this.peak = peak;
    this.leftScale = 1 / leftRate;
    this.rightScale = 1 / rightRate;
    this.patience = PATIENCE;
    return true;
  }

  /** Whether it made a draw before its patience ran out. The draw is left in `drawer`. */
  draw(drawer: Drawer, random: Random): boolean {
    const { density, leftScale, rightScale } = this;
    const { chart, a, b } = density.segments[0];
    const { counts } = drawer;
    drawer.frame = chart;
    for (; this.patience > 0; this.patience--) {
      const drop = quickExponential(random);
      // Arithmetic picks the side, because a branch on it would be mispredicted half the time.
      const isLeft = +(random.uniform() * (leftScale + rightScale) < leftScale);
      const height = random.uniform();
      const t = this.peak + drop * ((1 - isLeft) * rightScale - isLeft * leftScale);
      counts.proposals++;
      if (!(t >= a && t <= b)) continue;
      const value = density.at(chart, t);
      const hat = this.top + drop;
      counts.evaluations++;
      if (value < hat - 1e-9) density.checkBelowHat(chart, t, value, hat);
      if (!isUnder(height, value - hat)) continue;
      counts.accepted++;
      drawer.t = t;
      return true;
    }
    return false;
  }

  /** Writes the hat as two pieces. */
  lay(envelope: Envelope): void {
    const { chart, a, b } = this.density.segments[0];
    envelope.count = 0;
    const first = envelope.add(chart, a, this.peak, -this.leftScale);
    const second = envelope.add(chart, this.peak, b, this.rightScale);
    setHat(envelope.pieces, first, -1, this.top, 1 / this.leftScale, false);
    setHat(envelope.pieces, second, 1, this.top, 1 / this.rightScale, false);
    envelope.weigh();
  }
}
