import { readFileSync } from "node:fs";

interface Filtered {
  logLikelihood: number;
  mean: number[];
  sd: number[];
}

interface Volatility extends Filtered {
  model: string;
  y: number[];
  smoothedMean: number[];
}

interface Marginal {
  mean: number;
  sd: number;
  q05_q50_q95: number[];
}

interface References {
  diagnostics: Record<string, { rhat: number; essBulk: number; essTail: number; mcse: number; chains: number[][] }>;
  localization: { model: string } & Record<"m1" | "m3" | "m10", { x1: Marginal; x2: Marginal }>;
  nile: { model: string; complete: Filtered; missing1891to1910: Filtered };
  targets: {
    probabilities: number[];
    targets: Record<string, { potential: string; domain: string[]; logMass: number; quantiles: number[] }>;
  };
  "volatility-paper": Volatility & { truth: number[] };
  /** Every eighth step. */
  "volatility-sp500": Omit<Volatility, "y">;
}

function read(file: string): string {
  return readFileSync(new URL(`../reference/${file}`, import.meta.url), "utf8");
}

/** The contents of test/reference/NAME.json. */
export function reference<Name extends keyof References>(name: Name): References[Name];
export function reference<Contents = unknown>(name: string): Contents;
export function reference(name: string): unknown {
  return JSON.parse(read(`${name}.json`));
}

/** The Nile's yearly flow at Aswan, 1871 to 1970, as a fresh array. */
export function nileFlows(): number[] {
  const rows = read("nile.csv").trim().split("\n").slice(1);
  return rows.map((row) => Number(row.split(",")[1]));
}

/** The S&P 500's daily returns in percent, 2000 to 2020. */
export function sp500Returns(): number[] {
  const file = new URL("../../node_modules/vega-datasets/data/sp500-2000.csv", import.meta.url);
  const [header, ...rows] = readFileSync(file, "utf8").trim().split("\n");
  const column = header.split(",").indexOf("close");
  const logs = rows.map((row) => Math.log(Number(row.split(",")[column])));
  return logs.slice(1).map((value, t) => 100 * (value - logs[t]));
}

/** A column of the monthly road casualties in Great Britain, 1969 to 1984. */
export function seatbelts(name: string): number[] {
  const [head, ...rows] = read("../../examples/data/seatbelts.csv")
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((row) => Number(row[head.indexOf(name)]));
}
