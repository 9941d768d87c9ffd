import { NO_NUMBERS, roomy } from "../arrays/growing.ts";
import type { Expr } from "../expression/expr.ts";
import { compileBatch } from "./batch.ts";
import type { Batch } from "./batch-program.ts";
import { BATCH } from "./wasm/scratch.ts";

/** Fewer numbers than this are copied faster one by one. */
const FEW = 128;

/** Evaluates formulas for every particle. */
export class Columns {
  /** One for each formula. They are overwritten by the next run. */
  readonly results: Float64Array[];
  private readonly batch: Batch | undefined;

  constructor(fixed: readonly Expr[], varying: readonly Expr[], formulas: readonly Expr[]) {
    this.results = formulas.map(() => NO_NUMBERS);
    if (formulas.length > 0) this.batch = compileBatch({ scalars: fixed, columns: varying, outputs: formulas });
  }

  /** Item `i` reads row `rows[i]` of the columns, or row `i`. */
  run(values: Float64Array, columns: readonly Float64Array[], count: number, rows?: Int32Array): Float64Array[] {
    const { batch, results } = this;
    if (!batch) return results;
    for (let k = 0; k < results.length; k++) results[k] = roomy(results[k], count);
    batch.scalars.set(values);
    for (let from = 0; from < count; from += BATCH) {
      const size = Math.min(BATCH, count - from);
      for (let k = 0; k < batch.columns.length; k++) {
        const source = columns[k];
        const column = batch.columns[k];
        if (rows) for (let i = 0; i < size; i++) column[i] = source[rows[from + i]];
        else if (size > FEW) column.set(source.subarray(from, from + size));
        else for (let i = 0; i < size; i++) column[i] = source[from + i];
      }
      batch.run(size);
      for (let k = 0; k < results.length; k++) {
        const output = batch.outputs[k];
        const result = results[k];
        if (size > FEW) result.set(size === BATCH ? output : output.subarray(0, size), from);
        else for (let i = 0; i < size; i++) result[from + i] = output[i];
      }
    }
    return results;
  }
}
