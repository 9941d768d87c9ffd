/** Settings that settle what a file leaves open. Most files need none. */
export interface TableOptions {
  /** The column that dates the rows, or `"none"` to read no dates and keep the file's order. */
  dateColumn?: string;
  /** Whether 01/02/2024 has the day first (`"dmy"`) or the month first (`"mdy"`). */
  dateOrder?: "dmy" | "mdy";
  /** The decimal mark. The other mark then separates thousands. */
  decimal?: "point" | "comma";
  /** What separates cells: `"comma"`, `"semicolon"`, `"tab"`, `"space"`, `"pipe"`, or any one character. */
  delimiter?: string;
  /** Whether the first row of the table names the columns. */
  header?: boolean;
  /** The sheet of an xlsx workbook: its name, or its position from 1. */
  sheet?: string | number;
}

/** Settings of {@link Table.series}. */
export interface SeriesOptions {
  /** `"log-returns"` is 100 times the difference of logs, dated by the later row. The default is `"none"`. */
  transform?: "none" | "log-returns";
}

/** One column of numbers, ready for a filter. */
export interface Series {
  /** The column's name, as the file spells it. */
  name: string;
  /** The values in order. `NaN` is a missing one. */
  values: Float64Array;
  /** The date of each value, when the table has dates. */
  dates?: Date[];
}

/** The contents of a data file. */
export interface Table {
  /** The column names, without stray spaces. A column without a name is called by its position: `"1"`, `"2"`, ... */
  readonly columns: string[];
  /** One record for each row, keyed by `columns`. A missing value is `null`, and a date is ISO 8601 text. */
  readonly rows: Record<string, number | string | null>[];
  /** The date of each row, in UTC, when the table has a date column. */
  readonly dates?: Date[];
  /** What was skipped, sorted or assumed, in plain words. Show these to whoever chose the file. */
  readonly notes: string[];
  /**
   * One column as numbers. Its name is matched regardless of case and stray spaces. With no name, the table must
   * have just one column of numbers besides dates and row numbers.
   */
  series(column?: string, options?: SeriesOptions): Series;
}

/** @internal */
export type Cell = number | string | null;

/** What an error calls a position: text has lines, a sheet has rows, and a JSON array has items. @internal */
export type Unit = "line" | "row" | "item";

/** A row as the file has it. An empty cell is "". @internal */
export interface Row {
  line: number;
  cells: Cell[];
  /** The line began with "# ", which has been taken off. */
  comment?: boolean;
}

/** The data rows by column, before their cells are understood. @internal */
export interface Grid {
  unit: Unit;
  /** "" for a column without a name. */
  names: string[];
  columns: Cell[][];
  lines: number[];
  /** The separator of a text file, which hints at its decimal mark. */
  delimiter?: string;
}

/** @internal */
export interface Column {
  name: string;
  /** A string among the values of a `"number"` column is a stray cell, to be refused when it is used. */
  kind: "number" | "date" | "text";
  values: Cell[];
}

/** A table as plain data, which survives `postMessage`. @internal */
export interface TableData {
  /** The file's name, for messages. */
  source: string;
  unit: Unit;
  columns: Column[];
  /** Where each row stood in the file. */
  lines: number[];
  /** Milliseconds since 1970, for each row. */
  times?: number[];
  /** The columns from which `times` was made. */
  timeColumns: string[];
  notes: string[];
}
