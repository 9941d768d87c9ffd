// A conditional that changes through only a few numbers comes back to nearly the same density again and again. So those
// numbers are rounded to cells, and one hat is proved for all the densities of a cell. A cell's hat depends on nothing
// but the cell and never adapts, so the draws are the same whether it is found in the cache or built anew.
import {
  BOXES,
  CompiledPotential,
  type Conditional,
  Density,
  type Drawer,
  Gars,
  layBlindly,
  MillinerError,
  POINT_BOXES,
  type Random,
  refine,
  symbol,
} from "@milliner/core";

const MOST_NUMBERS = 6;
/** Cells are about this share of the standard deviation of each number. */
const WIDTH_PER_SD = 1 / 12;
/** Cells are used if warm-up visited no more of them than this share of its draws. */
const MOST_DISTINCT = 0.8;
const TABLE_SIZE = 4096;
const CELL_PIECES = 64;
/** A cell's hat is refined until its squeeze has the first share of its mass, and is of use if it has the second. */
const [WANTED_SHARE, LEAST_SHARE] = [0.8, 0.3];
const MOST_PROPOSALS = 50;

class CellHat extends Gars {
  /** The least and the greatest value of each number. */
  readonly box: Float64Array;
  isUsable = false;

  constructor(density: Density, box: Float64Array) {
    super(density);
    this.box = box;
    density.effort = 0;
    try {
      for (const segment of density.segments) layBlindly(this.envelope, segment);
      this.bound(0, this.envelope.end);
      refine(this, WANTED_SHARE, CELL_PIECES);
      this.isUsable = this.envelope.weighSqueeze() > LEAST_SHARE * this.envelope.total;
    } catch (error) {
      // A cell may hold values that no state of the chain has.
      if (!(error instanceof MillinerError)) throw error;
    }
  }

  protected override bound(from: number, to: number): void {
    for (let at = from; at < to; at += this.envelope.stride) this.envelope.pieces.set(this.box, at + BOXES);
    super.bound(from, to);
  }
}

/** The widths of cells for a conditional, from the values that its changing numbers took, if cells would be revisited. */
export function cellWidths(samples: readonly Float64Array[]): Float64Array | undefined {
  const widths = samples[0].map((_, k) => {
    const mean = samples.reduce((total, sample) => total + sample[k], 0) / samples.length;
    const sd = Math.sqrt(samples.reduce((total, sample) => total + (sample[k] - mean) ** 2, 0) / samples.length);
    // A power of 2 makes the cells' ends exact.
    return 2 ** Math.round(Math.log2(Math.max(sd * WIDTH_PER_SD, Math.abs(mean) * 1e-9, 1e-100)));
  });
  const cells = new Set(samples.map((sample) => sample.map((value, k) => Math.floor(value / widths[k])).join()));
  return cells.size <= MOST_DISTINCT * samples.length && widths.every(Number.isFinite) ? widths : undefined;
}

export function isCacheable({ rows, changing }: Conditional): boolean {
  return rows.length === 0 && changing.length <= MOST_NUMBERS;
}

const BOXED = new WeakMap<CompiledPotential, Map<string, CompiledPotential>>();

function boxedPotential({ potential, changing }: Conditional): CompiledPotential {
  const { form } = potential;
  const known = BOXED.get(potential) ?? new Map<string, CompiledPotential>();
  const scalars = form.scalars.map((scalar, i) => (changing.includes(i) ? symbol("unused") : scalar));
  const boxed =
    known.get(changing.join()) ??
    new CompiledPotential({ ...form, scalars, boxes: changing.map((i) => form.scalars[i]) });
  BOXED.set(potential, known.set(changing.join(), boxed));
  return boxed;
}

export class HatCache {
  readonly density: Density;
  readonly widths: Float64Array;
  private readonly changing: readonly number[];
  private readonly cells: (CellHat | undefined)[] = new Array(TABLE_SIZE).fill(undefined);

  constructor(conditional: Conditional, plain: Density, widths: Float64Array) {
    this.density = new Density(boxedPotential(conditional), plain, plain.name, plain.data, plain.rows);
    this.density.mostEffort = 100 * plain.data.length;
    this.changing = conditional.changing;
    this.widths = widths;
  }

  /** A draw from the conditional as it is loaded, or NaN if its cell has no good hat. */
  draw(drawer: Drawer, random: Random): number {
    const hat = this.find();
    for (let i = 0; hat.isUsable && i < MOST_PROPOSALS; i++) {
      this.density.effort = 0;
      if (drawer.attempt(hat, hat.envelope.select(random.uniform()), false)) return hat.toX(drawer.frame, drawer.t);
    }
    return Number.NaN;
  }

  private find(): CellHat {
    const { changing, widths } = this;
    const { data, point } = this.density;
    let hash = 0;
    for (let k = 0; k < changing.length; k++)
      hash = Math.imul(hash ^ Math.floor(data[changing[k]] / widths[k]), 0x9e3779b1) >>> 7;
    const place = hash % TABLE_SIZE;
    const hat = this.matching(place) ?? this.matching(place ^ 1) ?? this.build(this.cells[place] ? place ^ 1 : place);
    for (let k = 0; k < changing.length; k++) point[POINT_BOXES + k] = data[changing[k]];
    return hat;
  }

  private matching(place: number): CellHat | undefined {
    const { changing, widths } = this;
    const hat = this.cells[place];
    for (let k = 0; hat !== undefined && k < changing.length; k++) {
      if (hat.box[2 * k] !== Math.floor(this.density.data[changing[k]] / widths[k]) * widths[k]) return undefined;
    }
    return hat;
  }

  private build(place: number): CellHat {
    const { changing, widths, density } = this;
    const box = changing.flatMap((address, k) => {
      const low = Math.floor(density.data[address] / widths[k]) * widths[k];
      return [low, Math.min(low + widths[k], density.potential.form.boxes[k].high)];
    });
    const hat = new CellHat(density, Float64Array.from(box));
    this.cells[place] = hat;
    return hat;
  }
}
