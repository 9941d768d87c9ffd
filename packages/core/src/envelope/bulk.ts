// Bulk draws. Nearly all the mass lies in rectangles under the squeeze, and each rectangle is a whole number of equal
// tiles. So one random number picks a tile and a point in it, with no test and no transcendental function.
import { fromChart, toChart } from "../adapt/coordinate.ts";
import type { Random } from "../random/random.ts";
import { type Drawer, hatAt, MOST_PROPOSALS, squeezeAt, tooManyProposals } from "./drawer.ts";
import type { Method } from "./method.ts";
import { DIRECTION, FRAME, GAP, ORIGIN, SPAN, WEIGHT } from "./piece.ts";
import { refine } from "./refine.ts";

const TILE_BITS = 15;
const TILES = 2 ** TILE_BITS;
const PIECES = 640;
const GUIDES = 2048;
/** What the random bits that are left after the tile's are multiplied by, to lie in [0, 1). */
const FRACTION = 2 ** -(32 - TILE_BITS + 32);
const FRACTION_MASK = 2 ** (32 - TILE_BITS) - 1;

/** A piece as a stretch of `x`, with the least and the greatest height of the density on it. */
interface Column {
  readonly left: number;
  readonly width: number;
  readonly low: number;
  readonly high: number;
}

/** The piece as a column, if its density is level enough for that. */
function columnOf(method: Method, at: number): Column | undefined {
  const { pieces: p, reference, discrete } = method.envelope;
  const chart = method.charts[p[at + FRAME]];
  const ends = [p[at + ORIGIN], p[at + ORIGIN] + p[at + DIRECTION] * p[at + SPAN]];
  const heights = (bound: typeof hatAt): number[] =>
    ends.map((t) => Math.exp(reference - bound(p, at, t) - (chart.sign === 0 ? 0 : t)));
  const [first, last] = ends.map((t) => fromChart(chart, t));
  const [left, width] = [Math.min(first, last), Math.abs(last - first)];
  const [low, high] = [Math.min(...heights(squeezeAt)), Math.max(...heights(hatAt))];
  // A column must be much wider than the spacing of doubles, or rounding its ends would change its mass.
  const isResolved = chart.sign === 0 || (width > 1e-6 * Math.abs(left) && width > 1e-290);
  return !discrete && isResolved && low > high / 2 && high * width < Infinity ? { left, width, low, high } : undefined;
}

export class BulkSampler {
  private readonly method: Method;
  private readonly drawer: Drawer;
  private readonly random: Random;
  /** For each filled tile, the place of its piece's left end and width in `spans`. */
  private readonly tiles = new Uint16Array(TILES);
  private readonly filled: number;
  private readonly spans: Float64Array;
  /** For each piece, the heights between which the rest of its column lies, or NaN if it keeps its own hat. */
  private readonly caps: Float64Array;
  /** The running total of the mass that is in no tile. */
  private readonly rest: Float64Array;
  /** Where to start the search of `rest`. */
  private readonly guide = new Uint16Array(GUIDES + 1);
  /** For each column, the height below which the density never is. */
  private readonly floors: Float64Array;

  /** It refines the method's hat, which must not change afterwards. */
  constructor(method: Method, drawer: Drawer, random: Random) {
    this.method = method;
    this.drawer = drawer;
    this.random = random;
    const { envelope } = method;
    refine(method, 0.9999, PIECES, () => {
      for (let at = 0; at < envelope.end && !envelope.discrete; at += envelope.stride) {
        const column = columnOf(method, at);
        envelope.pieces[at + GAP] = column ? (column.high - column.low) * column.width : envelope.pieces[at + WEIGHT];
      }
    });
    const { count, stride, pieces } = envelope;
    const columns = Array.from({ length: count }, (_, i) => (i < TILES ? columnOf(method, i * stride) : undefined));
    const masses = columns.map((column, i) => (column ? column.high * column.width : pieces[i * stride + WEIGHT]));
    const unit = masses.reduce((total, mass) => total + mass) / TILES;
    this.spans = new Float64Array(2 * count);
    this.caps = new Float64Array(2 * count).fill(Number.NaN);
    this.rest = new Float64Array(count);
    let [filled, rest] = [0, 0];
    for (const [i, column] of columns.entries()) {
      const tiles = column ? Math.min(Math.floor((column.low * column.width) / unit), TILES - filled) : 0;
      if (column) {
        this.tiles.fill(2 * i, filled, filled + tiles);
        this.spans.set([column.left, column.width * FRACTION], 2 * i);
        this.caps.set([(tiles * unit) / column.width, column.high], 2 * i);
      }
      filled += tiles;
      rest += Math.max(masses[i] - tiles * unit, 0);
      this.rest[i] = rest;
    }
    this.filled = filled;
    this.floors = Float64Array.from(columns, (column) => column?.low ?? 0);
    for (let j = 0, i = 0; j <= GUIDES; j++) {
      while (i < count - 1 && this.rest[i] < (j / GUIDES) * rest * (1 - 1e-12)) i++;
      this.guide[j] = i;
    }
  }

