import type { Range } from "./range.ts";

const SECOND = 1000;
const MINUTE: number = 60 * SECOND;
const HOUR: number = 60 * MINUTE;
export const DAY: number = 24 * HOUR;
const MONTH: number = 30 * DAY;
const MONTH_NAMES: readonly string[] = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

const CLOCK_STEPS: readonly number[] = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[SECOND, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((size) => size * unit)),
  ...[1, 2, 3, 6, 12, 24, 2 * 24, 4 * 24, 7 * 24, 14 * 24].map((hours) => hours * HOUR),
];
const MONTH_STEPS: readonly number[] = [1, 2, 3, 6, ...[1, 10, 100, 1e3, 1e4].flatMap((n) => [12 * n, 24 * n, 60 * n])];

/** A label's own line, and the line under it, which is written only where it changes. */
type Label = [detail: string, context: string];

/** Ticks in UTC at round times, at least `least` milliseconds apart, from the finest choice to the coarsest. */
export function* dateTicks([low, high]: Range, least: number): Generator<Map<number, string>> {
  for (const step of CLOCK_STEPS.filter((size) => size >= least)) {
    // Weeks begin on Monday, and 5 January 1970 was one.
    const origin = step > DAY ? 4 * DAY : 0;
    const first = origin + Math.ceil((low - origin) / step) * step;
    const times = Array.from({ length: Math.floor((high - first) / step) + 1 }, (_, i) => first + i * step);
    yield labelled(times, (date) => clockLabel(date, step));
  }
  for (const step of MONTH_STEPS.filter((size) => size * MONTH >= least)) {
    const start = new Date(low);
    const first = Math.floor((12 * start.getUTCFullYear() + start.getUTCMonth()) / step) * step;
    const size = Math.ceil((high - low) / (step * MONTH)) + 2;
    const times = Array.from({ length: size }, (_, i) => new Date(0).setUTCFullYear(0, first + i * step));
    yield labelled(
      times.filter((time) => time >= low && time <= high),
      (date) => (step < 12 ? [monthOf(date), yearOf(date)] : [yearOf(date), ""]),
    );
  }
}

function clockLabel(date: Date, step: number): Label {
  const day = `${date.getUTCDate()} ${monthOf(date)}`;
  if (step >= DAY) return [day, yearOf(date)];
  const clock = date.toISOString().split("T")[1];
  return [clock.slice(0, step >= MINUTE ? 5 : step >= SECOND ? 8 : 12), `${day} ${yearOf(date)}`];
}

function monthOf(date: Date): string {
  return MONTH_NAMES[date.getUTCMonth()];
}

function yearOf(date: Date): string {
  return String(date.getUTCFullYear());
}

function labelled(times: readonly number[], labelOf: (date: Date) => Label): Map<number, string> {
  const labels = times.map((time) => labelOf(new Date(time)));
  return new Map(
    labels.map(([detail, context], i) => [
      times[i],
      context && context !== labels[i - 1]?.[1] ? `${detail}\n${context}` : detail,
    ]),
  );
}
