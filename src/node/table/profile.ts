import { type CellKind, commonest, isValue, kindOf, spread } from "./cells.ts";
import type { Row } from "./types.ts";

/** What a data row of this file looks like. */
export interface Profile {
  /** Its cells, counting the empty ones that trailing delimiters leave. */
  length: number;
  /** Its cells up to the last that is ever filled. */
  width: number;
  /** The kind of each column that holds numbers, dates or times. */
  kinds: (CellKind | undefined)[];
  /** How many such columns there are. */
  valued: number;
}

/** How a row compares with the profile, in the columns of numbers, dates and times. */
export interface Likeness {
  matches: number;
  clashes: number;
}

export function usedLength({ cells }: Row): number {
  return cells.findLastIndex((cell) => cell !== "") + 1;
}

export function filledCells({ cells }: Row): string[] {
  return cells.filter((cell) => cell !== "").map((cell) => String(cell ?? ""));
}

export function fits(row: Row, width: number): boolean {
  return row.cells.length === width || (row.cells.length > width && usedLength(row) <= width);
}

export function profileOf(rows: readonly Row[]): Profile {
  const plain = rows.filter((row) => !row.comment);
  const sample = spread(plain.length > 0 ? plain : rows, 400);
  const data = sample.filter((row) => row.cells.some(isValue));
  const pool = data.length > 0 ? data : sample;
  // A row of words over a row as long votes too, so that a header can outvote the details above a short table.
  const voters = sample.filter((row, i) => row.cells.some(isValue) || row.cells.length === sample[i + 1]?.cells.length);
  const lengths = new Set(pool.map((row) => row.cells.length));
  const votes = (data.length > 0 ? voters : pool).map((row) => row.cells.length).filter((size) => lengths.has(size));
  const length = commonest(votes) ?? 0;
  const usual = pool.filter((row) => row.cells.length === length);
  let width = 0;
  for (const row of rows) if (row.cells.length === length && width < length) width = Math.max(width, usedLength(row));
  const kinds = Array.from({ length: width }, (_, column) => {
    // From the bottom, so that in a short file the data outvotes details written above it.
    const seen = usual.map((row) => kindOf(row.cells[column])).filter((kind) => kind !== "missing");
    const kind = commonest(seen.reverse());
    return kind === "text" ? undefined : kind;
  });
  // A few numbers among words, such as a name that is all digits, do not make a table of numbers.
  if (data.length < sample.length / 4 && sample.length > 40) kinds.fill(undefined);
  return { length, width, kinds, valued: kinds.filter((kind) => kind !== undefined).length };
}

export function likeness(row: Row, { kinds }: Profile): Likeness {
  const result: Likeness = { matches: 0, clashes: 0 };
  row.cells.slice(0, kinds.length).forEach((cell, column) => {
    const kind = kinds[column] === undefined ? "missing" : kindOf(cell);
    if (kind === kinds[column]) result.matches++;
    else if (kind !== "missing") result.clashes++;
  });
  return result;
}
