import type { Mode, Smooth } from "../adapt/mode.ts";
import { findMode } from "../adapt/mode.ts";
import type { Evaluate } from "../compile/compile.ts";
import { compileFormulas } from "../compile/compile.ts";
import type { Segment } from "../density/chart.ts";
import type { Density } from "../density/density.ts";
import { derivative } from "../expression/derivative.ts";
import type { Ancestors } from "./ancestors.ts";

/** The search ends with a step shorter than this many spreads. */
const CLOSE = 0.5;

/** Finds where one ancestor's density has its mass, and how that moves with the links. */
export class ModeFinder implements Mode, Smooth {
  place = 0;
  spread = 1;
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
    this.place = guess;
    this.spread = spread;
  }

  /** Searches from the last mode. Returns false if it finds no smooth one. */
  find(ancestors: Ancestors, j: number): boolean {
    for (let k = 0; k < ancestors.links.length; k++) this.values[1 + k] = ancestors.links[k][j];
    return findMode(this, this.segment.a, this.segment.b, CLOSE, this);
  }

  derivativesAt(t: number): Float64Array {
    this.values[0] = t;
    this.evaluate(this.values, this.slopes);
    return this.slopes;
  }
}
