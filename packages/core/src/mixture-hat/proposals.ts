import { compileBatch } from "../compile/batch.ts";
import type { Batch } from "../compile/batch-program.ts";
import { BATCH } from "../compile/wasm/scratch.ts";
import { POINT_BOXES } from "../density/charted.ts";
import { hatAt, pointOf } from "../envelope/drawer.ts";
import { AREA, BEND, DIRECTION, FRAME, ORIGIN, RATE, SPAN, TOP } from "../envelope/piece.ts";
import { exp, isConstant, symbol } from "../expression/expr.ts";
import { log1p, max, min, select } from "../expression/functions.ts";
import { substitute } from "../expression/walk.ts";
import type { Boxes } from "./boxes.ts";

/** The columns of a batch. The links follow. */
const [DROP, START, SCALE, LEVEL, LINKS] = [0, 1, 2, 3, 4];
/** A flat hat is given this slope per span, which changes no digit and spares the routine a branch. */
const NEARLY_FLAT = 1e-100;
/** A ratio of density to hat above this is looked at again. */
const ABOVE_ONE = 1 + 1e-9;
export const GOLDEN = 0.6180339887498949;
const TURN = 0x40000000;
const GOLDEN_TURN = 663608943;
const BELOW_ONE = 1 - 4 * Number.EPSILON;

/** Up to `BATCH` proposals, and for each its `x` and the ratio of its density to its hat. */
export class Proposals {
  count = 0;
  readonly ancestor = new Int32Array(BATCH);
  /** After `locate`: each one's box, and the fraction of that box's mass at which it lies. */
  readonly box = new Int32Array(BATCH);
  private readonly fraction = new Float64Array(BATCH);
  /** For each call of `add`: the box, the end of its proposals, the first fraction and the stride. */
  private readonly runs = new Float64Array(4 * BATCH);
  private runCount = 0;
  /** These two are valid from `evaluate` until any batch runs again. */
  ratios: Float64Array;
  xs: Float64Array;
  /** The second coordinate of the lattice, which picks the ancestor. */
  turn = 0.5;
  /** Counts the proposals that were evaluated again, one at a time, and found to overflow. */
  overflows = 0;
  private readonly boxes: Boxes;
  private readonly routines: Batch[] = [];
  private readonly columns: readonly Float64Array[];
  private readonly mixed = [new Float64Array(BATCH), new Float64Array(BATCH)];
  /** A bit for each chart among the proposals. */
  private frames = 0;

  constructor(boxes: Boxes) {
    this.boxes = boxes;
    this.columns = this.routineOf(boxes.density.segments[0].chart).columns;
    [this.ratios, this.xs] = this.mixed;
  }

  clear(): void {
    this.count = 0;
    this.frames = 0;
    this.runCount = 0;
  }

  /** Adds proposals from one box, at the fractions `u`, `u + stride`, ... of its mass. */
  add(box: number, count: number, u: number, stride: number): void {
    const { boxes, columns, ancestor, runs } = this;
    const turn = this.turn * TURN;
    const { pieces: p, discrete } = boxes.envelope;
    const at = box * boxes.envelope.stride;
    const from = boxes.from[box];
    const size = boxes.to[box] - from;
    const first = this.count;
    const end = first + count;
    const drops = columns[DROP];
    const starts = columns[START];
    const scales = columns[SCALE];
    const levels = columns[LEVEL];
    const rate = Math.max(p[at + RATE], NEARLY_FLAT / p[at + SPAN]);
    const fall = -rate * p[at + AREA];
    const scale = -p[at + DIRECTION] / rate;
    const origin = p[at + ORIGIN];
    const top = p[at + TOP];
    const link = boxes.ancestors.links[0];
    const linked = columns[LINKS];
    // The whole part of the coordinate turns in integers, which is quicker, and its fraction stays as it is.
    const reach = size / TURN;
    const nudge = (turn - Math.floor(turn)) * reach;
    let whole = Math.floor(turn) | 0;
    for (let i = first, share = +u; i < end; i++, share += stride) {
      const j = (from + (((whole * reach + nudge) * BELOW_ONE) | 0)) | 0;
      drops[i] = share * fall;
      starts[i] = origin;
      scales[i] = scale;
      levels[i] = top;
      ancestor[i] = j;
      if (link !== undefined) linked[i] = link[j];
      whole = (whole + GOLDEN_TURN) & (TURN - 1);
    }
    // The routine inverts only the continuous exponential. Other shapes are handed to it ready-made.
    for (let i = discrete || p[at + BEND] !== 0 ? first : end; i < end; i++) {
      starts[i] = pointOf(p, at, Math.min(u + (i - first) * stride, 1 - Number.EPSILON), discrete);
      levels[i] = hatAt(p, at, starts[i]);
      drops[i] = scales[i] = 0;
    }
    const run = 4 * this.runCount++;
    runs[run] = box;
    runs[run + 1] = end;
    runs[run + 2] = u;
    runs[run + 3] = stride;
    this.turn = Math.min((whole + turn - Math.floor(turn)) / TURN, BELOW_ONE);
    this.count = end;
    this.frames |= 1 << p[at + FRAME];
  }

