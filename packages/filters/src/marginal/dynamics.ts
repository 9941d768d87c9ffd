// The linear Gaussian moves of some components, on factors U D Uᵀ. Matrices are sparse, and a trend, a season or a lag keeps
// the factor nearly triangular, so a step costs about the square of the size.

import type { Affine, Evaluate, Requirement } from "@milliner/core";
import {
  affineOf,
  compileFormulas,
  constant,
  dependsOn,
  type Expr,
  flushed,
  isConstant,
  obeys,
  rewriter,
  symbol,
  Ud,
} from "@milliner/core";
import type { Part } from "../model/part.ts";
import { lenientRequirements } from "../model/part.ts";
import { DIFFUSE, FlatStart } from "./flat-start.ts";
import type { PointSymbols } from "./marginal.ts";
import { refuse } from "./marginal.ts";

/** Formulas that are evaluated together for one particle, and the requirements of their parts. */
export class Coefficients {
  readonly numbers: Float64Array;
  private readonly symbols: readonly Expr[];
  private readonly parts: readonly Part[];
  private readonly rules: readonly Requirement["rule"][];
  private readonly evaluate: Evaluate;

  constructor(symbols: readonly Expr[], formulas: readonly Expr[], parts: readonly Part[]) {
    const requirements = parts.flatMap(lenientRequirements).filter(({ rule }) => rule !== "finite");
    this.symbols = symbols;
    this.parts = parts;
    this.rules = requirements.map(({ rule }) => rule);
    this.numbers = new Float64Array(formulas.length + requirements.length);
    this.evaluate = compileFormulas(symbols, [...formulas, ...requirements.map(({ value }) => value)]);
  }

  at(point: Float64Array): Float64Array {
    const { numbers, rules } = this;
    const count = numbers.length - rules.length;
    this.evaluate(point, numbers);
    let check = 0;
    for (let k = 0; k < count; k++) check += numbers[k] - numbers[k];
    for (let k = 0; k < rules.length; k++) if (!obeys(rules[k], numbers[count + k])) check = 1;
    if (check !== 0) refuse(this.parts, (leaf) => point[this.symbols.indexOf(leaf)] ?? 1);
    return numbers;
  }
}

/** A formula's offset, and its slopes that are not 0, in the order of the symbols. */
export function sparseForm(
  formula: Expr,
  symbols: readonly Expr[],
): { offset: Expr; places: number[]; slopes: Expr[] } {
  const { offset, slopes } = affineOf(formula, dependsOn(symbols)) as Affine;
  const places = symbols.flatMap((leaf, j) => (isConstant(slopes.get(leaf) ?? constant(0), 0) ? [] : [j]));
  return { offset, places, slopes: places.map((j) => slopes.get(symbols[j]) as Expr) };
}

/** A part of the state, as a normal. */
export interface NormalPart {
  readonly part: Part;
  readonly mean: Expr;
  /** It is infinite for a flat start. */
  readonly sd: Expr;
}

/** One stage, as `offset + slopes × (state before, independent noises)`. */
class LinearStage {
  /** The offsets, the slopes, and the sds of the noises. */
  readonly coefficients: Coefficients;
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly noises: number;
  /** The columns of the noises that are flat starts. Their sds count as 0. */
  readonly flats: readonly number[];

  /** `kept` are the places among `parts` of the components in `state`. */
  constructor(symbols: readonly Expr[], state: readonly Expr[], parts: readonly NormalPart[], kept: readonly number[]) {
    const random = parts.filter(({ part }) => part.definition);
    const noises = random.map(() => symbol("noise"));
    const own = random.map(({ part }) => part.value);
    const expand: (formula: Expr) => Expr = rewriter((node) => {
      const k = own.indexOf(node);
      return k < 0 ? undefined : expand(random[k].mean).add(noises[k]);
    });
    const forms = kept.map((k) => sparseForm(expand(parts[k].part.value), [...state, ...noises]));
    const formulas = [
      ...forms.map(({ offset }) => offset),
      ...forms.flatMap(({ slopes }) => slopes),
      ...random.map(({ sd }) => (isConstant(sd, Infinity) ? constant(0) : sd)),
    ];
    this.coefficients = new Coefficients(
      symbols,
      formulas,
      parts.map(({ part }) => part),
    );
    this.rows = Int32Array.from(forms.flatMap(({ places }, row) => places.map(() => row)));
    this.columns = Int32Array.from(forms.flatMap(({ places }) => places));
    this.noises = noises.length;
    this.flats = random.flatMap(({ sd }, k) => (isConstant(sd, Infinity) ? [state.length + k] : []));
  }
}

export class Dynamics {
  readonly ud: Ud;
  /** For a state after the standardised state before it. That is `ξ` in `x = mean + U ξ`. */
  readonly pair: Ud;
  /** The same two with the flat starts, if there are any. */
  readonly flat: FlatStart;
  readonly flatPair: FlatStart;
  private readonly timeAt: number;
  private readonly stages: readonly LinearStage[];
  private readonly vectors: Float64Array;

