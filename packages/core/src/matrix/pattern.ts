// Where the triangular factor of a sparse matrix has entries. A clique is a set of columns that all meet each other.

/** Row `j` has the rising columns from `starts[j]` up to `starts[j + 1]`, which lie right of the diagonal. */
export interface Pattern {
  readonly starts: Int32Array;
  readonly columns: Int32Array;
}

/** Columns with few neighbours go first, which leaves a hierarchy or a chain with no fill. `rank` is the inverse of `order`. */
export function eliminationOrder(
  size: number,
  cliques: Iterable<readonly number[]>,
): { order: number[]; rank: Int32Array } {
  const degrees = new Float64Array(size);
  for (const clique of cliques) for (const column of clique) degrees[column] += clique.length - 1;
  const order = [...degrees.keys()].sort((a, b) => degrees[a] - degrees[b]);
  const rank = new Int32Array(size);
  for (const [place, column] of order.entries()) rank[column] = place;
  return { order, rank };
}

/** Nothing, if it would have more than `mostEntries`. Every row also has the columns in `always`. */
export function filledPattern(
  size: number,
  cliques: Iterable<readonly number[]>,
  mostEntries: number,
  always: readonly number[] = [],
): Pattern | undefined {
  const fill = Array.from({ length: size }, () => new Set(always));
  const spread = (clique: readonly number[]): void => {
    for (let i = 1; i < clique.length; i++) fill[clique[0]].add(clique[i]);
  };
  for (const clique of cliques) spread(clique.toSorted((a, b) => a - b));
  const starts = new Int32Array(size + 1);
  const columns: number[] = [];
  for (let j = 0; j < size; j++) {
    const row = [...fill[j]].sort((a, b) => a - b);
    spread(row);
    for (const column of row) columns.push(column);
    if (columns.length > mostEntries) return undefined;
    starts[j + 1] = columns.length;
  }
  return { starts, columns: Int32Array.from(columns) };
}
