import type { Expr } from "../expression/expr.ts";

/** One formula of a potential. It is summed over rows of data if it has columns. */
export interface Part {
  readonly columns: readonly Expr[];
  readonly smooth: Expr;
  /** 0 inside the support and Infinity outside it, where `smooth` may be NaN. */
  readonly wall: Expr;
}

/** A negative log density in `x`, up to a constant. */
export interface PotentialForm {
  readonly x: Expr;
  /** The symbols that stay fixed during a draw. */
  readonly scalars: readonly Expr[];
  /** Symbols that have a value at each point, but only a range on each piece. */
  readonly boxes: readonly Expr[];
  /** The first has no columns, and each of the others is a loop. */
  readonly parts: readonly Part[];
}
