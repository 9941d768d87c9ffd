// The first boxes of a step. Any layout gives exact draws: a good one only saves splitting.

import { toChart } from "../adapt/coordinate.ts";
import { BLIND_CUTS, cutsAboutMode } from "../adapt/first-cuts.ts";
import { NO_NUMBERS, roomy } from "../arrays/growing.ts";
import type { Segment } from "../density/chart.ts";
import { layBlindly, layPieces } from "../envelope/cuts.ts";
import { TRIES } from "../envelope/piece.ts";
import { isConstant } from "../expression/expr.ts";
import type { Boxes } from "./boxes.ts";
import { ModeFinder } from "./modes.ts";

/** Beyond this many spreads from every mode, all ancestors share one tail, so that it is proved only once. */
const REACH = 9;
/** A band is a record of its first ancestor, its centre and its spread. */
const BAND = 3;

export class Layout {
  private readonly boxes: Boxes;
  private readonly finders: ModeFinder[] | undefined;
  private readonly weights: Float64Array;
  private readonly ranges: Float64Array;
  private readonly stretch = { chart: 0, a: 0, b: 0, low: 0, high: 0 };
  private bands: Float64Array = NO_NUMBERS;

  constructor(boxes: Boxes) {
    const { density, ancestors } = boxes;
    this.boxes = boxes;
    // Newton's method does not see walls.
    const isSmooth = isConstant(density.potential.form.parts[0].wall, 0);
    this.finders = isSmooth ? density.segments.map((segment) => new ModeFinder(density, segment)) : undefined;
    this.weights = new Float64Array(ancestors.links.length);
    this.ranges = new Float64Array(2 * ancestors.links.length);
  }

  /** A few boxes that all ancestors share, cut around the stretch from `low` to `high` in `x`. */
  layRoots(low: number, high: number): void {
    const { boxes } = this;
    const { envelope, density, ancestors } = boxes;
    envelope.count = 0;
    for (const segment of density.segments) {
      const chart = density.potential.charts[segment.chart];
      const [a, b] = [toChart(chart, low), toChart(chart, high)];
      const scale = Math.max(Math.abs(b - a) / 2, density.discrete ? 1 : 0);
      if (scale > 0 && scale < Infinity) layPieces(envelope, segment, a / 2 + b / 2, scale, BLIND_CUTS);
      else layBlindly(envelope, segment);
    }
    boxes.assign(0, envelope.count, 0, ancestors.count);
    boxes.bound(0, envelope.count, false);
  }

  /** Bands of ancestors, each cut around its own mode. Returns false if the density has no smooth modes. */
  layBands(guess: number, particles: number): boolean {
    const { boxes, finders } = this;
    const { envelope, density } = boxes;
    if (!finders) return false;
    envelope.count = 0;
    for (let k = 0; k < finders.length; k++) {
      const segment = density.segments[k];
      const start = toChart(density.potential.charts[segment.chart], guess);
      finders[k].start(Number.isFinite(start) ? start : 0, 1);
      const count = this.findBands(finders[k], particles);
      if (count === 0) return false;
      this.cut(segment, count, particles);
    }
    boxes.bound(0, envelope.count, true);
    return true;
  }

  private findBands(finder: ModeFinder, particles: number): number {
    const { ancestors } = this.boxes;
    const { weights } = this;
    const { slopes } = finder;
    const { links, count } = ancestors;
    let least = Infinity;
    for (let k = links.length > 0 ? 2 : -1; k >= 0; k--) {
      if (!finder.find(ancestors, ((count - 1) * k) >> 1)) return 0;
      least = Math.min(least, finder.depth - Math.log(finder.spread));
    }
    // How far the potential may vary across a band. More particles pay for more bands.
    const tolerance = Math.min(Math.max(2.5 * particles ** -0.23, 0.1), 0.55);
    let bands = 0;
    for (let from = 0; from < count; bands++) {
      if (!finder.find(ancestors, from)) return 0;
      const { place: mode, spread } = finder;
      const depth = finder.depth - Math.log(spread);
      least = Math.min(least, depth);
      // Ancestors that carry next to nothing can share a loose hat.
      const allowed = tolerance + Math.max(0, depth - least - 4) / 2;
      for (let k = 0; k < links.length; k++) {
        const [first, second, mixed] = [slopes[3 + 3 * k], slopes[4 + 3 * k], slopes[5 + 3 * k] * spread];
        weights[k] = Math.sqrt(first * first + 0.64 * Math.max(Math.abs(second), mixed * mixed)) / allowed;
      }
      const to = ancestors.runEnd(from, weights, this.ranges);
      let drift = 0;
      for (let k = 0; k < links.length; k++) drift -= slopes[5 + 3 * k] * (links[k][to - 1] - links[k][from]);
      drift = drift * spread * spread || 0;
      if (this.bands.length < BAND * (bands + 2)) this.bands = roomy(this.bands, 2 * BAND * (bands + 2));
      this.bands[BAND * bands] = from;
      this.bands[BAND * bands + 1] = mode + drift / 2;
      this.bands[BAND * bands + 2] = spread + Math.abs(drift) / 4;
      finder.place += drift;
      from = to;
    }
    this.bands[BAND * bands] = count;
    return bands;
  }

  private cut(segment: Segment, count: number, particles: number): void {
    const { boxes, bands, stretch } = this;
    const { envelope, ancestors } = boxes;
    const { discrete } = envelope;
    let [low, high, widest] = [Infinity, -Infinity, discrete ? 1 : 0];
    for (let at = 0; at < BAND * count; at += BAND) {
      low = Math.min(low, bands[at + 1] - REACH * bands[at + 2]);
      high = Math.max(high, bands[at + 1] + REACH * bands[at + 2]);
      widest = Math.max(widest, bands[at + 2]);
    }
    stretch.chart = segment.chart;
    stretch.a = low < segment.b ? Math.max(discrete ? Math.floor(low) : low, segment.a) : segment.a;
    stretch.b = high > stretch.a ? Math.min(discrete ? Math.ceil(high) : high, segment.b) : segment.b;
    const first = envelope.count;
    const gap = discrete ? 1 : 0;
    if (stretch.a > segment.a) this.addTail(segment.chart, segment.a, stretch.a - gap, -REACH * widest);
    if (stretch.b < segment.b) this.addTail(segment.chart, stretch.b + gap, segment.b, REACH * widest);
    boxes.assign(first, envelope.count, 0, ancestors.count);
    const each = particles / count;
    const cuts = cutsAboutMode(each);
    for (let at = 0; at < BAND * count; at += BAND) {
      const start = envelope.count;
      layPieces(envelope, stretch, bands[at + 1], Math.max(bands[at + 2], gap), cuts);
      boxes.assign(start, envelope.count, bands[at], bands[at + BAND]);
    }
  }

  /** It starts far out already, so the prover is asked at once if the quick bound fails. */
  private addTail(chart: number, a: number, b: number, step: number): void {
    const at = this.boxes.envelope.add(chart, a, b, step);
    this.boxes.envelope.pieces[at + TRIES] = 2;
  }
}
