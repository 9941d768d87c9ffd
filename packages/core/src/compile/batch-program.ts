import type { Expr } from "../expression/expr.ts";
import type { Random } from "../random/random.ts";

/** Formulas to evaluate for each of many items. */
export interface BatchProgram {
  /** Symbols that are the same for all items. */
  readonly scalars: readonly Expr[];
  /** Symbols with one value per item. */
  readonly columns: readonly Expr[];
  /** Symbols that get a fresh uniform number in (0, 1), of 52 bits, per item. */
  readonly uniforms?: readonly Expr[];
  /** One result per item. */
  readonly outputs: readonly Expr[];
  /** Summed over the items. */
  readonly sums?: readonly Expr[];
}

export type BackEnd = "wasm" | "javascript" | "interpreter";

/**
 * Fill the scalars and columns, run, and read the results at once: all batches share one scratch memory.
 *
 * On every back end, column `k` of every batch is the same array, and so is output `k`. So a second batch can read the
 * columns that were filled for a first. Filling any batch may overwrite the scalars and columns of the others, and
 * running it may overwrite their outputs and sums. Record routines disturb none of these.
 */
export interface Batch {
  readonly backEnd: BackEnd;
  readonly scalars: Float64Array;
  readonly columns: readonly Float64Array[];
  /** Entries from `count` onwards mean nothing. */
  readonly outputs: readonly Float64Array[];
  readonly sums: Float64Array;
  /** Evaluates the first `count` items, at most `BATCH`. A program with uniforms needs `random`. */
  run(count: number, random?: Random): void;
}

/** The arrays that a back end works on. Its `columns` end with the uniforms. */
export type BatchArrays = Pick<Batch, "scalars" | "columns" | "outputs" | "sums">;

export type RunBatch = (count: number) => void;
