import { type Random, takeAt } from "@milliner/core";
import { Cloud, shuffle } from "../particles/cloud.ts";
import type { PathTables } from "./marginal.ts";

/** Weighted paths that grow backwards in time. They are written as they come, and put in order at the end. */
export class WeightedPaths {
  /** What each path needs to go on, one after the other. */
  standards: Float64Array;
  private readonly cloud = new Cloud(0);
  private readonly into: PathTables;
  /** The choices of the steps after which the paths were resampled. */
  private readonly choices = new Map<number, Int32Array>();
  private worth: number;

  constructor(count: number, standards: Float64Array, into: PathTables) {
    this.cloud.count = this.worth = count;
    this.standards = standards;
    this.into = into;
  }

  /** It returns the log of the mean factor. */
  reweigh(potentials: Float64Array): number {
    return this.cloud.reweigh(potentials);
  }

  /** Resamples if the weights call for it, and always at the first step. */
  settle(t: number, random: Random): void {
    const { cloud, standards } = this;
    const { count } = cloud;
    const effective = cloud.effectiveSize();
    this.worth = Math.min(this.worth, effective);
    if (!cloud.isWeighted || (t > 0 && effective > count / 4)) return;
    const chosen = new Int32Array(count);
    cloud.spread(count, random.uniform(), chosen);
    shuffle(chosen, count, random);
    cloud.isWeighted = false;
    this.choices.set(t, chosen);
    const size = standards.length / count;
    this.standards = standards.map((_, at) => standards[chosen[Math.floor(at / size)] * size + (at % size)]);
  }

  /** It returns the effective number of paths, where that is least. */
  finish(steps: number): number {
    const { tables, stride, first } = this.into;
    const { count } = this.cloud;
    let rows = Int32Array.from({ length: count }, (_, i) => i);
    for (let t = 0; t < steps; t++) {
      const chosen = this.choices.get(t);
      if (chosen) rows = rows.map((i) => chosen[i]);
      const from = t * stride + first;
      for (const table of tables) if (table) takeAt(table.slice(from, from + count), rows, count, table.subarray(from));
    }
    return Math.min(this.worth, new Set(rows).size);
  }
}
