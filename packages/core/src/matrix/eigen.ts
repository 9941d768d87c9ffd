export interface Eigensystem {
  readonly values: Float64Array;
  /** Row `k` is the unit vector for value `k`. */
  readonly vectors: Float64Array;
}

/** The eigensystem of a small symmetric matrix, by Jacobi rotations, which keep the tiny eigenvalues accurate. */
export function eigensystem(matrix: Float64Array, size: number): Eigensystem {
  const a = matrix.slice();
  const vectors = new Float64Array(size * size);
  for (let i = 0; i < size; i++) vectors[i * size + i] = 1;
  const rotate = (m: Float64Array, first: number, second: number, step: number, cos: number, sin: number): void => {
    for (let k = 0; k < size * step; k += step) {
      const [p, q] = [m[first + k], m[second + k]];
      m[first + k] = cos * p - sin * q;
      m[second + k] = sin * p + cos * q;
    }
  };
  for (let round = 0, isDiagonal = false; round < 30 && !isDiagonal; round++) {
    isDiagonal = true;
    for (let p = 0; p < size; p++) {
      for (let q = p + 1; q < size; q++) {
        if (Math.abs(a[p * size + q]) < 1e-16) continue;
        isDiagonal = false;
        const angle = 0.5 * Math.atan((2 * a[p * size + q]) / (a[q * size + q] - a[p * size + p]));
        const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
        rotate(a, p * size, q * size, 1, cos, sin);
        rotate(a, p, q, size, cos, sin);
        rotate(vectors, p * size, q * size, 1, cos, sin);
      }
    }
  }
  return { values: Float64Array.from({ length: size }, (_, i) => a[i * size + i]), vectors };
}
