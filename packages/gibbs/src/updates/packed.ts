// A hierarchy has thousands of Gaussian conditionals with a few terms each. Reached through their own objects, most of
// their time goes to cache misses. Here their tables lie end to end, in the order of a sweep.
import { type Gather, standardNormal } from "@milliner/core";
import type { CoordinateUpdate } from "./update.ts";
import type { ChainContext } from "./variable.ts";

/** The fields of an entry. Its passes follow, each as a kernel's index and the end of its table, and then the table. */
const [ADDRESS, FIRST_NUMBER, NUMBER_COUNT, PASS_COUNT, HEADER] = [0, 1, 2, 3, 4];

export class PackedGaussians {
  /** For each slot, where its entry starts in `code`, or -1. */
  private readonly starts: Int32Array;
  private readonly code: Int32Array;
  /** What each conditional's numbers are before its passes add to them: pairs of a weight and a shift. */
  private readonly initial: Float64Array;
  private readonly kernels: Gather[] = [];
  private readonly data: Float64Array;

  /** No conditional may have been loaded yet. */
  constructor(singles: readonly CoordinateUpdate[]) {
    const packed = singles.filter(({ variable: { method, conditional, density } }) => {
      const isFree = density.low === -Infinity && density.high === Infinity;
      return method === "gaussian" && isFree && conditional.blocks.every(({ kind }) => kind.isGaussian);
    });
    const conditionals = packed.map(({ variable }) => variable.conditional);
    const lengths = conditionals.map(({ passes }) =>
      passes.reduce((total, { table }) => total + 2 + table.length, HEADER),
    );
    this.code = new Int32Array(lengths.reduce((total, length) => total + length, 0));
    this.initial = Float64Array.from(conditionals.flatMap(({ data }) => [...data]));
    this.data = new Float64Array(conditionals.reduce((most, { data }) => Math.max(most, data.length), 0));
    const starts = new Map<CoordinateUpdate, number>();
    let [at, first] = [0, 0];
    for (const [i, { data, passes }] of conditionals.entries()) {
      starts.set(packed[i], at);
      this.code.set([packed[i].cell.address, first, data.length, passes.length], at);
      at += HEADER;
      first += data.length;
      for (const { run, table } of passes) {
        if (!this.kernels.includes(run)) this.kernels.push(run);
        this.code.set([this.kernels.indexOf(run), at + 2 + table.length], at);
        this.code.set(table, at + 2);
        at += 2 + table.length;
      }
    }
    this.starts = Int32Array.from(singles, (update) => starts.get(update) ?? -1);
  }

  /** Returns false, and draws nothing, if the slot is not packed or its conditional is not proper. */
  run({ values, random, drawer }: ChainContext, slot: number): boolean {
    const { starts, code, initial, data, kernels } = this;
    if (slot >= starts.length || starts[slot] < 0) return false;
    const entry = starts[slot];
    const count = code[entry + NUMBER_COUNT];
    for (let i = 0, first = code[entry + FIRST_NUMBER]; i < count; i++) data[i] = initial[first + i];
    for (let pass = 0, at = entry + HEADER; pass < code[entry + PASS_COUNT]; pass++, at = code[at + 1]) {
      kernels[code[at]](values, code, at + 2, code[at + 1], data);
    }
    let weight = 0;
    let shift = 0;
    for (let i = 0; i < count; i += 2) {
      weight += data[i];
      shift += data[i + 1];
    }
    const mean = -shift / weight;
    if (!(weight > 1e-300 && weight < Infinity && mean - mean === 0)) return false;
    values[code[entry + ADDRESS]] = mean + Math.sqrt(0.5 / weight) * standardNormal(random);
    drawer.counts.proposals++;
    drawer.counts.accepted++;
    return true;
  }
}
