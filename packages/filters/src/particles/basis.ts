import { innerProduct } from "@milliner/core";

/** Centred columns with a mean square of 1, each at right angles to the others. They regress one column on some others. */
export class Basis {
  readonly columns: Float64Array[] = [];

  /** What is left of a column when its mean and its regression on the basis are taken out. */
  residual(column: Float64Array): Float64Array {
    const { length } = column;
    let mean = 0;
    for (let i = 0; i < length; i++) mean += column[i] / length;
    const rest = column.slice();
    for (let i = 0; i < length; i++) rest[i] -= mean;
    for (const other of this.columns) {
      const slope = innerProduct(rest, other) / length;
      for (let i = 0; i < length; i++) rest[i] -= slope * other[i];
    }
    return rest;
  }

  /** Adds what is new in a column, and returns that. Nothing, if it is rounding. */
  add(column: Float64Array): Float64Array | undefined {
    const rest = this.residual(column);
    const squares = innerProduct(rest, rest);
    if (!(squares > 1e-24 * innerProduct(column, column))) return undefined;
    const scale = Math.sqrt(rest.length / squares);
    for (let i = 0; i < rest.length; i++) rest[i] *= scale;
    this.columns.push(rest);
    return rest;
  }
}

export function basisOf(columns: readonly Float64Array[]): Basis {
  const basis = new Basis();
  for (const column of columns) basis.add(column);
  return basis;
}