  /** Fills `box` and `fraction`, which most batches never need. */
  locate(): void {
    const { runs, box, fraction } = this;
    for (let run = 0, i = 0; run < 4 * this.runCount; run += 4) {
      for (let k = 0; i < runs[run + 1]; i++, k++) {
        box[i] = runs[run];
        fraction[i] = runs[run + 2] + k * runs[run + 3];
      }
    }
  }

  evaluate(): void {
    const { count, ancestor, frames, boxes } = this;
    const { links } = boxes.ancestors;
    for (let k = 1; k < links.length; k++) {
      const link = links[k];
      const column = this.columns[LINKS + k];
      for (let i = 0; i < count; i++) column[i] = link[ancestor[i]];
    }
    const { pieces: p, stride } = boxes.envelope;
    const { data } = boxes.density;
    const isMixed = (frames & (frames - 1)) !== 0;
    if (isMixed) this.locate();
    for (let frame = 0; frames >> frame > 0; frame++) {
      if (((frames >> frame) & 1) === 0) continue;
      const routine = this.routineOf(frame);
      for (let k = 0; k < routine.scalars.length; k++) routine.scalars[k] = data[k];
      routine.run(count);
      const results = isMixed ? this.mixed : routine.outputs;
      this.ratios = results[0];
      this.xs = results[1];
      for (let i = 0; isMixed && i < count; i++) {
        if (p[this.box[i] * stride + FRAME] !== frame) continue;
        this.ratios[i] = routine.outputs[0][i];
        this.xs[i] = routine.outputs[1][i];
      }
      if (!isMixed && routine.sums[0] === 0) return;
    }
    this.locate();
    for (let i = 0; i < count; i++) if (!(this.ratios[i] <= ABOVE_ONE)) this.ratios[i] = Math.exp(-this.excessOf(i));
  }

  /** Where a proposal lies in its box's frame. */
  pointOf(i: number): number {
    const { pieces: p, stride, discrete } = this.boxes.envelope;
    return pointOf(p, this.box[i] * stride, Math.min(this.fraction[i], 1 - Number.EPSILON), discrete);
  }

  /** The log of hat over density, found with care. A density above its hat, beyond rounding, is refused. */
  excessOf(i: number): number {
    const { density, envelope, ancestors } = this.boxes;
    const at = this.box[i] * envelope.stride;
    const frame = envelope.pieces[at + FRAME];
    const t = this.pointOf(i);
    for (let k = 0; k < ancestors.links.length; k++)
      density.point[POINT_BOXES + k] = ancestors.links[k][this.ancestor[i]];
    const value = density.at(frame, t);
    const hat = hatAt(envelope.pieces, at, t);
    if (value < hat - 1e-9) density.checkBelowHat(frame, t, value, hat);
    if (!Number.isFinite(this.xs[i])) this.xs[i] = density.toX(frame, t);
    if (value === Infinity) this.overflows++;
    return Math.max(value - hat, 0);
  }

  private routineOf(frame: number): Batch {
    this.routines[frame] ??= this.compile(frame);
    return this.routines[frame];
  }

  private compile(frame: number): Batch {
    const { potential, low, high } = this.boxes.density;
    const { t: variable, parts, anchor, sign } = potential.charts[frame];
    const [drop, start, scale, level] = ["drop", "start", "scale", "level"].map((name) => symbol(name));
    const fallen = log1p(drop);
    const t = start.add(scale.mul(fallen));
    const value = substitute(parts[0].smooth, variable, t);
    // An infinite value may be an overflow on the way to a finite one, so it is marked to be evaluated with care.
    const smooth = select(value, Infinity, exp(level.sub(fallen).sub(value)), 2);
    const ratio = isConstant(parts[0].wall, 0) ? smooth : select(0, substitute(parts[0].wall, variable, t), 0, smooth);
    // A state that rounded onto a pole would make the next step's logs infinite.
    const offset = max(exp(t), Math.max(Math.abs(anchor) * Number.EPSILON, 1e-300));
    const free = sign === 0 ? t : offset.mul(sign).add(anchor);
    const above = low > -Infinity ? max(free, low) : free;
    return compileBatch({
      scalars: potential.form.scalars,
      columns: [drop, start, scale, level, ...potential.form.boxes],
      outputs: [ratio, high < Infinity ? min(above, high) : above],
      sums: [select(ratio, ABOVE_ONE, 0, 1)],
    });
  }
}
