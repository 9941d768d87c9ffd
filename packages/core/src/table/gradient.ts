// The terms of a table that some leaves move, and their gradient, in one pass.

import { compileSumGradient, type SumGradient } from "../compile/sum-gradient.ts";
import type { Expr } from "../expression/expr.ts";
import { symbolsOf } from "../expression/walk.ts";
import type { Source } from "./contributions.ts";
import { isLostInRounding, rowFormulaOf, type TableEvaluator } from "./evaluation.ts";
import { leavesInSlot, type Shape, sizeOf } from "./term-table.ts";

interface Pass {
  readonly run: SumGradient;
  readonly addresses: Int32Array;
  readonly data: Float64Array;
  readonly rows: number;
}

/** `moves` is by slot. The data are copied side by side, where the processor reads them fastest. */
function passOf(shape: Shape, moves: readonly boolean[], values: Float64Array): Pass {
  const { formula, sources } = rowFormulaOf(shape);
  const [rows, width] = [shape.tags.length, shape.slots.length];
  const sourceOf = (input: Expr): Source => sources.get(input) as Source;
  const [shared, gathered, varying]: Expr[][] = [[], [], []];
  for (const input of symbolsOf([formula])) {
    const [slot] = sourceOf(input);
    let row = 1;
    while (row < rows && shape.addresses[row * width + slot] === shape.addresses[slot]) row++;
    (row === rows ? shared : slot < shape.changingCount ? gathered : varying).push(input);
  }
  const variables = [...shared, ...gathered].filter((input) => moves[sourceOf(input)[0]]);
  const { run, columns } = compileSumGradient({ term: formula, shared, gathered, columns: varying, variables });
  const addresses = new Int32Array(shared.length + rows * gathered.length);
  const data = new Float64Array(rows * columns.length);
  for (const [j, [slot, field]] of shared.map(sourceOf).entries()) addresses[j] = shape.addresses[slot] + field;
  for (const [j, [slot, field]] of gathered.map(sourceOf).entries())
    for (let row = 0; row < rows; row++)
      addresses[shared.length + row * gathered.length + j] = shape.addresses[row * width + slot] + field;
  for (const [j, [slot]] of columns.map(sourceOf).entries())
    for (let row = 0; row < rows; row++) data[row * columns.length + j] = values[shape.addresses[row * width + slot]];
  return { run, addresses, data, rows };
}

export class TableGradient {
  private readonly evaluator: TableEvaluator;
  /** Walls come first, because other terms may be NaN behind them. */
  private readonly passes: Pass[] = [];
  private readonly wallCount: number;
  private readonly size: number;
  private readonly sums = new Float64Array(2);

  constructor(evaluator: TableEvaluator, leaves: ReadonlySet<number>) {
    const { shapes, recursion, values } = evaluator.table;
    const walls: Pass[] = [];
    this.evaluator = evaluator;
    this.size = recursion.reduce((total, shape) => total + 2 * shape.tags.length * sizeOf(shape), 0);
    for (const shape of shapes) {
      const moves = shape.slots.map((_, slot) =>
        slot < shape.leafCount
          ? leavesInSlot(shape, slot).some((leaf) => leaves.has(leaf))
          : slot < shape.changingCount,
      );
      if (!moves.includes(true)) continue;
      (shape.template.op === "wall" ? walls : this.passes).push(passOf(shape, moves, values));
      this.size += shape.tags.length * sizeOf(shape);
    }
    this.wallCount = walls.length;
    this.passes.unshift(...walls);
  }

  /**
   * The sum of the terms, but for some that the leaves do not move. It is Infinity behind a wall, and NaN where it has
   * overflowed or is lost in rounding. The slopes are added to `slopes`, which is laid out like the values, so that a leaf's
   * stored logs have slopes of their own.
   */
  at(values: Float64Array, slopes: Float64Array): number {
    const { passes, sums, evaluator } = this;
    const isRecursive = evaluator.table.recursion.length > 0;
    evaluator.budget.spend(this.size);
    if (isRecursive) evaluator.recursion.run(values);
    sums[0] = 0;
    sums[1] = 0;
    for (let k = 0; k < passes.length; k++) {
      const pass = passes[k];
      pass.run(values, pass.addresses, pass.data, pass.rows, slopes, sums);
      if (k < this.wallCount && sums[0] === Infinity) return Infinity;
    }
    if (isRecursive) evaluator.recursion.runBackwards(values, slopes);
    return sums[0] - sums[0] === 0 && !isLostInRounding(sums) ? sums[0] : Number.NaN;
  }
}