  constructor(
    timeAt: number,
    symbols: PointSymbols,
    state: readonly Expr[],
    stages: readonly (readonly NormalPart[])[],
    kept: readonly number[],
  ) {
    this.stages = [symbols.initial, symbols.transition].map((each, k) => new LinearStage(each, state, stages[k], kept));
    const flats = this.stages[0].flats.length;
    this.ud = new Ud(state.length, flats > 0 ? DIFFUSE : Infinity);
    this.pair = new Ud(2 * state.length, this.ud.diffuse);
    this.flat = new FlatStart(this.ud, flats);
    this.flatPair = new FlatStart(this.pair, flats);
    this.timeAt = timeAt;
    this.vectors = new Float64Array(
      2 * state.length * (state.length + Math.max(...this.stages.map(({ noises }) => noises))),
    );
  }

  /** Writes the next state, or with `isPaired` the pair. */
  predict(
    point: Float64Array,
    from: Float64Array,
    fromAt: number,
    to: Float64Array,
    at: number,
    isPaired = false,
  ): void {
    const { vectors } = this;
    const { size, starts, diffuse } = this.ud;
    const isFirst = point[this.timeAt] === 0;
    const { coefficients, rows, columns, noises } = this.stages[isFirst ? 0 : 1];
    const numbers = coefficients.at(point);
    const target = isPaired ? this.pair : this.ud;
    const length = target.size;
    const lag = length - size;
    to.fill(0, at, at + target.width);
    vectors.fill(0, 0, (size + noises) * length);
    for (let i = 0; i < size; i++) to[at + lag + i] = numbers[i];
    let isDiffuse = false;
    for (let j = 0; j < size && diffuse < Infinity; j++) isDiffuse ||= from[fromAt + starts[j] + j] > diffuse;
    for (let k = 0; k < rows.length; k++) {
      const slope = numbers[size + k];
      const column = columns[k];
      let place = column * length + lag + rows[k];
      vectors[place] += slope;
      if (isDiffuse) vectors[place] = flushed(vectors[place], slope);
      if (column >= size) continue;
      to[at + lag + rows[k]] += slope * from[fromAt + column];
      for (let j = column + 1, entry = fromAt + starts[column] + column; j < size; j++) {
        entry += j;
        place += length;
        const term = slope * from[entry];
        if (isDiffuse) vectors[place] = flushed(vectors[place] + term, term);
        else vectors[place] += term;
      }
    }
    for (let j = isFirst ? size : 0; j < size + noises; j++) {
      if (j < lag) vectors[j * length + j] = 1;
      target.add(to, at, vectors, j * length, j < size ? from[fromAt + starts[j] + j] : numbers[rows.length + j] ** 2);
    }
    if (this.flat.count > 0) this.carryStarts(isFirst, from, fromAt, to, at, isPaired ? this.flatPair : this.flat);
  }

  /** Moves the columns of the flat starts as the means have moved. */
  private carryStarts(
    isFirst: boolean,
    from: Float64Array,
    fromAt: number,
    to: Float64Array,
    at: number,
    target: FlatStart,
  ): void {
    const { flat } = this;
    const { size } = this.ud;
    const {
      coefficients: { numbers },
      rows,
      columns,
      flats,
    } = this.stages[isFirst ? 0 : 1];
    target.begin(to, at, isFirst ? undefined : flat, from, fromAt);
    for (let j = 0; j < flat.count && target.isApart(to, at); j++) {
      const [source, first] = [
        fromAt + flat.columnsAt + j * size,
        at + target.columnsAt + (j + 1) * target.ud.size - size,
      ];
      for (let k = 0; k < rows.length; k++) {
        const before = isFirst ? Number(columns[k] === flats[j]) : columns[k] < size ? from[source + columns[k]] : 0;
        const term = numbers[size + k] * before;
        const sum = to[first + rows[k]] + term;
        // Where the terms cancel, their rounding must not pass for a start's effect.
        to[first + rows[k]] = Math.abs(sum) < 4 * Number.EPSILON * Math.abs(term) ? 0 : sum;
      }
    }
  }

  /** Copies the first or the second half of a pair. */
  half(pair: Float64Array, at: number, isSecond: boolean, to: Float64Array): void {
    const { size, starts } = this.ud;
    const lag = isSecond ? size : 0;
    for (let j = 0; j < size; j++) {
      const column = at + this.pair.starts[lag + j] + lag;
      to[j] = pair[at + lag + j];
      // The entries of a column without variance do not matter.
      for (let i = pair[column + j] === 0 ? j : 0, start = starts[j]; i <= j; i++) to[start + i] = pair[column + i];
    }
    if (!isSecond) return;
    const { flat, flatPair } = this;
    flat.begin(to, 0, flatPair, pair, at);
    for (let j = 0; j < flat.count; j++)
      for (let i = 0; i < size; i++)
        to[flat.columnsAt + j * size + i] = pair[at + flatPair.columnsAt + (2 * j + 1) * size + i];
  }
}
