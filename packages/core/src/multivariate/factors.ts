// Factors of small symmetric matrices of formulas. Entries that are numbers fold away.

import { constant, type Expr, same } from "../expression/expr.ts";
import { abs, min, select, sqrt, sum } from "../expression/functions.ts";

/** A pivot below this share of its diagonal entry is rounding, and an asymmetry below the second is. */
const [LEAST_PIVOT, MOST_ASYMMETRY] = [1e-13, 1e-6];

/** `L D Lᵀ`, where `L` has a diagonal of ones. */
export interface Factors {
  /** Row `i` has the `i` entries left of the diagonal. */
  readonly lower: readonly Expr[][];
  readonly pivots: readonly Expr[];
  /** It is at least 0 just where the matrix is symmetric and positive semi-definite. */
  readonly margin: Expr;
}

export function factorsOf(matrix: readonly Expr[][]): Factors {
  const lower: Expr[][] = [];
  const pivots: Expr[] = [];
  const margins: Expr[] = [];
  for (const [i, entries] of matrix.entries()) {
    const row: Expr[] = [];
    const restAt = (j: number, other: readonly Expr[]): Expr =>
      entries[j].sub(sum(other.map((entry, k) => entry.mul(pivots[k]).mul(row[k]))));
    for (let j = 0; j < i; j++) {
      const rest = restAt(j, lower[j]);
      const slack = sqrt(abs(entries[i].mul(matrix[j][j]))).mul(MOST_ASYMMETRY);
      row.push(select(0, pivots[j], rest.div(pivots[j]), 0));
      margins.push(select(0, pivots[j], 0, slack.sub(abs(rest))));
      if (!same(entries[j], matrix[j][i])) margins.push(slack.sub(abs(entries[j].sub(matrix[j][i]))));
    }
    const pivot = restAt(i, row);
    const least = abs(entries[i]).mul(LEAST_PIVOT);
    lower.push(row);
    pivots.push(pivot === entries[i] && pivot.low >= 0 ? pivot : select(least, pivot, abs(pivot), 0));
    margins.push(pivot.add(least.mul(1000)));
  }
  return { lower, pivots, margin: margins.reduce((a, b) => min(a, b)) };
}

/** The inverse of a positive definite matrix. */
export function inverseOf({ lower, pivots }: Factors): Expr[][] {
  const solved: Expr[][] = [];
  for (const [i, row] of lower.entries())
    solved.push(
      [...row.map((_, j) => sum(row.slice(j).map((entry, k) => entry.mul(solved[j + k][j]))).neg()), constant(1)].slice(
        0,
        i + 1,
      ),
    );
  const half = solved.map((own, i) =>
    own.map((_, j) => sum(solved.slice(i).map((row, k) => row[i].mul(row[j]).div(pivots[i + k])))),
  );
  return half.map((_, i) => half.map((_row, j) => half[Math.max(i, j)][Math.min(i, j)]));
}

/** It is positive just where the matrix is symmetric and positive definite. */
export const definiteMargin = ({ margin, pivots }: Factors): Expr =>
  select(
    margin,
    0,
    0,
    pivots.reduce((a, b) => min(a, b)),
  );
