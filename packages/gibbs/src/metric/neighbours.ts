// Which coordinates each one is regressed on in a metric. Where it is affordable that is the pattern of a Cholesky factor,
// which is exact for a Gaussian. Any part of it still gives a valid metric.

import { eliminationOrder } from "@milliner/core";

const MOST_NEIGHBOURS = 128;

export interface Neighbours {
  /** The coordinates, with those that meet the fewest others first. */
  readonly order: readonly number[];
  /** For each place in that order, coordinates that come later in it, from the last back. */
  readonly rows: readonly (readonly number[])[];
  readonly longest: number;
}

/** `cliques` are the sets of coordinates that meet in a term. Rows are cut until they have `mostEntries` in all. */
export function neighboursOf(size: number, cliques: readonly (readonly number[])[], mostEntries: number): Neighbours {
  const { order, rank } = eliminationOrder(size, cliques);
  const filled = Array.from({ length: size }, () => new Set<number>());
  const latest = (ranks: Iterable<number>): number[] => [...ranks].sort((a, b) => b - a);
  const hand = (ranks: readonly number[], to: number): void => {
    for (let i = 0; i < MOST_NEIGHBOURS && ranks[i] > to; i++) filled[to].add(ranks[i]);
  };
  for (const clique of cliques) {
    const ranks = latest(clique.map((j) => rank[j]));
    // The first one hands the rest of a clique on, unless its row is going to be cut.
    for (const to of ranks.slice(ranks.length > MOST_NEIGHBOURS ? 0 : -1)) hand(ranks, to);
  }
  const rows = filled.map((ranks) => {
    const row = latest(ranks);
    for (const to of row.slice(row.length > MOST_NEIGHBOURS ? 0 : -1)) hand(row, to);
    return row.slice(0, MOST_NEIGHBOURS);
  });
  let longest = rows.reduce((most, row) => Math.max(most, row.length), 0);
  while (rows.reduce((total, row) => total + Math.min(row.length, longest), 0) > mostEntries)
    longest = Math.floor(0.8 * longest);
  return { order, rows: rows.map((row) => row.slice(0, longest).map((k) => order[k])), longest };
}
