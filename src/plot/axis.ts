import { textWidth } from "./text.ts";

export type Range = readonly [low: number, high: number];

export interface Axis {
  label: string;
  domain: Range;
  /** `"date"` takes milliseconds since 1970, and `"whole"` has no ticks between whole numbers. */
  kind?: "date" | "whole" | "percent";
  /** Named positions in place of numbers. */
  names?: ReadonlyMap<number, string>;
}

/** The range of the finite values. It is empty, with low above high, if there are none. */
export function extent(...lists: readonly ArrayLike<number>[]): Range {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    for (let i = 0; i < list.length; i++) {
      if (!Number.isFinite(list[i])) continue;
      if (list[i] < low) low = list[i];
      if (list[i] > high) high = list[i];
    }
  }
  return [low, high];
}

/** A range that a scale can take: never empty, and wider by a share at each end. */
export function padded([low, high]: Range, share: number): Range {
  if (low > high) return [0, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  const margin = high - low > size * 1e-13 ? high * share - low * share : size / 10 || 1;
  return [low - margin, high + margin];
}

/** Round positions and their labels: as many as fit into `length` pixels without touching. */
export function ticksOf(axis: Axis, length: number, horizontal: boolean): ReadonlyMap<number, string> {
  if (axis.names) return axis.names;
  const [low, high] = axis.domain;
  const span = high - low;
  let ticks = new Map<number, string>();
  const first = Math.floor(Math.log10(span / length));
  for (let power = axis.kind === "whole" ? Math.max(first, 0) : first; power < first + 12; power++) {
    for (const step of [1, 2, 5].map((digit) => Number(`${digit}e${power}`))) {
      const gap = (step / span) * length;
      if (!(gap >= (horizontal ? 50 : 26))) continue;
      const next = multiples(axis, step, power);
      if (next.size === 0) return ticks;
      ticks = next;
      if (!horizontal || Math.max(...Array.from(ticks.values(), textWidth)) + 14 <= gap) return ticks;
    }
  }
  return ticks;
}

function multiples({ domain: [low, high], kind }: Axis, step: number, power: number): Map<number, string> {
  const ticks = new Map<number, string>();
  const size = Math.max(Math.abs(low), Math.abs(high));
  const first = Math.ceil(low / step - 1e-9);
  for (let i = 0; i <= Math.floor(high / step + 1e-9) - first; i++) {
    const value = Number(((first + i) * step).toPrecision(15));
    ticks.set(value, kind === "percent" ? `${Math.round(value * 1000) / 10}%` : label(value, power, size));
  }
  return ticks;
}

function label(value: number, power: number, size: number): string {
  if (value === 0) return "0";
  const plain = size >= 1e-3 && size < 1e7;
  const digits = Math.max(0, -power);
  // Four digits may be a year, so they get no comma.
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, useGrouping: size >= 1e4 };
  const text = plain ? value.toLocaleString("en-US", options) : value.toExponential().replace("+", "");
  return text.replaceAll("-", "\u2212");
}
