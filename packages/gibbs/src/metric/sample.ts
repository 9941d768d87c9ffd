import { innerProduct } from "@milliner/core";

/** Some points and the gradients there, as one column for each coordinate. A fit uses them up. */
export class Sample {
  readonly points: Float64Array[];
  readonly gradients: Float64Array[];
  count = 0;

  constructor(dimension: number, room: number) {
    const all = new Float64Array(2 * dimension * room);
    [this.points, this.gradients] = [0, dimension].map((first) =>
      Array.from({ length: dimension }, (_, j) => all.subarray((first + j) * room, (first + j + 1) * room)),
    );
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
        const column = columns[j].subarray(0, count);
        let total = 0;
        for (let i = 0; i < count; i++) total += column[i];
        for (let i = 0, mean = total / count; i < count; i++) column[i] = factor * (column[i] - mean);
        columns[j] = column;
      }
    }
  }
}

export const lengthOf = (column: Float64Array): number => Math.sqrt(innerProduct(column, column));

/** Adds a multiple of `other` to `column`. */
export function addMultiple(column: Float64Array, factor: number, other: Float64Array): void {
  for (let i = 0; i < column.length; i++) column[i] += factor * other[i];
}

export function multiply(column: Float64Array, factor: number): void {
  for (let i = 0; i < column.length; i++) column[i] *= factor;
}
