// Finds the groups of discrete leaves, called labels, that can be summed out, and an order in which to do it.

import type { Pulse } from "../../budget.ts";
import type { TermTable } from "../term-table.ts";
import { LABEL_VALUES, leavesOfRow, neighboursOf, rowSetOf } from "../term-table.ts";

/** A label is summed with no more than this many combinations of itself and its neighbours. */
const MOST_COMBINATIONS = 1024;
/** The most nodes that a sum may have before equal ones are merged, for each row that it reads. */
const MOST_NODES_PER_ROW = 300;

export interface LabelledRow {
  readonly shape: number;
  readonly row: number;
  readonly labels: readonly number[];
}

/** Labels that share terms, directly or not. */
export interface LabelGroup {
  /** In the order in which they are summed. */
  readonly labels: readonly number[];
  readonly rows: readonly LabelledRow[];
}

export const valueCountOf = ({ leaves }: TermTable, label: number): number =>
  leaves[label].high - leaves[label].low + 1;

/** An order of elimination that keeps the tables small, or nothing if there is none in sight. */
function orderOf(table: TermTable, labels: readonly number[], rows: readonly LabelledRow[]): number[] | undefined {
  const combinations = (some: Iterable<number>): number =>
    [...some].reduce((total, label) => total * valueCountOf(table, label), 1);
  if (rows.some((row) => combinations(row.labels) > MOST_COMBINATIONS)) return undefined;
  const neighbours = new Map(labels.map((label) => [label, new Set([label])]));
  for (const row of rows) for (const a of row.labels) for (const b of row.labels) neighbours.get(a)?.add(b);
  let nodes = rows.reduce((total, row) => total + combinations(row.labels), 0);
  const order: number[] = [];
  // Each pass takes, in order, the labels whose tables are within a limit. The limit rises when a pass takes none.
  for (let limit = 2; neighbours.size > 0; ) {
    if (limit > MOST_COMBINATIONS) return undefined;
    const before = order.length;
    for (const [label, around] of neighbours) {
      if (around.size > Math.log2(limit) || combinations(around) > limit) continue;
      nodes += combinations(around);
      order.push(label);
      neighbours.delete(label);
      around.delete(label);
      for (const a of around) {
        neighbours.get(a)?.delete(label);
        for (const b of around) neighbours.get(a)?.add(b);
      }
    }
    if (order.length - before < 1 + neighbours.size / 64) limit *= 2;
    if (limit > MOST_COMBINATIONS && order.length > before) limit = MOST_COMBINATIONS;
  }
  return nodes <= MOST_NODES_PER_ROW * rows.length ? order : undefined;
}

/** The groups among some discrete leaves that can be summed out at a modest cost. */
export function labelGroups(table: TermTable, candidates: readonly number[], pulse: Pulse): LabelGroup[] {
  const { leaves, shapes, occurrences } = table;
  const all = new Set(candidates.filter((leaf) => leaves[leaf].low >= 0 && leaves[leaf].high < LABEL_VALUES));
  const left = new Set(all);
  const groups: LabelGroup[] = [];
  for (const first of left) {
    const labels = new Set([first]);
    for (const label of labels) {
      if (left.size % 64 === 0) pulse();
      left.delete(label);
      for (const other of neighboursOf(table, label)) if (all.has(other)) labels.add(other);
    }
    const rows = [
      ...rowSetOf(
        table,
        Array.from(labels, (label) => occurrences[label]),
      ),
    ].flatMap(([shape, list]) =>
      list.map((row) => ({ shape, row, labels: leavesOfRow(shapes[shape], row).filter((leaf) => labels.has(leaf)) })),
    );
    const order = orderOf(
      table,
      [...labels].sort((a, b) => a - b),
      rows,
    );
    if (order) groups.push({ labels: order, rows });
  }
  return groups;
}
