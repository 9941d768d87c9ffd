// The earlier coordinates that each one is regressed on. Where it is affordable that is the pattern of a Cholesky factor, which
// is exact for a Gaussian. Any part of it is still valid.

const MOST_NEIGHBOURS = 128;

export interface Neighbours {
  /** For each coordinate, earlier ones in rising order. */
  readonly rows: readonly (readonly number[])[];
  /** Whether each row is all that its coordinate depends on, and the length of the longest such. */
  readonly isWhole: readonly boolean[];
  readonly longest: number;
}

/** `cliques` are the sets of coordinates that meet in a term. Rows are cut until they have `mostEntries` in all. */
export function neighboursOf(size: number, cliques: readonly (readonly number[])[], mostEntries: number): Neighbours {
  const filled = Array.from({ length: size }, () => new Set<number>());
  // The last of a clique hands the rest of it on in its turn, unless its row is cut.
  const tie = (clique: Iterable<number>): number[] => {
    const members = [...clique].sort((a, b) => a - b);
    for (const to of members.slice(members.length > MOST_NEIGHBOURS ? 0 : -1))
      for (let i = 0; i < MOST_NEIGHBOURS && members[i] < to; i++) filled[to].add(members[i]);
    return members.slice(0, MOST_NEIGHBOURS);
  };
  for (const clique of cliques) tie(clique);
  const rows = filled.toReversed().map(tie).reverse();
  let longest = rows.reduce((most, row) => Math.max(most, row.length), 0);
  while (rows.reduce((total, row) => total + Math.min(row.length, longest), 0) > mostEntries)
    longest = Math.floor(0.8 * longest);
  const isWhole = rows.map((row, j) => filled[j].size <= longest && row.length < MOST_NEIGHBOURS);
  return withRows(
    rows.map((row) => row.slice(0, longest)),
    isWhole,
  );
}

export function withRows(rows: Neighbours["rows"], isWhole: readonly boolean[]): Neighbours {
  return { rows, isWhole, longest: rows.reduce((most, row, j) => Math.max(most, isWhole[j] ? row.length : 0), 0) };
}
