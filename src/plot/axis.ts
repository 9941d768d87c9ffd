import { DAY, dateTicks } from "./dates.ts";
import type { Range } from "./range.ts";
import { textWidth } from "./text.ts";

type Tick = [position: number, label: string];

export interface Axis {
  label: string;
  domain: Range;
  /** `"time"` and `"day"` take milliseconds since 1970. `"day"` and `"whole"` have no ticks within their unit. */
  kind?: "time" | "day" | "whole" | "percent";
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

export function isDated({ kind }: Axis): boolean {
  return kind === "time" || kind === "day";
}

/** The width of a label's longest line. */
export function labelWidth(label: string): number {
  return Math.max(...label.split("\n").map(textWidth));
}

/** Round positions and their labels: as many as fit into `length` pixels without touching. */
export function ticksOf(axis: Axis, length: number, horizontal: boolean): ReadonlyMap<number, string> {
  if (axis.names) return axis.names;
  const perPixel = (axis.domain[1] - axis.domain[0]) / length;
  const roomy = perPixel * (horizontal ? Math.min(64, length / 6) : 26);
  const clear = ([a, left]: Tick, [b, right]: Tick): boolean =>
    (b - a) / perPixel >= (horizontal ? (labelWidth(left) + labelWidth(right)) / 2 + 12 : 16);
  let finer: Tick[] = [];
  const choices = isDated(axis)
    ? dateTicks(axis.domain, Math.max(roomy, axis.kind === "day" ? DAY : 0))
    : numberTicks(axis, roomy);
  for (const choice of choices) {
    const ticks = [...choice];
    // One tick gives no scale, so the ends of the finer choice are tried first.
    if (ticks.length < 2 && finer.length > 1) {
      const ends = [finer[0], finer[finer.length - 1]];
      return new Map(clear(ends[0], ends[1]) ? ends : [finer[finer.length >> 1]]);
    }
    if (ticks.every((tick, i) => i === 0 || clear(ticks[i - 1], tick))) return choice;
    finer = ticks;
  }
  return new Map();
}

function* numberTicks(axis: Axis, least: number): Generator<Map<number, string>> {
  const first = Math.max(Math.floor(Math.log10(least)), axis.kind === "whole" ? 0 : -320);
  for (let power = first; power < first + 4; power++) {
    for (const step of [1, 2, 5].map((digit) => Number(`${digit}e${power}`))) {
      if (step >= least) yield multiples(axis, step, power);
    }
  }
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
  // An exponent saves nothing where the ticks differ only in their last digits.
  const plain = size < 1e15 && power > -12 && ((size >= 1e-3 && size < 1e7) || size > 10 ** (power + 4));
  const digits = Math.max(0, -power);
  // Four digits may be a year, so they get no comma.
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, useGrouping: size >= 1e4 };
  const text = plain ? value.toLocaleString("en-US", options) : value.toExponential().replace("+", "");
  return text.replaceAll("-", "\u2212");
}
