import { A, AREA, B, BOXES, CHART, FROZEN, GAP, STEP, TOP, TRIES, WEIGHT } from "./piece.ts";
import { squeezeWeight } from "./shape.ts";

/** No envelope has more pieces than this. */
export const MOST_PIECES = 32768;
/** With fewer pieces, a search from the start is as quick as a guide table. */
const FEW_PIECES = 12;

/** The pieces of a hat and a squeeze, in no order, and the means to pick one by its hat's mass in constant time. */
export class Envelope {
  readonly stride: number;
  readonly discrete: boolean;
  /** It is replaced when it grows. */
  pieces: Float64Array;
  count = 0;
  /** Masses are kept multiplied by exp(reference), so that they neither overflow nor vanish. */
  reference = 0;
  total = 0;
  /** How many pieces have no hat yet. Until there are none, the masses mean nothing. */
  unbounded = 0;
  /** Set for a continuous density with jumps. Its value at the very end of a piece may hold nowhere else, so ends are never drawn. */
  isOpen = false;
  private cumulative = new Float64Array(16);
  private guide = new Int32Array(33);
  private guideLength = 0;

  constructor(discrete = false, stride = BOXES) {
    this.discrete = discrete;
    this.stride = stride;
    this.pieces = new Float64Array(16 * stride);
  }

  /** The offset just past the last piece. */
  get end(): number {
    return this.count * this.stride;
  }

  /** Appends a piece without a hat, and returns its offset. */
  add(chart: number, a: number, b: number, step: number): number {
    const at = this.count++ * this.stride;
    if (at === this.pieces.length) this.grow();
    const p = this.pieces;
    p[at + A] = a;
    p[at + B] = b;
    p[at + CHART] = chart;
    p[at + STEP] = step;
    p[at + TRIES] = 0;
    p[at + FROZEN] = 0;
    return at;
  }

  /** Finds the hats' masses. Call it after any piece has changed. */
  weigh(): void {
    const { pieces: p, stride, count, cumulative } = this;
    let reference = Infinity;
    let unbounded = 0;
    for (let at = 0; at < count * stride; at += stride) {
      if (!(p[at + TOP] > -Infinity && p[at + AREA] < Infinity)) {
        p[at + TOP] = -Infinity;
        unbounded++;
      } else if (p[at + TOP] < reference && p[at + AREA] > 0) reference = p[at + TOP];
    }
    let total = 0;
    for (let i = 0, at = 0; i < count && unbounded === 0; i++, at += stride) {
      const height = p[at + TOP] === reference ? 1 : Math.exp(reference - p[at + TOP]);
      p[at + WEIGHT] = p[at + AREA] > 0 ? height * p[at + AREA] : 0;
      total += p[at + WEIGHT];
      cumulative[i] = total;
    }
    this.reference = reference;
    this.unbounded = unbounded;
    this.total = total;
    this.guideLength = 0;
  }

  /** Finds each piece's GAP, and returns the squeeze's mass. */
  weighSqueeze(): number {
    const { pieces: p, stride, end } = this;
    let total = 0;
    for (let at = 0; at < end; at += stride) {
      const weight = Math.min(squeezeWeight(p, at, this.reference, this.discrete) || 0, p[at + WEIGHT]);
      p[at + GAP] = p[at + WEIGHT] - weight;
      total += weight;
    }
    return total;
  }

  /** The offset of the piece at the fraction `u` of the hat's mass. It never has a mass of 0. */
  select(u: number): number {
    const { cumulative, count } = this;
    const mass = Math.min(u, 1 - Number.EPSILON) * this.total;
    let i = 0;
    if (count > FEW_PIECES) {
      if (this.guideLength === 0) this.buildGuide();
      i = this.guide[Math.floor(u * this.guideLength)];
    }
    while (i < count - 1 && cumulative[i] <= mass) i++;
    return i * this.stride;
  }

  /** The guide table of Chen and Asau (1974). */
  private buildGuide(): void {
    const { cumulative, count, guide, total } = this;
    this.guideLength = 2 * count;
    for (let j = 0, i = 0; j <= this.guideLength; j++) {
      while (i < count - 1 && cumulative[i] < (j / this.guideLength) * total * (1 - 1e-12)) i++;
      guide[j] = i;
    }
  }

  private grow(): void {
    const larger = new Float64Array(2 * this.pieces.length);
    larger.set(this.pieces);
    this.pieces = larger;
    this.cumulative = new Float64Array(larger.length / this.stride);
    this.guide = new Int32Array(2 * this.cumulative.length + 1);
  }
}
