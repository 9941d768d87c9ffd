// A Gaussian that fits a block given its scales, from the expansion of the potential. It defines the standard coordinates `z`
// in which the block is roughly standard normal, whatever the scales are. It only guides moves, so a poor one costs only time.

import { innerProduct, SparseCholesky } from "@milliner/core";
import type { Series } from "../history.ts";
import type { Block } from "./block.ts";
import { expansionAt, growth, lengthOfExpansion, levelOf, type Response, responseTo } from "./expansion.ts";

const [MOST_NEWTON_STEPS, MOST_HALVINGS] = [30, 12];
/** Within this work a search goes on to the mode itself, which may lie at the far end of a nearly level ridge. */
const THOROUGH_WORK = 1e6;
/** Where the potential does not bend, a step is this many conditional sds long. */
const WIDEST = 300;
/** With its mode this many sds from the centre, rounding would keep a move from being reversible. */
const MOST_DISTANCE = 1e8;
/** So many draws correct the slopes at the centre. */
const CORRECTING_DRAWS = 24;

export class Approximation {
  private readonly block: Block;
  private readonly centre: Float64Array;
  private base: Float64Array;
  private responses: Response[] = [];
  /** Rough conditional sds, and the precisions that stand in where the potential shows none. */
  private readonly widths: Float64Array;
  private readonly spares: Float64Array;
  private leastShare = 0;
  private readonly root: SparseCholesky;
  /** The levels of the scales that were last loaded, the expansion there, and its centre in standard coordinates. */
  private readonly levels: Float64Array;
  private readonly numbers: Float64Array;
  private readonly offset: Float64Array;
  private distance = 0.5;
  private isLoaded = false;

  constructor(block: Block) {
    this.block = block;
    [this.centre, this.widths, this.spares, this.offset] = [0, 1, 2, 3].map(() => new Float64Array(block.size));
    [this.base, this.numbers] = [0, 1].map(() => new Float64Array(lengthOfExpansion(block)));
    this.levels = new Float64Array(block.scales.length);
    this.root = new SparseCholesky(block.pattern);
  }

  /** The log of the Jacobian from the free coordinates to the standard ones. */
  get logDeterminant(): number {
    return this.root.logDeterminant;
  }

  /** Follows the present scales. It returns false if that leaves no Gaussian. */
  load(values: Float64Array): boolean {
    const { block, levels, root, offset, numbers } = this;
    for (let k = 0; k < levels.length; k++) {
      const level = levelOf(block.scales[k], values);
      this.isLoaded &&= level === levels[k];
      levels[k] = level;
    }
    if (!this.isLoaded) {
      block.model.evaluator.budget.spend(block.factorWork);
      this.expand();
      root.factor(numbers, this.spares, this.leastShare);
      for (let j = 0, at = numbers.length - offset.length; j < offset.length; j++) offset[j] = numbers[at + j];
      root.solveTransposed(offset);
      this.distance = Math.sqrt(innerProduct(offset, offset));
      this.isLoaded = true;
    }
    return Number.isFinite(root.logDeterminant) && this.distance < MOST_DISTANCE;
  }

  standardize(point: Float64Array, z: Float64Array): void {
    const { centre, offset } = this;
    for (let j = 0; j < z.length; j++) z[j] = point[j] - centre[j];
    this.root.multiply(z);
    for (let j = 0; j < z.length; j++) z[j] += offset[j];
  }

  place(z: Float64Array, point: Float64Array): void {
    const { centre, offset } = this;
    for (let j = 0; j < z.length; j++) point[j] = z[j] - offset[j];
    this.root.solve(point);
    for (let j = 0; j < z.length; j++) point[j] += centre[j];
  }

  /** Turns slopes in the free coordinates into slopes in the standard ones. */
  standardizeSlopes(slopes: Float64Array): void {
    this.root.solveTransposed(slopes);
  }

  /** Fits it near the mode above the present values, by Newton's method. It returns whether that came near. */
  fitAtMode(present: Float64Array): boolean {
    const { block, centre, offset, spares } = this;
    const values = present.slice();
    if (!block.members.read(values, centre)) return false;
    const [z, trial] = [new Float64Array(block.size), new Float64Array(block.size)];
    let depth = block.potentialAt(values, centre);
    const { budget } = block.model.evaluator;
    const thoroughUntil = block.model.roles.areLogConcave ? 0 : budget.total + THOROUGH_WORK;
    this.responses = [];
    this.leastShare = 0;
    for (let round = 0; round < MOST_NEWTON_STEPS && depth < Infinity; round++) {
      this.expandAtCentre(values);
      for (let j = 0; j < block.size; j++) spares[j] = (WIDEST * this.widths[j]) ** -2;
      this.load(values);
      if (!(this.distance < Infinity)) return false;
      const isNear = this.distance ** 2 < 1 + block.size / 4;
      if (isNear && (this.distance < 0.03 || budget.total > thoroughUntil)) return this.respond(values);
      for (let halvings = 0, found = Infinity; !(found < depth); halvings++) {
        if (halvings === MOST_HALVINGS) return isNear && this.respond(values);
        for (let j = 0; j < z.length; j++) z[j] = offset[j] * (1 - 2 ** -halvings);
        this.place(z, trial);
        found = block.potentialAt(values, trial);
        if (found < depth) [depth, found] = [found, -Infinity];
      }
      centre.set(trial);
    }
    return false;
  }

