// Evaluates the terms of a table as they were written. It needs no analysis, so it serves every model.

import type { Pulse } from "../budget.ts";
import { Budget } from "../budget.ts";
import type { Expr } from "../expression/expr.ts";
import { abs } from "../expression/functions.ts";
import type { Pass } from "./conditional.ts";
import { passOf } from "./conditional.ts";
import type { Gatherer, RowFormula, Source } from "./contributions.ts";
import { gatherer, withStoredLogs } from "./contributions.ts";
import type { Downstream } from "./recursion.ts";
import { Recursion, runsOf } from "./recursion.ts";
import type { Omits, RowSet, Shape, TermTable } from "./term-table.ts";
import { rowSetOf, sizeOf } from "./term-table.ts";

/** A sum is lost in rounding if its terms are this large and cancel. Their rounding errors then reach about 0.02. */
const HUGE_TERMS = 1e14;

/** `sums` has the total of some terms, and that of their magnitudes. */
export const isLostInRounding = (sums: Float64Array): boolean =>
  sums[1] > HUGE_TERMS && Math.abs(sums[0]) < 1e-6 * sums[1];

/** A pass over the rows of one shape. */
export interface ShapePass extends Pass {
  readonly width: number;
}

/** Every row gets the same destination. */
function shapePassOf({ slots, addresses, tags }: Shape, routine: Gatherer, destination: number): ShapePass {
  const { sources } = routine;
  const rows = new Int32Array(tags.length * (sources.length + 1));
  for (let at = 0, end = 0; at < addresses.length; at += slots.length) {
    rows[end++] = destination;
    for (let j = 0; j < sources.length; j++) rows[end++] = addresses[at + sources[j][0]] + sources[j][1];
  }
  const { run, table, first } = passOf(routine, rows);
  return { run, table, first, width: (table.length - first) / tags.length };
}

/** A shape's template as it was written, but for reading the logs of its leaves from their records. */
export function rowFormulaOf({ template, slots, leafCount, changingCount }: Shape): RowFormula {
  const sources = new Map(slots.map((slot, j): [Expr, Source] => [slot, [j, 0]]));
  const row = { formula: template, sources, leafCount, changingCount };
  return { ...row, formula: withStoredLogs(row)(template) };
}

/** The routines of one table. Each is compiled when first needed, and serves all the leaves. */
export class TableEvaluator {
  readonly table: TermTable;
  readonly recursion: Recursion;
  readonly budget: Budget;
  private readonly shapeSums: ShapePass[] = [];

  constructor(table: TermTable, pulse: Pulse) {
    this.table = table;
    this.recursion = new Recursion(table, pulse);
    this.budget = new Budget(pulse);
  }

  /** The terms that change when these leaves move. */
  near(leaves: readonly number[], omits?: Omits): LocalPotential {
    const { table } = this;
    const downstream = this.recursion.downstreamOf(leaves);
    const lists = [...leaves.map((leaf) => table.occurrences[leaf]), ...downstream.occurrences];
    return new LocalPotential(this, rowSetOf(table, lists, omits), downstream);
  }

  /** The sum of all terms. The intermediates must be up to date. */
  potential(values: Float64Array): number {
    const sums = Float64Array.of(this.table.constant, 0);
    for (let k = 0; k < this.table.shapes.length; k++) {
      const { run, table, first } = this.sumOf(k);
      run(values, table, first, table.length, sums);
    }
    return sums[0];
  }

  /** The pass that adds a shape's rows to `sums[0]`, and their magnitudes to `sums[1]`. */
  sumOf(index: number): ShapePass {
    if (this.shapeSums[index]) return this.shapeSums[index];
    const row = rowFormulaOf(this.table.shapes[index]);
    const term = row.formula;
    const sum = gatherer(
      [
        [0, term],
        [1, abs(term)],
      ],
      2,
      row,
    ) as Gatherer;
    this.shapeSums[index] = shapePassOf(this.table.shapes[index], sum, 0);
    return this.shapeSums[index];
  }
}

/** What a slice update needs of a potential. */
export interface Evaluable {
  /** Brings the intermediates up to date. Call it after the leaves have moved. */
  propagate(values: Float64Array): void;
  /** It is Infinity behind a wall, and may be NaN. */
  at(values: Float64Array): number;
  /** Whether the last value is what is left of terms so large that they have no digits to spare. */
  readonly isLostInRounding: boolean;
}

/** The part of a table's potential that changes when some leaves move. */
export class LocalPotential implements Evaluable {
  /** The work of one evaluation. */
  readonly size: number;
  /** Pairs of a shape's index and the runs of its rows. Walls come first, because other terms may be NaN behind them. */
  readonly parts: readonly { readonly shape: number; readonly sum: ShapePass; readonly runs: readonly number[] }[];
  readonly evaluator: TableEvaluator;
  readonly stretches: readonly number[];
  private readonly sums = new Float64Array(2);

  constructor(evaluator: TableEvaluator, rows: RowSet, downstream: Downstream) {
    const { shapes } = evaluator.table;
    const isWall = (shape: number): number => Number(shapes[shape].template.op === "wall");
    const sorted = [...rows].sort(([a], [b]) => isWall(b) - isWall(a) || a - b);
    this.evaluator = evaluator;
    this.stretches = downstream.stretches;
    this.parts = sorted.map(([shape, list]) => ({ shape, sum: evaluator.sumOf(shape), runs: runsOf(list) }));
    this.size = sorted.reduce((total, [shape, list]) => total + list.length * sizeOf(shapes[shape]), downstream.size);
  }

  /** A rough bound on the rounding error of the last value. */
  get roundingError(): number {
    return 4 * Number.EPSILON * this.sums[1];
  }

  get isLostInRounding(): boolean {
    return isLostInRounding(this.sums);
  }

  propagate(values: Float64Array): void {
    if (this.stretches.length > 0) this.evaluator.recursion.run(values, this.stretches);
  }

  at(values: Float64Array): number {
    const { parts, sums } = this;
    this.evaluator.budget.spend(this.size);
    sums[0] = 0;
    sums[1] = 0;
    for (let k = 0; k < parts.length && sums[0] !== Infinity; k++) {
      const { run, table, first, width } = parts[k].sum;
      const { runs } = parts[k];
      for (let i = 0; i < runs.length; i += 2)
        run(values, table, first + runs[i] * width, first + runs[i + 1] * width, sums);
    }
    return sums[0];
  }

  /** Calls `visit` for each term that is not finite. */
  eachViolation(values: Float64Array, visit: (shape: number, row: number) => void): void {
    const { sums } = this;
    this.evaluator.budget.spend(this.size);
    for (const {
      shape,
      sum: { run, table, first, width },
      runs,
    } of this.parts) {
      const areFinite = (from: number, to: number): boolean => {
        sums[0] = 0;
        run(values, table, first + from * width, first + to * width, sums);
        return sums[0] - sums[0] === 0;
      };
      for (let i = 0; i < runs.length; i += 2) {
        if (areFinite(runs[i], runs[i + 1])) continue;
        for (let row = runs[i]; row < runs[i + 1]; row++) if (!areFinite(row, row + 1)) visit(shape, row);
      }
    }
  }
}
