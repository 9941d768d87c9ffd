import type { DrawKind } from "@milliner/filters";
import { InvalidArgumentError } from "commander";

/** A mistake in the command line itself, which exits with 2. */
export class UsageError extends Error {}

export type Seed = number | string;

export interface CommonFlags {
  seed?: Seed;
  out?: string;
  json?: boolean;
  csv?: boolean;
  quiet?: boolean;
  debug?: boolean;
}

export interface TableFlags {
  dateColumn?: string;
  dateOrder?: "dmy" | "mdy";
  decimal?: "point" | "comma";
  delimiter?: string;
  header?: "yes" | "no";
  sheet?: string;
  where?: string[];
  missing?: string[];
  dropMissing?: boolean;
}

export interface SeriesFlags extends TableFlags {
  column?: string[];
  transform?: "none" | "log-returns";
  inputs?: string[];
  truth?: string[];
  param?: string[];
  particles?: number;
  forecast?: number;
  future?: string;
}

export interface FilterFlags extends CommonFlags, SeriesFlags {
  method?: "auto" | "gars" | "rou" | "bootstrap";
  draws?: DrawKind;
  smooth?: boolean;
  estimates?: string;
}

export interface ChainFlags extends CommonFlags {
  chains?: number;
  draws?: number;
  ess?: number;
  warmup?: number;
  thin?: number;
  threads?: number;
  resume?: string | true;
  show?: string[];
}

export interface GibbsFlags extends ChainFlags, TableFlags {
  method?: "auto" | "gars";
  record?: string[];
  inits?: string[];
}

export interface LearnFlags extends ChainFlags, SeriesFlags {
  method?: "auto" | "pgibbs" | "pmmh";
}

/** What filter, learn and gibbs take for a run of each group. */
export interface GroupFlags {
  by?: string;
  queue?: string;
  threads?: number;
  resume?: string | true;
}

export interface SampleFlags extends CommonFlags {
  draws: number;
  method?: "auto" | "ars" | "gars" | "factor" | "rou" | "tinflex";
  param?: string[];
  verify?: boolean;
}

export interface SimulateFlags extends TableFlags, Pick<CommonFlags, "seed" | "quiet" | "debug"> {
  steps?: number;
  inputs?: string[];
  param?: string[];
}

const DECIMAL: RegExp = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;

/** Reads 10000, 10_000, 10,000 and 1e4 alike. */
export function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    // 10.000 is ten thousand in much of the world, so it is not taken for ten.
    const plain = /^(?:\d+|\d{1,3}(?:[_,]\d{3})+|\d+(?:\.\d+)?e\+?\d+)$/i.test(text);
    const value = plain ? Number(text.replace(/[_,]/g, "")) : Number.NaN;
    if (Number.isSafeInteger(value) && value >= least) return value;
    throw new InvalidArgumentError(`Give a whole number of at least ${least}.`);
  };
}

/** `--seed 1` is the library's `seed: 1`. Whatever a number would not hold exactly stays text. */
export function seed(text: string): Seed {
  return Number.isFinite(Number(text)) && String(Number(text)) === text ? Number(text) : text;
}

export function repeated(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

export function oneColumn(text: string, earlier?: string): string {
  if (earlier === undefined) return text;
  throw new InvalidArgumentError("Give one column. Join two in the file, or fix one with --where.");
}

/** The values of --where by column. A column that is named twice may have either value. */
export function conditions(settings: readonly string[] = []): Record<string, string[]> {
  const values = new Map<string, string[]>();
  for (const setting of settings) {
    const [, column, value] = /^([^=]+?)\s*==?(.*)$/s.exec(setting) ?? [];
    if (column === undefined || /[!<>]$/.test(column))
      throw new UsageError(`--where takes COLUMN=VALUE, such as country=France, not ${JSON.stringify(setting)}.`);
    values.set(column, [...(values.get(column) ?? []), value]);
  }
  return Object.fromEntries(values);
}

/** The values of --param, given one to a flag or with commas between them. */
export function parameterValues(settings: readonly string[] = []): Record<string, number> {
  const pairs = settings.flatMap((setting) => setting.split(/,(?=[^,=]+=)/));
  const entries = pairs.map((pair): [string, number] => {
    const cut = pair.lastIndexOf("=");
    const [name, value] = [pair.slice(0, cut).trim(), pair.slice(cut + 1).trim()];
    if (cut > 0 && DECIMAL.test(value) && Number.isFinite(Number(value))) return [name, Number(value)];
    throw new UsageError(`--param takes NAME=NUMBER, such as phi=0.95, not ${JSON.stringify(pair)}.`);
  });
  return Object.fromEntries(entries);
}
