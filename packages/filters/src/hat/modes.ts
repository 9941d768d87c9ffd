import { compileFormulas, type Density, derivative, type Evaluate, type Segment } from "@milliner/core";
import type { Ancestors } from "./ancestors.ts";

const MOST_ITERATIONS = 40;
/** The search ends with a step shorter than this many spreads. */
const CLOSE = 0.5;

/** Finds where one ancestor's density has its mass, by Newton's method. It only guides the first cuts. */
export class ModeFinder {
  mode = 0;
  spread = 1;
  /** The potential at the mode, less the log of the spread. */
  depth = 0;
  /** The potential and its two derivatives. Then, for each link, its two derivatives in it and the mixed one. */
  readonly slopes: Float64Array;
  private readonly density: Density;
  private readonly segment: Segment;
  private readonly evaluate: Evaluate;
  /** The point, the links, and the density's data. */
  private readonly values: Float64Array;

  constructor(density: Density, segment: Segment) {
    const { boxes, scalars } = density.potential.form;
    const { t, parts } = density.potential.charts[segment.chart];
    const { smooth } = parts[0];
    const slope = derivative(smooth, t);
    const byLinks = boxes.flatMap((link) => {
      const first = derivative(smooth, link);
      return [first, derivative(first, link), derivative(slope, link)];
    });
    this.density = density;
    this.segment = segment;
    this.evaluate = compileFormulas([t, ...boxes, ...scalars], [smooth, slope, derivative(slope, t), ...byLinks]);
    this.values = new Float64Array(1 + boxes.length + density.data.length);
    this.slopes = new Float64Array(3 + byLinks.length);
  }

  /** Reads the density's data, and sets where the next search starts. */
  start(guess: number, spread: number): void {
    const { values, density } = this;
    values.set(density.data, values.length - density.data.length);
    this.mode = guess;
    this.spread = spread;
  }

  /** Searches from the last mode. Returns false if it finds no smooth one. */
  find(ancestors: Ancestors, j: number): boolean {
    const { values, slopes } = this;
    const { a, b } = this.segment;
    for (let k = 0; k < ancestors.links.length; k++) values[1 + k] = ancestors.links[k][j];
    let t = Math.min(Math.max(this.mode, a), b);
    let best = Infinity;
    let bestAt = t;
    let stride = this.spread;
    for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
      values[0] = t;
      this.evaluate(values, slopes);
      if (!(slopes[0] < best)) {
        t = (t + bestAt) / 2;
        continue;
      }
      best = slopes[0];
      bestAt = t;
      const [slope, bend] = [slopes[1], slopes[2]];
      stride *= 2;
      const next = Math.min(Math.max(t - (bend > 0 ? slope / bend : Math.sign(slope) * stride), a), b);
      // Against an end of the segment the slope sets the spread.
      const isHeld = next === t && slope !== 0;
      const spread = 1 / Math.sqrt(isHeld ? Math.max(bend, 0) + slope * slope : bend);
      if (Math.abs(next - t) <= CLOSE * spread && spread > 0 && spread < Infinity) {
        this.mode = next;
        this.spread = spread;
        this.depth = best + (slope * (next - t)) / 2 - Math.log(spread);
        return true;
      }
      t = next;
    }
    return false;
  }
}
