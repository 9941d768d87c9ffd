// Regressions of one column after another on some of a set of columns, with the weights that are only noise left out.

import { addMultiple, innerProduct } from "@milliner/core";
import { lengthOf, multiply } from "./sample.ts";

/** The points that a neighbour needs: in a whole row, and in a part of one, where those left out are noise. */
const POINTS = { whole: 2, part: 10 };
/** A weight is shrunk to 0 if its square is less than so many times its variance (Breiman's garrote). */
const LEAST_EVIDENCE = 3;

/** So many points are enough for a regression on so many neighbours. */
export const pointsFor = (neighbours: number): number => POINTS.whole * neighbours + 8;

/** A sparse matrix. Row `j` has the entries from `starts[j]` up to `starts[j + 1]`. */
export interface Rows {
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly weights: Float64Array;
}

export function rowsOf(neighbours: readonly (readonly number[])[], weights: readonly Float64Array[]): Rows {
  const starts = new Int32Array(weights.length + 1);
  for (let j = 0; j < weights.length; j++) starts[j + 1] = starts[j] + weights[j].length;
  const rows = {
    starts,
    columns: new Int32Array(starts[weights.length]),
    weights: new Float64Array(starts[weights.length]),
  };
  for (let j = 0; j < weights.length; j++) {
    for (let i = 0; i < weights[j].length; i++) {
      rows.columns[starts[j] + i] = neighbours[j][i];
      rows.weights[starts[j] + i] = weights[j][i];
    }
  }
  return rows;
}

/** It keeps the neighbours' columns orthonormal. Successive rows mostly start alike, and share that much. */
export class Regression {
  private readonly columns: readonly Float64Array[];
  private readonly members: number[] = [];
  private readonly units: Float64Array[] = [];
  /** For each member, its parts along the units up to its own. */
  private readonly parts: Float64Array[] = [];
  private count = 0;

  /** The columns must be centred. */
  constructor(columns: readonly Float64Array[]) {
    this.columns = columns;
  }

  /** Takes as many of these neighbours as the points allow. It returns whether that is all that matter. */
  use(neighbours: readonly number[], isWhole: boolean): boolean {
    const { length } = this.columns[0];
    const hasAll = isWhole && length >= POINTS.whole * neighbours.length + 4;
    const count = hasAll ? neighbours.length : Math.min(neighbours.length, Math.floor(length / POINTS.part));
    let shared = 0;
    while (shared < count && this.members[shared] === neighbours[shared]) shared++;
    if (shared < count) this.members.length = this.units.length = this.parts.length = shared;
    for (this.count = Math.min(shared, count); this.count < count; this.count++) {
      const unit = this.columns[neighbours[this.count]].slice();
      const whole = lengthOf(unit);
      const parts = this.project(unit);
      const rest = lengthOf(unit);
      parts[this.count] = rest > 1e-9 * whole ? rest : Infinity;
      multiply(unit, 1 / parts[this.count]);
      this.members.push(neighbours[this.count]);
      this.units.push(unit);
      this.parts.push(parts);
    }
    return hasAll;
  }

  /** Leaves in a column what the neighbours do not explain, and returns its parts along them. */
  project(column: Float64Array): Float64Array {
    const parts = new Float64Array(this.count + 1);
    for (let k = 0; k < this.count; k++) {
      parts[k] = innerProduct(column, this.units[k]);
      addMultiple(column, -parts[k], this.units[k]);
    }
    return parts;
  }

  /** The weights of the first neighbours, from what `project` gave for a column and left of it. */
  weightsOf(parts: Float64Array, rest: Float64Array): Float64Array {
    const noise = innerProduct(rest, rest) / (rest.length - 1 - this.count);
    let used = 0;
    // The row ends where Akaike's criterion is best, so one that is all noise costs nothing to apply.
    for (let k = 0, gain = 0; k < this.count; k++) {
      const square = parts[k] * parts[k];
      gain += square - 2 * noise;
      if (gain > LEAST_EVIDENCE * noise) [used, gain] = [k + 1, 0];
      parts[k] = square > LEAST_EVIDENCE * noise ? parts[k] - (LEAST_EVIDENCE * noise) / parts[k] : 0;
    }
    for (let k = used - 1; k >= 0; k--) {
      parts[k] /= this.parts[k][k];
      for (let i = 0; i < k; i++) parts[i] -= parts[k] * this.parts[k][i];
    }
    return parts.subarray(0, used);
  }
}
