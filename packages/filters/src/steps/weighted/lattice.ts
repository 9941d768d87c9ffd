// The two coordinates of the lattice.

const EDGE = 2 ** -53;

/**
 * Picks ancestors along their running totals, at evenly spaced points that a polynomial has pushed towards both ends. That
 * puts them as densely as about the cube root of their mass, so an outlier meets many. Its derivative is their weight.
 */
export function chooseAncestors(
  totals: Float64Array,
  count: number,
  total: number,
  shift: number,
  size: number,
  parents: Int32Array,
  weights: Float64Array,
): void {
  const step = 1 / size;
  const last = count - 1;
  for (let i = 0, j = 0; i < size; i++) {
    const v = (i + shift) * step;
    const bump = v * (1 - v);
    const below = total * v * v * v * (10 + v * (6 * v - 15));
    // Most moves are of 0 to 2 places, and those need no branch.
    j += +(totals[j] <= below) & +(j < last);
    j += +(totals[j] <= below) & +(j < last);
    while (totals[j] <= below && j < last) j++;
    parents[i] = j;
    weights[i] = 30 * bump * bump;
  }
}

/** The fractional parts of `start + i * step`, kept off 0 and 1. */
export function fillLattice(out: Float64Array, size: number, start: number, step: number): void {
  for (let i = 0; i < size; i++) {
    const turn = start + i * step;
    out[i] = (turn - Math.floor(turn)) * (1 - 2 * EDGE) + EDGE;
  }
}