  /** Fills `out` from `from` up to `to`. */
  fill(out: Float64Array, from: number, to: number): void {
    const { counts } = this.drawer;
    for (let i = from; i < to; ) {
      const end = this.random.source === undefined ? this.fillTiles(out, i, to) : this.fillTilesFromSource(out, i, to);
      counts.proposals += end - i;
      counts.accepted += end - i;
      if (end < to) out[end] = this.outsideTiles();
      i = end + 1;
    }
  }

  /** Draws until a proposal is in no tile, and returns its index. It is `Random.word` with the state in registers. */
  private fillTiles(out: Float64Array, from: number, to: number): number {
    const { tiles, spans, filled } = this;
    const { state } = this.random;
    let a = state[0];
    let b = state[1];
    let c = state[2];
    let d = state[3];
    let i = from;
    for (; i < to; i++) {
      let sum = (a + d) | 0;
      const first = (((sum << 7) | (sum >>> 25)) + a) | 0;
      let shifted = b << 9;
      c ^= a;
      d ^= b;
      b ^= c;
      a ^= d;
      c ^= shifted;
      d = (d << 11) | (d >>> 21);
      const tile = first >>> (32 - TILE_BITS);
      if (tile >= filled) break;
      sum = (a + d) | 0;
      const second = (((sum << 7) | (sum >>> 25)) + a) | 0;
      shifted = b << 9;
      c ^= a;
      d ^= b;
      b ^= c;
      a ^= d;
      c ^= shifted;
      d = (d << 11) | (d >>> 21);
      const place = tiles[tile];
      out[i] = spans[place] + spans[place + 1] * ((first & FRACTION_MASK) * 4294967296 + (second + 2147483648.5));
    }
    state[0] = a;
    state[1] = b;
    state[2] = c;
    state[3] = d;
    return i;
  }

  private fillTilesFromSource(out: Float64Array, from: number, to: number): number {
    const { tiles, spans, filled, random } = this;
    for (let i = from; i < to; i++) {
      const tile = random.word() >>> (32 - TILE_BITS);
      if (tile >= filled) return i;
      out[i] = spans[tiles[tile]] + (spans[tiles[tile] + 1] / FRACTION) * random.uniform();
    }
    return to;
  }

  /** Goes on with a draw whose first proposal is in no tile. */
  private outsideTiles(): number {
    const { method, drawer, random, spans } = this;
    for (let tries = 0; tries < MOST_PROPOSALS; tries++) {
      const x = this.proposeRest();
      if (!Number.isNaN(x)) return x;
      const tile = random.word() >>> (32 - TILE_BITS);
      if (tile >= this.filled) continue;
      drawer.counts.proposals++;
      drawer.counts.accepted++;
      const place = this.tiles[tile];
      return method.toX(0, spans[place] + (spans[place + 1] / FRACTION) * random.uniform());
    }
    throw tooManyProposals();
  }

  /** A draw, or NaN for a rejection. */
  private proposeRest(): number {
    const { method, drawer, random, rest, spans, caps } = this;
    const u = random.uniform();
    const mass = u * rest[rest.length - 1];
    let i = this.guide[Math.floor(u * GUIDES)];
    while (i < rest.length - 1 && rest[i] <= mass) i++;
    const { pieces: p, stride, reference } = method.envelope;
    const at = i * stride;
    if (Number.isNaN(caps[2 * i]))
      return drawer.attempt(method, at, false) ? method.toX(drawer.frame, drawer.t) : Number.NaN;
    const chart = method.charts[p[at + FRAME]];
    const x = spans[2 * i] + (spans[2 * i + 1] / FRACTION) * random.uniform();

    const height = caps[2 * i] + (caps[2 * i + 1] - caps[2 * i]) * random.uniform();
    if (height <= this.floors[i]) {
      drawer.counts.proposals++;
      drawer.counts.accepted++;
      return x;
    }
    const t = toChart(chart, x);
    const hat = Math.exp(reference - hatAt(p, at, t) - (chart.sign === 0 ? 0 : t));
    return drawer.test(method, at, t, height / hat, false) ? x : Number.NaN;
  }
}
