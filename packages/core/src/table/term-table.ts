// A sum of terms, sorted by shape. A collector builds it.

import { workOf } from "../compile/work.ts";
import type { Expr } from "../expression/expr.ts";
import { LEAF_STRIDE } from "./leaf.ts";

/** A label can stand at a constant record if its values are below this. */
export const LABEL_VALUES = 256;

/** All the terms, or all the intermediates, of one shape. */
export interface Shape {
  readonly template: Expr;
  /** The template's symbols: those for leaves, then for intermediates, and then for numbers that differ between rows. */
  readonly slots: readonly Expr[];
  readonly leafCount: number;
  /** The count of leaves and intermediates. */
  readonly changingCount: number;
  /** For each leaf's slot, whether its only values are 0 and 1. */
  readonly isBinary: readonly boolean[];
  /** For each row, the address of each slot's value. */
  readonly addresses: Int32Array;
  /** For each row, the tag that its term was added with, or the index of its intermediate. */
  readonly tags: Int32Array;
}

export interface TermTable {
  readonly leaves: readonly Expr[];
  readonly shapes: readonly Shape[];
  /** The shapes of the intermediates. Each intermediate reads only those with a lower index. */
  readonly recursion: readonly Shape[];
  /** The leaves' records, then the intermediates, and then the data. */
  readonly values: Float64Array;
  /** The address of a record like a leaf's for each of the whole numbers from 0 up to `LABEL_VALUES`. */
  readonly wholeNumbers: number;
  /** For each leaf, pairs of a shape's index and the start of a row in its addresses. */
  readonly occurrences: readonly Int32Array[];
  readonly constant: number;
}

/** Some of a table's terms: for each shape's index, its rows in rising order. */
export type RowSet = Map<number, number[]>;

/** Whether a row is left out. */
export type Omits = (shape: Shape, row: number) => boolean;

/** The rows in lists of occurrences. */
export function rowSetOf({ shapes }: TermTable, lists: Iterable<ArrayLike<number>>, omits?: Omits): RowSet {
  const found: RowSet = new Map();
  for (const places of lists) {
    for (let i = 0; i < places.length; ) {
      const index = places[i];
      const shape = shapes[index];
      const rows = found.get(index) ?? [];
      for (; i < places.length && places[i] === index; i += 2) {
        const row = places[i + 1] / shape.slots.length;
        if (!omits?.(shape, row)) rows.push(row);
      }
      if (rows.length > 0) found.set(index, rows);
    }
  }
  for (const rows of found.values()) {
    if (rows.every((row, i) => i === 0 || row > rows[i - 1])) continue;
    const sorted = new Int32Array(rows).sort();
    rows.length = 0;
    for (let i = 0; i < sorted.length; i++) if (i === 0 || sorted[i] !== sorted[i - 1]) rows.push(sorted[i]);
  }
  return found;
}

/** The `occurrences` of a table with so many leaves. They share one buffer. */
export function occurrencesIn(shapes: readonly Shape[], leaves: number): Int32Array[] {
  const eachOccurrence = (visit: (leaf: number, shape: number, at: number) => void): void => {
    for (const [k, { addresses, slots, leafCount }] of shapes.entries())
      for (let at = 0; at < addresses.length; at += slots.length)
        for (let j = 0; j < leafCount; j++) visit(addresses[at + j] / LEAF_STRIDE, k, at);
  };
  const ends = new Int32Array(leaves + 2);
  eachOccurrence((leaf) => {
    ends[leaf + 2] += 2;
  });
  for (let i = 1; i < ends.length; i++) ends[i] += ends[i - 1];
  const all = new Int32Array(ends[leaves + 1]);
  eachOccurrence((leaf, shape, at) => {
    all[ends[leaf + 1]++] = shape;
    all[ends[leaf + 1]++] = at;
  });
  return Array.from({ length: leaves }, (_, leaf) => all.subarray(ends[leaf], ends[leaf + 1]));
}

const SIZES = new WeakMap<Shape, number>();

/** The work of evaluating one row of a shape. */
export function sizeOf(shape: Shape): number {
  if (!SIZES.has(shape)) SIZES.set(shape, workOf([shape.template]));
  return SIZES.get(shape) as number;
}

/** The leaves that share a term with this one, and read it directly. */
export function neighboursOf({ shapes, occurrences }: TermTable, leaf: number): Set<number> {
  const places = occurrences[leaf];
  const found = new Set<number>();
  for (let i = 0; i < places.length; i += 2) {
    const { addresses, leafCount } = shapes[places[i]];
    for (let j = 0; j < leafCount; j++) found.add(addresses[places[i + 1] + j] / LEAF_STRIDE);
  }
  return found;
}

/** The leaf that each row has in one slot. */
export function leavesInSlot({ addresses, slots, tags }: Shape, slot: number): Int32Array {
  const leaves = new Int32Array(tags.length);
  for (let row = 0; row < leaves.length; row++) leaves[row] = addresses[row * slots.length + slot] / LEAF_STRIDE;
  return leaves;
}

/** The sets of leaves that share a term. All that meet a recursion count as one set. */
export function cliquesOf({ shapes, recursion }: TermTable): number[][] {
  const cliques = new Map<string, number[]>();
  const recursive = new Set<number>();
  for (const [k, shape] of [...shapes, ...recursion].entries()) {
    const { addresses, slots, leafCount, changingCount } = shape;
    for (let at = 0; at < addresses.length; at += slots.length) {
      let isRepeat = at > 0;
      for (let j = 0; j < leafCount && isRepeat; j++) isRepeat = addresses[at + j] === addresses[at + j - slots.length];
      if (isRepeat) continue;
      const clique = leavesOfRow(shape, at / slots.length);
      if (changingCount > leafCount || k >= shapes.length) for (const leaf of clique) recursive.add(leaf);
      else if (clique.length > 1) cliques.set(clique.join(), clique);
    }
  }
  return [...cliques.values(), [...recursive]];
}

/** The indices of the leaves that one row reads directly. */
export function leavesOfRow({ slots, leafCount, addresses }: Shape, row: number): number[] {
  const leaves: number[] = [];
  for (let j = 0; j < leafCount; j++) leaves.push(addresses[row * slots.length + j] / LEAF_STRIDE);
  return leaves;
}
