import { show } from "@milliner/core";
import { DAY, type DateOrder, type DateParts, dayTime, isoText, readClock, readDate, toTime } from "./dates.ts";
import { cellAt, invalid, list, setting } from "./messages.ts";
import { findColumn, matchName, nameKey } from "./names.ts";
import type { Cell, Column, TableData, TableOptions } from "./types.ts";

/** When each row happened. */
export interface Timeline {
  times: number[];
  columns: string[];
  /** Some year had two digits, so a date out of order may only be in the wrong century. */
  shortYears: boolean;
}

const DATE_NAME: RegExp = /(?:^|[^a-z])(?:date|datum|fecha|datetime|timestamp)(?:$|[^a-z])|^(?:time|month|day|period)$/;
const YEAR_NAME: RegExp = /^(?:year|yr|jahr|année|año|anno|jaar)$/;
const WITHOUT: string = `To read the file without dates, use ${setting("dateColumn", "none")}.`;

/** Finds the dates of the rows, and rewrites date cells in ISO 8601. */
export function readTimes(data: TableData, options: TableOptions): Timeline | undefined {
  const names = data.columns.map(({ name }) => name);
  const { dateColumn, dateOrder } = options;
  if (dateColumn !== undefined && nameKey(dateColumn) === "none" && !names.includes(dateColumn)) return undefined;
  const chosen =
    dateColumn === undefined
      ? chooseColumn(data)
      : data.columns[findColumn(names, dateColumn, `Name one of them with ${setting("dateColumn")}.`)];
  for (const column of data.columns) if (column !== chosen && column.kind === "date") tidyDates(column, dateOrder);
  if (chosen === undefined)
    return fromCalendar(
      data,
      names.find((name) => YEAR_NAME.test(nameKey(name))),
      false,
    );
  const timeline =
    chosen.kind === "number"
      ? (fromNumbers(chosen, data.notes) ?? fromCalendar(data, chosen.name, true))
      : fromText(data, chosen, dateOrder);
  if (timeline !== undefined) return withClock(data, timeline);
  const row = Math.max(
    0,
    chosen.values.findIndex((value) => typeof value !== "number"),
  );
  throw notADate(data, chosen, row);
}

function notADate(data: TableData, column: Column, row: number): Error {
  const cell = cellAt(data.unit, data.lines[row], column.name, column.values[row]);
  return invalid(`${cell} is not a date. Write it like 2024-01-31, or remove the ${data.unit}. ${WITHOUT}`);
}

function chooseColumn({ columns, notes }: TableData): Column | undefined {
  const named = ({ name }: Column): boolean => DATE_NAME.test(nameKey(name));
  const main = (column: Column): boolean => column === columns[0] || nameKey(column.name) === "date";
  const candidates = columns.filter((column) => {
    // A side column with gaps, such as a dividend date, does not date the rows.
    if (column.kind === "date") return main(column) || !column.values.includes(null);
    if (column.kind !== "number") return false;
    const coding = named(column) || column.name === "1" ? codingOf(column) : undefined;
    return coding !== undefined && (named(column) || coding === CODINGS[0]);
  });
  const chosen = candidates.find(({ name }) => nameKey(name) === "date") ?? candidates.at(0);
  if (candidates.length > 1 && chosen) {
    const others = list(candidates.filter((column) => column !== chosen).map(({ name }) => name));
    notes.push(`Dated the rows by ${show(chosen.name)}, not ${others}. To change that, use ${setting("dateColumn")}.`);
  }
  const unread = columns.find(
    (column) => column.kind === "date" || (column.kind === "text" && /date|datum/i.test(column.name)),
  );
  if (!chosen && unread) {
    notes.push(`Column ${show(unread.name)} does not give every row a date, so the rows stay in the file's order.`);
  }
  return chosen;
}

function partsOf(cell: Cell): DateParts | undefined {
  return typeof cell === "string" ? readDate(cell) : undefined;
}

/** The order that more of the dates allow, or undefined if it matters and both fit equally. */
function evidentOrder(dates: readonly (DateParts | undefined)[]): DateOrder | undefined {
  let dayFirst = 0;
  let monthFirst = 0;
  let matters = false;
  for (const date of dates) {
    if (!date?.open) continue;
    matters ||= date.month !== date.day;
    if (date.month > 12) dayFirst++;
    if (date.day > 12) monthFirst++;
  }
  if (dayFirst + monthFirst === 0 && matters) return undefined;
  return dayFirst >= monthFirst ? "dmy" : "mdy";
}

/** A date column that does not date the rows is not worth a refusal: where in doubt it stays as written. */
function tidyDates(column: Column, given: DateOrder | undefined): void {
  const dates = column.values.map(partsOf);
  const order = given ?? evidentOrder(dates);
  if (order === undefined || dates.some((date) => date?.shortYear)) return;
  column.values = dates.map((date, row) => {
    const time = date ? toTime(date, order) : Number.NaN;
    return Number.isNaN(time) ? column.values[row] : isoText(time);
  });
}

