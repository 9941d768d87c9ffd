import { MillinerError } from "@milliner/core";

// Each bounds memory in a way that the others do not: a small file can hold very many short lines or empty cells.
export const MAX_BYTES: number = 64_000_000;
export const MAX_ROWS: number = 2_000_000;
export const MAX_CELLS: number = 10_000_000;

function exceeded(what: string): MillinerError {
  return new MillinerError("LIMIT_EXCEEDED", `${what}. Keep only the rows and columns that the model needs.`);
}

export function tooLarge(subject: string): MillinerError {
  return exceeded(`${subject} is larger than the limit of ${MAX_BYTES / 1e6} MB`);
}

export function checkShape(rows: number, cells: number): void {
  if (rows > MAX_ROWS) throw exceeded(`the data has more than the limit of ${MAX_ROWS / 1e6} million rows`);
  if (cells > MAX_CELLS) throw exceeded(`the data has more than the limit of ${MAX_CELLS / 1e6} million cells`);
}
