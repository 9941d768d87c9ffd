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
  /** Whether it is positive definite by its construction. */
  readonly isDefinite?: boolean;
}

/** What is known of matrices that were built here. They are found by their last entry. */
const KNOWN = new WeakMap<Expr, { readonly matrix: readonly Expr[][]; readonly factors: Factors }[]>();
const INVERSES = new WeakMap<Expr, { readonly matrix: readonly Expr[][]; readonly of: Expr[][] }[]>();

const lastOf = (matrix: readonly Expr[][]): Expr => matrix[matrix.length - 1][matrix.length - 1];
const isEqual = (a: readonly Expr[][], b: readonly Expr[][]): boolean =>
  a.length === b.length && a.every((row, i) => row.every((entry, j) => same(entry, b[i][j])));

/** The matrix with these factors, which `factorsOf` then gives as they are. */
export function productOf(lower: readonly Expr[][], pivots: readonly Expr[], diagonal?: Expr): Expr[][] {
  const entry = (i: number, k: number): Expr => lower[i][k] ?? constant(1);
  const half = lower.map((row, i) =>
    [...row.keys(), i].map(
      (j) =>
        (i === j && diagonal) || sum(pivots.slice(0, j + 1).map((pivot, k) => entry(i, k).mul(entry(j, k)).mul(pivot))),
    ),
  );
  const matrix = half.map((_, i) => half.map((_row, j) => half[Math.max(i, j)][Math.min(i, j)]));
  KNOWN.set(lastOf(matrix), [{ matrix, factors: { lower, pivots, margin: constant(0), isDefinite: true } }]);
  return matrix;
}

/** The inverse of a positive definite matrix. That of an inverse is the matrix itself. */
export function inverse(matrix: Expr[][]): Expr[][] {
  const known = invertedIn(matrix);
  if (known) return known;
  const result = inverseOf(factorsOf(matrix));
  INVERSES.set(lastOf(result), [{ matrix: result, of: matrix }]);
  return result;
}

/** The matrix that this one was made as the inverse of. */
export const invertedIn = (matrix: readonly Expr[][]): Expr[][] | undefined =>
  INVERSES.get(lastOf(matrix))?.find((each) => isEqual(each.matrix, matrix))?.of;

/** Many rows of data share one matrix, so its factors are kept. */
export function factorsOf(matrix: readonly Expr[][]): Factors {
  const known = KNOWN.get(lastOf(matrix)) ?? [];
  const factors = known.find((each) => isEqual(each.matrix, matrix))?.factors;
  if (factors) return factors;
  const found = factorize(matrix);
  KNOWN.set(lastOf(matrix), [...known.slice(0, 3), { matrix, factors: found }]);
  return found;
}

function factorize(matrix: readonly Expr[][]): Factors {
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

function inverseOf({ lower, pivots }: Factors): Expr[][] {
  const solved = inverseOfLower(lower);
  const half = solved.map((own, i) =>
    own.map((_, j) => sum(solved.slice(i).map((row, k) => row[i].mul(row[j]).div(pivots[i + k])))),
  );
  return half.map((_, i) => half.map((_row, j) => half[Math.max(i, j)][Math.min(i, j)]));
}

/** It is positive just where the matrix is symmetric and positive definite. */
export const definiteMargin = ({ margin, pivots, isDefinite }: Factors): Expr =>
  isDefinite
    ? constant(1)
    : select(
        margin,
        0,
        0,
        pivots.reduce((a, b) => min(a, b)),
      );

/** With its diagonal of ones. */
export function inverseOfLower(lower: readonly Expr[][]): Expr[][] {
  const solved: Expr[][] = [];
  for (const [i, row] of lower.entries())
    solved.push(
      [...row.map((_, j) => sum(row.slice(j).map((entry, k) => entry.mul(solved[j + k][j]))).neg()), constant(1)].slice(
        0,
        i + 1,
      ),
    );
  return solved;
}