function fromText(data: TableData, column: Column, given: DateOrder | undefined): Timeline {
  const dates = column.values.map((cell, row) => {
    const date = partsOf(cell);
    if (date === undefined) throw notADate(data, column, row);
    return date;
  });
  const order = given ?? evidentOrder(dates) ?? customaryOrder(data, column, dates);
  const first = order === "dmy" ? "day" : "month";
  const times = dates.map((date, row) => {
    const time = toTime(date, order);
    if (!Number.isNaN(time)) return time;
    if (!date.open) throw notADate(data, column, row);
    throw invalid(
      `${cellAt(data.unit, data.lines[row], column.name, column.values[row])} is not a date with the ${first} ` +
        `first. Correct it, or set the order with ${setting("dateOrder", "dmy", "mdy")}.`,
    );
  });
  if (!given && dates.some((date) => date.open)) {
    data.notes.push(
      `Read the dates in ${show(column.name)} with the ${first} first. To change that, use ${setting("dateOrder")}.`,
    );
  }
  const shortYears = dates.some((date) => date.shortYear);
  if (shortYears) data.notes.push(`Read the two-digit years in ${show(column.name)} as 1950 to 2049.`);
  column.kind = "date";
  column.values = times.map((time, row) => {
    const cell = String(column.values[row]);
    return /^\d{4}-\d\d-\d\d$/.test(cell) ? cell : isoText(time);
  });
  return { times, columns: [column.name], shortYears };
}

/** Dates with points have the day first wherever they are used. Slashes and hyphens tell nothing. */
function customaryOrder(data: TableData, column: Column, dates: readonly DateParts[]): DateOrder {
  const row = dates.findIndex((date) => date.open && date.month !== date.day);
  if (/^\d+\./.test(String(column.values[row]))) return "dmy";
  throw invalid(
    `${cellAt(data.unit, data.lines[row], column.name, column.values[row])} could have the day or the month first, ` +
      `and no other date tells which. Use ${setting("dateOrder", "dmy", "mdy")}.`,
  );
}

/** A way to write dates as numbers. The ranges do not overlap, and all fall between 1900 and about 2100. */
interface Coding {
  name: string;
  low: number;
  high: number;
  time: (value: number) => number;
  /** A model may want to compute with these, so they stay numbers. */
  keep?: boolean;
}

const CODINGS: readonly Coding[] = [
  {
    name: "YYYYMMDD",
    low: 19e6,
    high: 21e6,
    time: (v) => dayTime(Math.floor(v / 1e4), Math.floor(v / 100) % 100, v % 100),
  },
  { name: "YYYYMM", low: 19e4, high: 21e4, time: (v) => dayTime(Math.floor(v / 100), v % 100, 1) },
  {
    name: "spreadsheet day numbers",
    low: 1e4,
    high: 73e3,
    time: (v) => Math.round(((v - 25_569) * DAY) / 1000) * 1000,
  },
  { name: "seconds since 1970", low: 1e8, high: 4e9, time: (v) => Math.round(v * 1000), keep: true },
  { name: "milliseconds since 1970", low: 1e11, high: 4e12, time: Math.round, keep: true },
];

function codingOf({ name, values }: Column): Coding | undefined {
  const coding = CODINGS.find(({ low, high, time }) =>
    values.every((value) => typeof value === "number" && value >= low && value <= high && !Number.isNaN(time(value))),
  );
  // A "time" of 45000 is as likely a count of seconds.
  return coding && !coding.keep && /^time/i.test(name) && coding !== CODINGS[0] ? undefined : coding;
}

function fromNumbers(column: Column, notes: string[]): Timeline | undefined {
  const coding = codingOf(column);
  if (coding === undefined) return undefined;
  const times = column.values.map((value) => coding.time(Number(value)));
  notes.push(
    `Read ${show(column.name)} as dates in ${coding.name}: ${column.values[0]} is ${isoText(times[0])}. ${WITHOUT}`,
  );
  if (!coding.keep) Object.assign(column, { kind: "date", values: times.map(isoText) });
  return { times, columns: [column.name], shortYears: false };
}

/** A column of years, with those of months and days if there are any. Years that repeat only group the rows. */
function fromCalendar(data: TableData, yearName: string | undefined, chosen: boolean): Timeline | undefined {
  if (yearName === undefined) return undefined;
  const names = data.columns.map(({ name }) => name);
  const find = (name: string): Column | undefined => data.columns[matchName(names, name)[0]];
  const year = find(yearName);
  const month = find("month");
  const day = month && find("day");
  const part = (column: Column | undefined, row: number): number =>
    column ? Number(column.values[row] ?? Number.NaN) : 1;
  const times = data.lines.map((_, row) => dayTime(part(year, row), part(month, row), part(day, row)));
  if (times.some(Number.isNaN) || (!chosen && new Set(times).size < times.length)) return undefined;
  return { times, columns: [year, month, day].flatMap((column) => column?.name ?? []), shortYears: false };
}

/** Brokers and loggers often put the time of day in a column beside the date. */
function withClock({ columns, notes }: TableData, timeline: Timeline): Timeline {
  const next = columns.at(columns.findIndex(({ name }) => name === timeline.columns[0]) + 1);
  if (next?.kind !== "text" || !/time|zeit|heure|hora|^\d+$/i.test(next.name)) return timeline;
  const clocks = next.values.map((cell) => readClock(String(cell)) ?? Number.NaN);
  if (clocks.some(Number.isNaN) || timeline.times.some((time) => time % DAY !== 0)) return timeline;
  notes.push(`Added the times of day in ${show(next.name)} to the dates.`);
  const times = timeline.times.map((time, row) => time + clocks[row]);
  return { ...timeline, times, columns: [...timeline.columns, next.name] };
}
