// The conditional's mode, spread and mass at a few of the ordered ancestors. Between them all three are interpolated, so the
// proposal is smooth in the ancestor. They only guide it: any values give an unbiased step.

import type { Evaluate, Mode, Smooth } from "@milliner/core";
import { type Ancestors, compileFormulas, derivative, type Expr, findMode } from "@milliner/core";

/** The proposal is a logistic whose sd is 1.3 spreads, so this is its scale. */
const SCALE = (1.3 * Math.sqrt(3)) / Math.PI;
/** A stretch is halved until interpolation misses its middle by less than this many spreads, and this much log mass. */
const [MODE_ERROR, MASS_ERROR] = [0.1, 0.15];
/** A stretch whose log mass stays this far below the highest is left as it is. */
const NEGLIGIBLE = 40;
const MOST_KNOTS = 96;
/** Where the least curvature is below this share of that at the mode, the slopes so many spreads out set the scale. */
const [GAUSSIAN_SHARE, TAIL] = [0.4, 3.5];

/** The proposal falls this many times more slowly than those slopes, so that the weights vanish in its tails. */
const TAIL_MARGIN = 1.6;

export class Knots implements Mode, Smooth {
  place = 0;
  spread = 1;
  depth = 0;
  count = 0;
  /** In order: each knot's ancestor, and there the centre, the scale and the negative log mass. */
  readonly ancestor = new Int32Array(MOST_KNOTS + 2);
  readonly centre = new Float64Array(MOST_KNOTS + 2);
  readonly scale = new Float64Array(MOST_KNOTS + 2);
  readonly level = new Float64Array(MOST_KNOTS + 2);
  lowest = 0;
  private readonly ancestors: Ancestors;
  private readonly evaluate: Evaluate;
  /** The variable, the links and the fixed values. */
  private readonly point: Float64Array;
  /** The potential, its two derivatives, and the least that the second is anywhere. */
  private readonly results = new Float64Array(4);

  constructor(ancestors: Ancestors, symbols: readonly Expr[], potential: Expr, floor: Expr) {
    const slope = derivative(potential, symbols[0]);
    this.ancestors = ancestors;
    this.evaluate = compileFormulas(symbols, [potential, slope, derivative(slope, symbols[0]), floor]);
    this.point = new Float64Array(symbols.length);
  }

  derivativesAt(t: number): Float64Array {
    this.point[0] = t;
    this.evaluate(this.point, this.results);
    return this.results;
  }

  /** `guess` is where to look for the middle ancestor's mode. It returns false if the conditional is not smooth enough. */
  lay(values: Float64Array, guess: number): boolean {
    const { ancestors, ancestor, centre, scale, level } = this;
    const { key, count, links } = ancestors;
    this.point.set(values, 1 + links.length);
    this.count = 0;
    this.lowest = Infinity;
    this.spread = 1;
    if (!this.insert(0, count >> 1, guess)) return false;
    if (links.length === 0 || count === 1) {
      ancestor[0] = 0;
      return true;
    }
    if (!this.insert(0, 0, centre[0]) || (count > 2 && !this.insert(2, count - 1, centre[1]))) return false;
    for (let k = 0; k < this.count - 1; ) {
      const [first, last] = [ancestor[k], ancestor[k + 1]];
      if (last - first < 2 || key[first] === key[last]) {
        k++;
        continue;
      }
      if (this.count === MOST_KNOTS) return false;
      const j = Math.min(ancestors.middle(first, last + 1), last - 1);
      const share = (key[j] - key[first]) / (key[last] - key[first]);
      const mode = centre[k] + share * (centre[k + 1] - centre[k]);
      const mass = level[k] + share * (level[k + 1] - level[k]);
      if (!this.insert(k + 1, j, mode)) return false;
      // The miss of a parabola is in this proportion to that at its middle, and a quarter of it is left after the halving.
      const reach = 16 * share * (1 - share);
      const massError = Math.abs(level[k + 1] - mass) / reach;
      const isClose =
        Math.abs(centre[k + 1] - mode) * SCALE < MODE_ERROR * reach * scale[k + 1] && massError < MASS_ERROR;
      const isFar = Math.min(level[k], level[k + 1], level[k + 2]) - 2 * massError > this.lowest + NEGLIGIBLE;
      if (isClose || isFar) k += 2;
    }
    return true;
  }

  private insert(k: number, j: number, guess: number): boolean {
    const { ancestor, centre, scale, level, point, results } = this;
    const { links } = this.ancestors;
    for (let l = 0; l < links.length; l++) point[1 + l] = links[l][j];
    this.place = guess;
    if (!findMode(this, -Infinity, Infinity, 0.1, this) || !(results[3] > 0)) return false;
    const { place, spread, depth } = this;
    let width = SCALE * spread;
    if (results[3] * spread * spread < GAUSSIAN_SHARE) {
      // Further out a convex potential is steeper still, so the proposal's tails are the heavier from there on.
      const [left, right] = [
        -this.derivativesAt(place - TAIL * spread)[1],
        this.derivativesAt(place + TAIL * spread)[1],
      ];
      width = Math.max(width, TAIL_MARGIN / left, TAIL_MARGIN / right);
    }
    for (let i = this.count++; i > k; i--) {
      ancestor[i] = ancestor[i - 1];
      centre[i] = centre[i - 1];
      scale[i] = scale[i - 1];
      level[i] = level[i - 1];
    }
    ancestor[k] = j;
    centre[k] = place;
    scale[k] = width;
    level[k] = depth - Math.log(spread);
    this.lowest = Math.min(this.lowest, level[k]);
    return width < 8 * spread && width > 1e-12 * Math.abs(place) && Number.isFinite(level[k]);
  }
}
