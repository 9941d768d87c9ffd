// Keeps the intermediates of a table up to date, and finds what lies downstream of a leaf.

import type { Pulse } from "../budget.ts";
import type { Backwards, Instruction, Sequence } from "../compile/sequence.ts";
import { compileBackwards, compileSequence } from "../compile/sequence.ts";
import { LEAF_STRIDE } from "./leaf.ts";
import type { TermTable } from "./term-table.ts";
import { sizeOf } from "./term-table.ts";

/** Rising whole numbers, as pairs of the first of a run and the one after its last. */
export function runsOf(sorted: ArrayLike<number>): number[] {
  const runs: number[] = [];
  for (let i = 0; i < sorted.length; i++) {
    if (runs[runs.length - 1] === sorted[i]) runs[runs.length - 1]++;
    else runs.push(sorted[i], sorted[i] + 1);
  }
  return runs;
}

/** What must be evaluated again when some leaves move. */
export interface Downstream {
  /** Stretches of the recursion, for `run`. */
  readonly stretches: readonly number[];
  /** The work of running them. */
  readonly size: number;
  /** The terms that read those intermediates, as occurrences. */
  readonly occurrences: readonly (readonly number[])[];
}

export class Recursion {
  private readonly firstAddress: number;
  private readonly code: Int32Array;
  /** Where each intermediate's entry starts in `code`. */
  private readonly starts: Int32Array;
  private readonly sizes: Int32Array;
  /** By address, the intermediates that read a leaf or an intermediate. */
  private readonly readers = new Map<number, number[]>();
  /** By address, the occurrences of an intermediate among the terms. */
  private readonly occurrences = new Map<number, number[]>();
  private readonly sequence: Sequence | undefined;
  private readonly instructions: readonly Instruction[];
  private backwards: Backwards | undefined;

  constructor({ leaves, recursion, shapes }: TermTable, pulse: Pulse) {
    const count = recursion.reduce((total, { tags }) => total + tags.length, 0);
    const append = (lists: Map<number, number[]>, address: number, ...items: number[]): void => {
      if (!lists.get(address)?.push(...items)) lists.set(address, items);
    };
    this.instructions = recursion.map(({ slots, template, changingCount }) => ({
      inputs: slots,
      result: template,
      changingCount,
    }));
    this.firstAddress = leaves.length * LEAF_STRIDE;
    this.starts = new Int32Array(count + 1);
    this.sizes = new Int32Array(count);
    for (const { slots, tags } of recursion) for (const index of tags) this.starts[index + 1] = slots.length + 2;
    for (let i = 0; i < count; i++) this.starts[i + 1] += this.starts[i];
    this.code = new Int32Array(this.starts[count]);
    for (const [k, shape] of recursion.entries()) {
      const { slots, tags, addresses, changingCount } = shape;
      for (const [row, index] of tags.entries()) {
        if (row % 1024 === 0) pulse();
        const inputs = addresses.subarray(row * slots.length, (row + 1) * slots.length);
        this.code.set([k, this.firstAddress + index, ...inputs], this.starts[index]);
        this.sizes[index] = sizeOf(shape);
        for (let j = 0; j < changingCount; j++) append(this.readers, inputs[j], index);
      }
    }
    for (const [k, { slots, addresses, leafCount, changingCount }] of shapes.entries()) {
      for (let at = 0; at < addresses.length && changingCount > leafCount; at += slots.length) {
        for (let j = leafCount; j < changingCount; j++) append(this.occurrences, addresses[at + j], k, at);
      }
    }
    if (count > 0) this.sequence = compileSequence(this.instructions);
  }

  isFedBy(leaf: number): boolean {
    return this.readers.has(leaf * LEAF_STRIDE);
  }

  downstreamOf(leaves: readonly number[]): Downstream {
    const found = new Set(leaves.flatMap((leaf) => this.readers.get(leaf * LEAF_STRIDE) ?? []));
    const occurrences: number[][] = [];
    let size = 0;
    for (const index of found) {
      size += this.sizes[index];
      for (const reader of this.readers.get(this.firstAddress + index) ?? []) found.add(reader);
      const places = this.occurrences.get(this.firstAddress + index);
      if (places) occurrences.push(places);
    }
    return { stretches: runsOf(Int32Array.from(found).sort()).map((index) => this.starts[index]), size, occurrences };
  }

  /** By default it runs the whole recursion. */
  run(values: Float64Array, stretches: readonly number[] = [0, this.code.length]): void {
    for (let i = 0; i < stretches.length; i += 2) this.sequence?.(values, this.code, stretches[i], stretches[i + 1]);
  }

  /** Hands the slope in each intermediate on to what it reads. `slopes` is laid out like the values. */
  runBackwards(values: Float64Array, slopes: Float64Array): void {
    this.backwards ??= compileBackwards(this.instructions);
    this.backwards(values, this.code, this.starts, slopes);
  }
}
