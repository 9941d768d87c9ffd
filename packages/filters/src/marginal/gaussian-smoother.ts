// The smoother of a linear Gaussian state. It runs backwards on standardised states, so it inverts nothing and never
// magnifies rounding, and singular covariances do no harm. It keeps twice the square of the size for each step. Flat
// starts are kept apart to the end, where the whole series has pinned them down, and their columns go back with the means.

import { addMultiple, type Pace, type Pausable, type Random, runBlocking, standardNormal } from "@milliner/core";
import { checkKept } from "../options.ts";
import type { Dynamics } from "./dynamics.ts";
import { DIFFUSE, wideSd } from "./flat-start.ts";
import type { LoadPoint, PathTables, Smoothing } from "./marginal.ts";

/** Conditions the second half of a pair on the observation of step `t`, and returns its log density. */
export type UpdatePair = (point: Float64Array, pairs: Float64Array, at: number, t: number) => number;

function addCombination(columns: readonly Float64Array[], weights: Float64Array, to: Float64Array): void {
  for (let k = 0; k < columns.length; k++) if (weights[k] !== 0) addMultiple(to, weights[k], columns[k]);
}

export class GaussianSmoother implements Smoothing {
  logLikelihood = 0;
  readonly steps: number;
  /** After `stepBack`, its second half is the state. */
  readonly vector: Float64Array;
  private readonly dynamics: Dynamics;
  private readonly pairs: Float64Array;

  constructor(dynamics: Dynamics, steps: number) {
    checkKept(steps * dynamics.flatPair.width, `Smoothing ${dynamics.ud.size} components over ${steps} steps`);
    this.dynamics = dynamics;
    this.steps = steps;
    this.pairs = new Float64Array(steps * dynamics.flatPair.width);
    this.vector = new Float64Array(dynamics.pair.size);
  }

  /** `start` is the state before, if the steps are not the first. */
  *forward(pace: Pace, load: LoadPoint, update: UpdatePair, start?: Float64Array): Pausable<this> {
    const state = start?.slice() ?? new Float64Array(this.dynamics.flat.width);
    this.logLikelihood = 0;
    for (let t = 0; t < this.steps; t++) {
      if (pace.isDue) yield;
      this.logLikelihood += this.advance(t, load(t), state, state, update);
    }
    return this;
  }

  /** Takes the filter through step `t`, and keeps its pair. It returns the log density of the observation. */
  advance(t: number, point: Float64Array, from: Float64Array, to: Float64Array, update: UpdatePair): number {
    const { dynamics, pairs } = this;
    const at = t * dynamics.flatPair.width;
    dynamics.predict(point, from, 0, pairs, at, true);
    const logDensity = update(point, pairs, at, t);
    dynamics.half(pairs, at, true, to);
    return logDensity;
  }

  /** The state that the forward pass had after step `t`. */
  filteredAt(t: number): Float64Array {
    const state = new Float64Array(this.dynamics.flat.width);
    this.dynamics.half(this.pairs, t * this.dynamics.flatPair.width, true, state);
    return state;
  }

  marginals(visit: (t: number, statistics: Float64Array) => void): void {
    runBlocking((pace) => this.backward(pace, visit));
  }

  *backward(pace: Pace, visit: (t: number, statistics: Float64Array) => void): Pausable<void> {
    const { dynamics, pairs, vector } = this;
    const { ud, flat, flatPair } = dynamics;
    const { size, starts } = ud;
    let [standard, earlier] = [new Float64Array(ud.width), new Float64Array(ud.width)];
    const state = new Float64Array(flat.width);
    const [start, ...directions] = this.startDirections();
    // For each flat start, how the means of the standardised state and of the state move with it.
    const [shifts, columns] = [0, 1].map(() => directions.map(() => new Float64Array(size)));
    for (let j = 0; j < size; j++) standard[starts[j] + j] = this.varianceAt(this.steps - 1, size + j);
    for (let t = this.steps - 1; t >= 0; t--) {
      if (pace.isDue) yield;
      const at = t * flatPair.width;
      dynamics.half(pairs, at, false, earlier);
      this.combine(at, standard, size, state);
      for (let i = 0; i < size; i++) earlier[i] = vector[i];
      for (let j = 0; j < size; j++) {
        const variance = standard[starts[j] + j];
        this.combine(at, standard, j, state);
        state[starts[j] + j] = variance;
        ud.add(earlier, 0, vector, 0, variance);
      }
      for (let k = 0; k < flat.count; k++) {
        this.combine(at, shifts[k], size, columns[k], at + flatPair.columnsAt + 2 * size * k);
        for (let i = 0; i < size; i++) shifts[k][i] = vector[i];
      }
      addCombination(columns, start, state);
      for (let j = 0; j < flat.count; j++) {
        addCombination(columns, directions[j], vector.fill(0));
        ud.add(state, 0, vector, 0, flatPair.varianceAt(pairs, this.lastAt, j));
      }
      visit(t, state);
      [standard, earlier] = [earlier, standard];
    }
  }

