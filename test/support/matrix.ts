/** A list of rows. */
export type Matrix = number[][];

export function transpose(a: Matrix): Matrix {
  return a[0].map((_, j) => a.map((row) => row[j]));
}

/** a b */
export function times(a: Matrix, b: Matrix): Matrix {
  return a.map((row) => b[0].map((_, j) => row.reduce((total, value, k) => total + value * b[k][j], 0)));
}

/** a + factor b */
export function plus(a: Matrix, b: Matrix, factor = 1): Matrix {
  return a.map((row, i) => row.map((value, j) => value + factor * b[i][j]));
}

/** a b aᵀ */
export function sandwich(a: Matrix, b: Matrix): Matrix {
  return times(times(a, b), transpose(a));
}

export function identity(size: number): Matrix {
  return Array.from({ length: size }, (_, i) => Array.from({ length: size }, (_, j) => Number(i === j)));
}

/** Inverts a covariance by Gauss-Jordan elimination. Components that others fix are left out: a generalised inverse. */
export function invert(covariance: Matrix): { inverse: Matrix; logDeterminant: number } {
  const size = covariance.length;
  const rows = identity(size).map((unit, i) => [...covariance[i], ...unit]);
  let logDeterminant = 0;
  for (let k = 0; k < size; k++) {
    const pivot = rows[k][k];
    const singular = pivot <= 1e-13 * covariance[k][k];
    logDeterminant += singular ? -Infinity : Math.log(pivot);
    rows[k] = rows[k].map((value) => (singular ? 0 : value / pivot));
    for (let i = 0; i < size; i++) {
      if (i !== k) rows[i] = rows[i].map((value, j) => value - rows[i][k] * rows[k][j]);
    }
  }
  return { inverse: rows.map((row) => row.slice(size)), logDeterminant };
}
