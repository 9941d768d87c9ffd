// The last steps of each particle's path, as an anchor and the coordinates of every draw since.

import { gathered } from "@milliner/core";
import type { Analysis } from "../components/analysis.ts";
import { Cloud } from "../particles/cloud.ts";
import { coordinatesOf, type StepCoordinates } from "../steps/coordinates.ts";
import type { Taken } from "./trail.ts";

interface WindowStep {
  readonly values: Float64Array;
  readonly coordinates: StepCoordinates;
  /** The place in the table of its first coordinate. */
  readonly first: number;
}

/** Potentials for each particle. They are infinite or NaN where the model is undefined. */
export interface Potentials {
  /** Of the coordinates and the earlier observations. */
  readonly past: Float64Array;
  /** Of this step's observation. */
  readonly present: Float64Array;
}

export class LagWindow {
  /** The state before the window, and then the coordinates. */
  table: Float64Array[];
  /** The columns of the table that may move. */
  readonly free: number[] = [];
  /** Each particle's anchor in its cloud, and its ancestor in the last one. */
  anchors: Int32Array;
  parents: Int32Array;
  private readonly steps: WindowStep[] = [];
  private readonly size: number;
  private readonly count: number;

  /** `taken` ends with the step to come. `anchor` is the cloud before them all. */
  constructor(analysis: Analysis, anchor: Cloud, taken: readonly Taken[]) {
    const { count, parents } = taken[taken.length - 1].cloud;
    let rows = new Int32Array(count).map((_, i) => i);
    const states = taken.toReversed().map(({ cloud }) => {
      const columns = cloud.columns.map((column) => gathered(column, rows, count));
      rows = rows.map((i) => cloud.parents[i]);
      return columns;
    });
    states.push(anchor.columns.map((column) => gathered(column, rows, count)));
    states.reverse();
    this.count = count;
    this.size = anchor.columns.length;
    this.anchors = rows;
    this.parents = parents.slice(0, count);
    this.table = [...states[0]];
    for (const [s, { values }] of taken.entries()) {
      const situation = analysis.situationAt(values);
      const coordinates = coordinatesOf(situation);
      const encoded = coordinates.encode.run(
        values,
        [...states[s], ...coordinates.random.map((k) => states[s + 1][k])],
        count,
      );
      this.steps.push({ values, coordinates, first: this.table.length });
      for (const [j, k] of coordinates.random.entries()) {
        if (!situation.stage.parts[k].definition?.discrete) this.free.push(this.table.length);
        this.table.push(encoded[j].slice(0, count));
      }
    }
  }

  get length(): number {
    return this.steps.length;
  }

  get anchor(): Float64Array[] {
    return this.table.slice(0, this.size);
  }

  /** `visit` sees the state of each step. */
  evaluate(table: readonly Float64Array[], visit?: (columns: readonly Float64Array[]) => void): Potentials {
    const { size, count, steps } = this;
    const [past, present] = [new Float64Array(count), new Float64Array(count)];
    let state = table.slice(0, size);
    for (const step of steps) {
      const { decode, symbols } = step.coordinates;
      // A routine reads each batch of its columns before it writes that batch of its results.
      const results = decode.run(
        step.values,
        [...state, ...table.slice(step.first, step.first + symbols.length)],
        count,
      );
      const [prior, observed] = results.slice(size);
      const total = step === steps.at(-1) ? present : past;
      state = results.slice(0, size);
      visit?.(state);
      for (let i = 0; i < count; i++) {
        past[i] += prior[i];
        total[i] += observed[i];
      }
    }
    for (const column of state) for (let i = 0; i < count; i++) past[i] += column[i] - column[i];
    return { past, present };
  }

  select(rows: Int32Array): void {
    const { anchors, parents } = this;
    this.table = this.table.map((column) => gathered(column, rows, this.count));
    this.anchors = rows.map((i) => anchors[i]);
    this.parents = rows.map((i) => parents[i]);
  }

  /** One for each step. Particle `i` of each follows particle `i` of the one before. */
  clouds(): Cloud[] {
    const { count } = this;
    const clouds: Cloud[] = [];
    this.evaluate(this.table, (columns) => {
      const cloud = new Cloud(this.size);
      cloud.count = count;
      cloud.isMoved = true;
      cloud.parents = clouds.length === 0 ? this.anchors : this.anchors.map((_, i) => i);
      for (const [k, column] of columns.entries()) cloud.columns[k] = column.slice(0, count);
      clouds.push(cloud);
    });
    return clouds;
  }
}