  /**
   * Fits it at the mean of some draws of the members and then the scales. With `leastShare`, no variance is much above
   * that of the draws, which helps where the potential bends in kinks or at walls.
   */
  fitToDraws(present: Float64Array, series: readonly Series[], leastShare: number): boolean {
    const { block, centre, spares } = this;
    const values = present.slice();
    for (const [k, scale] of block.scales.entries()) scale.moveFree(values, series[block.size + k].mean);
    for (let j = 0; j < block.size; j++) {
      centre[j] = series[j].mean;
      this.widths[j] = Math.min(this.widths[j] || Infinity, series[j].sd);
    }
    if (block.potentialAt(values, centre) === Infinity) return false;
    this.expandAtCentre(values);
    for (let j = 0; j < block.size; j++) spares[j] = (series[j].sd || this.widths[j]) ** -2;
    this.leastShare = leastShare;
    if (!this.respond(values)) return false;
    // The slopes at the centre would lead to the mode, and the mean is the better middle.
    if (block.hasStrangers) this.base.fill(0, this.base.length - block.size);
    else this.correctSlopes(values, series);
    this.isLoaded = false;
    return this.base.every(Number.isFinite);
  }

  save(): number[] {
    const responses = this.responses.flatMap(({ level, power, places, rates }) => [
      level,
      power,
      places.length,
      ...places,
      ...rates,
    ]);
    return [this.leastShare, ...this.centre, ...this.spares, ...this.base, ...responses];
  }

  /** It returns false if the numbers are not those of this block. */
  restore(numbers: readonly number[]): boolean {
    let at = 1;
    const take = (count: number): number[] => {
      at += count;
      return numbers.slice(at - count, at);
    };
    this.leastShare = numbers[0];
    for (const array of [this.centre, this.spares, this.base]) array.set(take(array.length));
    this.responses = this.block.scales.map(() => {
      const [level, power, count] = take(3);
      return { level, power, places: Int32Array.from(take(count)), rates: Float64Array.from(take(count)) };
    });
    return at === numbers.length;
  }

  private expand(): void {
    const { numbers, responses, levels } = this;
    numbers.set(this.base);
    for (let k = 0; k < responses.length; k++) {
      const { level, power, places, rates } = responses[k];
      const amount = growth(power, levels[k] - level);
      for (let i = 0; i < places.length; i++) numbers[places[i]] += amount * rates[i];
    }
  }

  /** It expands again if the widths were far off. */
  private expandAtCentre(values: Float64Array): void {
    const { block, centre, widths } = this;
    for (let j = 0; j < block.size; j++)
      widths[j] = Math.min(widths[j], 1 + 1e3 * Math.abs(centre[j])) || 0.01 * Math.abs(centre[j]) || 1e-4;
    for (let round = 0, isSettled = false; round < 3 && !isSettled; round++) {
      this.base = expansionAt(block, values, centre, widths);
      isSettled = true;
      for (let j = 0; j < block.size; j++) {
        const width = Math.abs(this.base[j]) ** -0.5;
        if (!(width > 0 && width < Infinity)) continue;
        isSettled &&= width < 300 * widths[j] && widths[j] < 30 * width;
        widths[j] = width;
      }
    }
    this.isLoaded = false;
  }

  private respond(values: Float64Array): boolean {
    const { block, centre, widths } = this;
    this.responses = block.scales.map((scale) => responseTo(scale, block, values, centre, widths));
    this.isLoaded = false;
    return this.responses.every(({ level, rates }) => Number.isFinite(level) && rates.every(Number.isFinite));
  }

  /** Adds the mean of what the expansion misses of the slopes at the draws. For a Gaussian that is 0. */
  private correctSlopes(values: Float64Array, series: readonly Series[]): void {
    const { block, centre, numbers, levels } = this;
    const {
      size,
      pattern: { starts, columns },
    } = block;
    const [point, slopes, misses] = [0, 1, 2].map(() => new Float64Array(size));
    const firstSlope = size + columns.length;
    const { length } = series[0].unit;
    const count = Math.min(length, CORRECTING_DRAWS);
    for (let i = 0; i < count; i++) {
      const at = Math.floor((i * length) / count);
      const drawOf = ({ mean, sd, unit }: Series): number => mean + (sd * Math.sqrt(length) * unit[at] || 0);
      for (const [k, scale] of block.scales.entries()) {
        scale.moveFree(values, drawOf(series[size + k]));
        levels[k] = levelOf(scale, values);
      }
      for (let j = 0; j < size; j++) point[j] = drawOf(series[j]);
      block.slopesAt(values, point, slopes);
      this.expand();
      for (let j = 0; j < size; j++) {
        misses[j] += slopes[j] - numbers[firstSlope + j] - numbers[j] * (point[j] - centre[j]);
        for (let k = starts[j]; k < starts[j + 1]; k++) {
          misses[j] -= numbers[size + k] * (point[columns[k]] - centre[columns[k]]);
          misses[columns[k]] -= numbers[size + k] * (point[j] - centre[j]);
        }
      }
    }
    for (let j = 0; j < size; j++) this.base[firstSlope + j] += misses[j] / count;
  }
}