  sample(count: number, random: Random, into: PathTables): undefined {
    const standards = this.lastStandards(count, random);
    for (let t = this.steps - 1; t >= 0; t--) {
      for (let i = 0; i < count; i++) {
        this.stepBack(t, standards, i, random);
        this.write(t, i, into);
      }
    }
  }

  /** For one path after the other: a draw of the standardised state at the last step, and then of the flat starts. */
  lastStandards(count: number, random: Random): Float64Array {
    const { ud, flatPair } = this.dynamics;
    const variances = [
      ...Array.from({ length: ud.size }, (_, j) => this.varianceAt(this.steps - 1, ud.size + j)),
      ...Array.from({ length: flatPair.count }, (_, j) => flatPair.varianceAt(this.pairs, this.lastAt, j)),
    ];
    const sds = variances.map((variance) => (variance > DIFFUSE ? wideSd(variances) : Math.sqrt(variance)));
    const draws = Float64Array.from(
      { length: count * sds.length },
      (_, at) => sds[at % sds.length] * standardNormal(random),
    );
    for (let i = 0; i < count && flatPair.count > 0; i++)
      flatPair.solve(this.pairs, this.lastAt, draws.subarray(i * sds.length + ud.size), true);
    return draws;
  }

  /** Finds the state of path `i` at step `t`, and draws its standardised state at the step before. Without `random`, that is its mean. */
  stepBack(t: number, standards: Float64Array, i: number, random?: Random): void {
    const { vector, pairs } = this;
    const {
      ud: { size },
      pair,
      flatPair,
    } = this.dynamics;
    const first = i * (size + flatPair.count);
    for (let j = 0; j < size; j++) {
      const variance = this.varianceAt(t, j);
      vector[j] = random && variance > 0 ? Math.sqrt(variance) * standardNormal(random) : 0;
      vector[size + j] = standards[first + j];
    }
    pair.place(pairs, t * flatPair.width, vector);
    flatPair.addColumns(pairs, t * flatPair.width, standards, first + size, vector);
    for (let j = 0; j < size; j++) standards[first + j] = vector[j];
  }

  write(t: number, i: number, { tables, stride, first }: PathTables): void {
    const { vector } = this;
    const size = vector.length >> 1;
    for (let k = 0; k < size; k++) {
      const table = tables[k];
      if (table) table[t * stride + first + i] = vector[size + k];
    }
  }

  private get lastAt(): number {
    return (this.steps - 1) * this.dynamics.flatPair.width;
  }

  /** The means of the flat starts given the whole series, and then the directions along which they vary independently. */
  private startDirections(): Float64Array[] {
    const { flatPair } = this.dynamics;
    return Array.from({ length: flatPair.count + 1 }, (_, j) => {
      const misses = new Float64Array(flatPair.count).map((_miss, k) => Number(k === j - 1));
      flatPair.solve(this.pairs, this.lastAt, misses, j === 0);
      return misses;
    });
  }

  /**
   * The second half's columns of a pair, times column `j` of a factor. The first half of that goes to the vector, and the
   * second to column `j` of `state`. The means, or what is at `base`, count as one more column. Several rows at a time keep their sums in registers.
   */
  private combine(at: number, factor: Float64Array, j: number, state: Float64Array, base = at): void {
    const { pairs, vector } = this;
    const { ud, pair } = this.dynamics;
    const { size } = ud;
    const start = j < size ? ud.starts[j] : 0;
    const first = at + pair.starts[size];
    const last = j < size ? at + pair.starts[size + j] : base;
    let i = 0;
    for (; i + 3 < size; i += 4) {
      let a = pairs[last + i];
      let b = pairs[last + i + 1];
      let c = pairs[last + i + 2];
      let d = pairs[last + i + 3];
      for (let k = 0, entry = first + i; k < j; k++, entry += size + k) {
        const weight = factor[start + k];
        a += weight * pairs[entry];
        b += weight * pairs[entry + 1];
        c += weight * pairs[entry + 2];
        d += weight * pairs[entry + 3];
      }
      vector[i] = a;
      vector[i + 1] = b;
      vector[i + 2] = c;
      vector[i + 3] = d;
    }
    for (; i < size; i++) {
      let sum = pairs[last + i];
      for (let k = 0, entry = first + i; k < j; k++, entry += size + k) sum += factor[start + k] * pairs[entry];
      vector[i] = sum;
    }
    // The second half is triangular, with ones on its diagonal.
    for (i = 0; i + 1 < j; i += 2) {
      let entry = at + pair.starts[size + i + 1] + size + i;
      let a = pairs[last + size + i] + factor[start + i] + factor[start + i + 1] * pairs[entry];
      let b = pairs[last + size + i + 1] + factor[start + i + 1];
      for (let k = i + 2; k < j; k++) {
        const weight = factor[start + k];
        entry += size + k;
        a += weight * pairs[entry];
        b += weight * pairs[entry + 1];
      }
      state[start + i] = a;
      state[start + i + 1] = b;
    }
    if (i < j) state[start + i] = pairs[last + size + i] + factor[start + i];
  }

  private varianceAt(t: number, j: number): number {
    const { pair } = this.dynamics;
    return this.pairs[t * this.dynamics.flatPair.width + pair.starts[j] + j];
  }
}
