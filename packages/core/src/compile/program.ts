import type { Expr } from "../expression/expr.ts";

/** A formula or symbol, and its place in a record. */
export type Slot = readonly [offset: number, expr: Expr];

/** Sums over rows of data. */
export interface Loop {
  /** The symbols that stand for one row's numbers. */
  readonly columns: readonly Expr[];
  /** Each `total` is a symbol that outputs may use. It is the sum of `body` over the rows. */
  readonly sums: readonly { readonly total: Expr; readonly body: Expr }[];
}

/** Formulas to evaluate for each of a run of records. Every input is read before any output is written. */
export interface Program {
  /** Symbol `i` is `data[i]`. */
  readonly scalars: readonly Expr[];
  /** Loop `k` has its rows, one after the other, from `data[rows[2k]]` up to `data[rows[2k + 1]]`. */
  readonly loops: readonly Loop[];
  readonly stride: number;
  readonly inputs: readonly Slot[];
  readonly outputs: readonly Slot[];
}

/** Runs a program on the records that start at `records[from]`, up to `records[to]`. */
export type Routine = (data: Float64Array, rows: Int32Array, records: Float64Array, from: number, to: number) => void;

/**
 * Formulas to evaluate on scattered values. Each row of a table holds a destination, and then the address of each
 * input. Results go to `data[destination + offset]`.
 */
export interface GatherProgram {
  /** Inputs that are the same for all rows. Their addresses come once, at the very start of the table. */
  readonly shared?: readonly Expr[];
  readonly inputs: readonly Expr[];
  readonly assigned: readonly Slot[];
  readonly added: readonly Slot[];
}

export type Gather = (values: Float64Array, table: Int32Array, from: number, to: number, data: Float64Array) => void;

export const NO_ROWS: Int32Array = new Int32Array(0);
