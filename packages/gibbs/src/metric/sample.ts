import { innerProduct } from "@milliner/core";

/** Some points and the gradients there, as one column for each coordinate. A fit uses them up. */
export class Sample {
  readonly points: Float64Array[];
  readonly gradients: Float64Array[];
  count = 0;

  constructor(dimension: number, room: number) {
    [this.points, this.gradients] = [columnsOf(dimension, room), columnsOf(dimension, room)];
  }

  /** It passes over one that is not finite. */
  add(point: Float64Array, gradient: Float64Array): void {
    const { points, gradients, count } = this;
    let check = 0;
    for (let j = 0; j < point.length; j++) {
      points[j][count] = point[j];
      gradients[j][count] = gradient[j];
      check += point[j] - point[j] + (gradient[j] - gradient[j]);
    }
    if (check === 0) this.count++;
  }

  /** Takes the means out, and multiplies what is left. */
  centre(factor: number): void {
    const { count } = this;
    for (const columns of [this.points, this.gradients]) {
      for (let j = 0; j < columns.length; j++) {
        columns[j] = columns[j].subarray(0, count);
        centre(columns[j]);
        if (factor !== 1) multiply(columns[j], factor);
      }
    }
  }
}

export function columnsOf(count: number, length: number): Float64Array[] {
  const all = new Float64Array(count * length);
  return Array.from({ length: count }, (_, j) => all.subarray(j * length, (j + 1) * length));
}

/** Takes the mean out, and returns it. */
export function centre(column: Float64Array): number {
  let mean = 0;
  for (let i = 0; i < column.length; i++) mean += column[i];
  mean /= column.length;
  for (let i = 0; i < column.length; i++) column[i] -= mean;
  return mean;
}

export const lengthOf = (column: Float64Array): number => Math.sqrt(innerProduct(column, column));

export function multiply(column: Float64Array, factor: number): void {
  for (let i = 0; i < column.length; i++) column[i] *= factor;
}
