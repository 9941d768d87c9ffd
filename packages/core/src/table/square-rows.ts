// Reads the terms of a Gaussian group off a table, as the rows of a least-squares problem.

import type { Pulse } from "../budget.ts";
import { compileGather } from "../compile/compile.ts";
import type { Gather, Slot } from "../compile/program.ts";
import type { Expr } from "../expression/expr.ts";
import { constant, symbol } from "../expression/expr.ts";
import { ExprMap } from "../expression/map.ts";
import { dependsOn, rewriter, symbolsOf } from "../expression/walk.ts";
import type { SparseRows } from "../matrix/sparse-qr.ts";
import type { Source } from "./contributions.ts";
import { rowFormulaOf } from "./evaluation.ts";
import { LEAF_STRIDE } from "./leaf.ts";
import type { Affine, Square } from "./squares.ts";
import { affineOf, squareOf } from "./squares.ts";
import type { Shape, TermTable } from "./term-table.ts";
import { rowSetOf } from "./term-table.ts";

export interface WeightedRows extends SparseRows {
  readonly starts: number[];
  readonly columns: number[];
  readonly entries: number[];
  /** The part of each row's weight that never changes, and the index of the part that does. */
  readonly fixedWeights: number[];
  readonly scales: number[];
}

export const noRows = (): WeightedRows => ({ starts: [0], columns: [], entries: [], fixedWeights: [], scales: [] });

/** What the rows of one shape are, when the same slots of each belong to the group. */
interface Form {
  /** Writes the fixed weight, the slopes and the offset. */
  readonly numbers: Gather;
  /** The same without the weight, if those change. */
  readonly changing: Gather | undefined;
  readonly scale: Scale;
  /** Room for one row of the routines' table. */
  readonly entry: Int32Array;
  /** What the routines read, and the places among those that the scale reads. */
  readonly sources: readonly Source[];
  readonly scaleInputs: readonly number[];
}

/** A formula for the changing part of a weight, and a table of its instances. */
interface Scale {
  readonly run: Gather;
  readonly table: number[];
  readonly indices: Map<string, number>;
}

/** Reads the rows of a group off a table. */
export class RowReader {
  readonly rows = noRows();
  /** For each row whose entries change: its routine, and the addresses that it reads. */
  readonly changing = new Map<number, [Gather, Int32Array]>();
  readonly scales = new ExprMap<Scale>();
  scaleCount = 0;
  private readonly arguments: Expr[] = [];

  constructor(table: TermTable, leaves: readonly number[], pulse: Pulse) {
    const columnAt = new Map(leaves.map((leaf, column) => [leaf * LEAF_STRIDE, column]));
    const { rows } = this;
    for (const [index, list] of rowSetOf(
      table,
      leaves.map((leaf) => table.occurrences[leaf]),
    )) {
      const shape = table.shapes[index];
      const { addresses, slots, leafCount } = shape;
      const forms = new Map<string, Form>();

      const numbers = new Float64Array(leafCount + 2);
      for (const row of list) {
        if (row % 256 === 0) pulse();
        const members: number[] = [];
        const at = row * slots.length;
        for (let j = 0; j < leafCount; j++) if (columnAt.has(addresses[at + j])) members.push(j);
        const key = members.join();
        const form = forms.get(key) ?? this.formOf(shape, members);
        forms.set(key, form);
        const { entry } = form;
        for (const [k, [slot, field]] of form.sources.entries()) entry[k + 1] = addresses[at + slot] + field;
        form.numbers(table.values, entry, 0, 1, numbers);
        if (form.changing) this.changing.set(rows.scales.length, [form.changing, entry.slice(1)]);
        for (const j of members) rows.columns.push(columnAt.get(addresses[at + j]) as number);
        rows.starts.push(rows.columns.push(leaves.length));
        // Changing entries get numbers in general position, for the trial that counts the work.
        for (let k = 0; k <= members.length; k++)
          rows.entries.push(form.changing ? 2 + Math.sin(rows.entries.length) : numbers[k + 1]);
        rows.fixedWeights.push(numbers[0]);
        rows.scales.push(
          this.indexOf(
            form.scale,
            form.scaleInputs.map((j) => entry[j + 1]),
          ),
        );
      }
    }
  }

  private indexOf({ table, indices }: Scale, addresses: readonly number[]): number {
    const key = addresses.join();
    if (!indices.has(key)) {
      table.push(this.scaleCount, ...addresses);
      indices.set(key, this.scaleCount++);
    }
    return indices.get(key) as number;
  }

  private formOf(shape: Shape, members: readonly number[]): Form {
    const { slots, changingCount } = shape;
    const { formula: template, sources } = rowFormulaOf(shape);
    const inputs = [...sources.keys()];
    const varies = dependsOn(members.map((j) => slots[j]));
    const changes = dependsOn(inputs.filter((input) => (sources.get(input) as Source)[0] < changingCount));
    const { factors, residual } = squareOf(template, varies) as Square;
    const { slopes, offset } = affineOf(residual, varies) as Affine;
    const product = (some: readonly Expr[]): Expr => some.reduce((a, b) => a.mul(b), constant(1));
    const entries = [...members.map((j) => slopes.get(slots[j]) ?? constant(0)), offset];
    const routine = (outputs: readonly Expr[]): Gather =>
      compileGather({ inputs, assigned: outputs.map((output, i): Slot => [i, output]), added: [] });
    // With the same symbols for all shapes, equal weights are recognised across them.
    const weight = product(factors.filter(changes));
    const read = symbolsOf([weight]);
    while (this.arguments.length < read.length) this.arguments.push(symbol("argument"));
    const general = rewriter((node) => this.arguments[read.indexOf(node)])(weight);
    const scale =
      this.scales.get(general) ??
      this.scales.set(general, {
        run: compileGather({ inputs: this.arguments.slice(0, read.length), assigned: [[0, general]], added: [] }),
        table: [],
        indices: new Map(),
      });
    return {
      numbers: routine([product(factors.filter((factor) => !changes(factor))), ...entries]),
      changing: entries.some(changes) ? routine(entries) : undefined,
      scale,
      entry: new Int32Array(inputs.length + 1),
      sources: [...sources.values()],
      scaleInputs: read.map((input) => inputs.indexOf(input)),
    };
  }
}
