import { randomInt } from "node:crypto";
import { readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { version } from "../../package.json";
import type { Fact, Findings, Provenance, Report } from "../report/report.ts";
import type { SeriesRun } from "../report/series-findings.ts";
import { commandLine } from "./command-line.ts";
import { makeFolder, writeAtomically } from "./files.ts";
import { type CommonFlags, type Seed, UsageError } from "./flags.ts";
import type { ModelFile } from "./model-file.ts";
import { jsonChunks } from "./serialize.ts";
import { print, say } from "./streams.ts";
import { summaryText } from "./summary.ts";
import { inFlags } from "./wording.ts";

const FILES = [
  "result.json",
  "states.csv",
  "forecast.csv",
  "draws.csv",
  "summary.csv",
  "report.html",
  "checkpoint.json",
  "CODAindex.txt",
  "groups.csv",
  "groups.jsonl",
] as const;
type FileName = (typeof FILES)[number] | `CODAchain${number}.txt`;

/** What was asked for. */
export interface Invocation {
  command: string;
  model: ModelFile;
  data?: { path: string; digest?: string; notes: readonly string[]; warnings: readonly string[] };
  /** With the seed and the other defaults filled in. */
  flags: CommonFlags & { seed: Seed };
  /** The settings that the library was given. */
  options: Record<string, unknown>;
}

/** What came of it. */
export interface Outcome extends Report {
  /** --csv prints the first. */
  tables: [name: FileName, chunks: () => Iterable<string>][];
  /** The states of a series, if it is about one. */
  series?: SeriesRun;
}

export const RESULT_FORMAT = { format: "milliner-result", formatVersion: 2 } as const;
const TERMINAL_ROWS = 40;
export const REPORT_ROWS: number = 400;

export function newSeed(): number {
  return randomInt(1e9);
}

/** Finds out before a long run, and not after it, that its results could not be written. */
export function prepareFolder(folder: string | undefined, inputs: readonly (string | undefined)[]): void {
  if (folder === undefined) return;
  if (folder === "" || folder === "-") throw new UsageError("--out takes a folder. To print, use --json or --csv.");
  makeFolder(folder);
  const outputs = FILES.map((name) => join(realpathSync(folder), name));
  const clash = inputs.find((path) => path !== undefined && outputs.includes(realPathOf(path)));
  if (clash) throw new UsageError(`The results could overwrite ${clash}. Give --out another folder.`);
}

function realPathOf(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

/** What --json prints. It holds no path and no timing, so the same data and seed give the same text. */
export function resultOf({ command, flags, options }: Invocation, fields: object): object {
  return { ...RESULT_FORMAT, milliner: version, command, seed: flags.seed, options, ...fields };
}

/** The result as --json prints it, and the findings as a terminal shows them. The data's warnings join both. */
export function conclude(run: Invocation, outcome: Outcome): { result: object; findings: Findings } {
  const found = outcome.findings(TERMINAL_ROWS);
  const ofData = run.data?.warnings ?? [];
  const { warnings = [] }: { warnings?: readonly string[] } = outcome.json;
  return {
    result: resultOf(run, { ...outcome.json, ...(ofData.length > 0 && { warnings: [...ofData, ...warnings] }) }),
    findings: { ...found, warnings: [...ofData, ...found.warnings.map(inFlags)] },
  };
}

/** Prints an outcome, and writes it into the folder of --out. */
export async function deliver(run: Invocation, outcome: Outcome): Promise<void> {
  const { flags } = run;
  const { result, findings } = conclude(run, outcome);
  const forPeople = !flags.json && !flags.csv;
  await print(forPeople ? [summaryText(findings)] : flags.json ? jsonChunks(result) : outcome.tables[0][1]());
  for (const warning of findings.warnings) say(`warning: ${warning}`);
  if (flags.csv && !flags.quiet) say(`note: The seed is ${flags.seed}.`);
  if (flags.out === undefined) return;

  const { out } = flags;
  warnOfLeftovers(out, ["result.json", "report.html", "checkpoint.json", ...outcome.tables.map(([name]) => name)]);
  const provenance = provenanceOf(run);
  const about = {
    command: provenance.command,
    model: run.model.digest,
    data: run.data?.digest,
    notes: provenance.notes,
  };
  for (const [name, chunks] of outcome.tables) writeAtomically(join(out, name), chunks());
  writeAtomically(join(out, "result.json"), jsonChunks({ ...result, run: about }));
  // The numbers are safe on disk before anything is drawn.
  await writeReport(out, run, outcome, findings.warnings);
}

/** Names the files of other runs, which could be taken for this one's. */
export function warnOfLeftovers(out: string, written: readonly string[]): void {
  const isOutput = (name: string): boolean => FILES.some((file) => file === name) || /^CODAchain\d+\.txt$/.test(name);
  for (const name of readdirSync(out).filter((file) => isOutput(file) && !written.includes(file))) {
    say(`warning: ${join(out, name)} is not from this run. Delete it, unless you still need it.`);
  }
}

export async function writeReport(
  out: string,
  run: Invocation,
  report: Report,
  warnings: readonly string[],
): Promise<void> {
  const { json, csv, quiet } = run.flags;
  const [{ renderReport }, sections] = await Promise.all([import("../report/html.ts"), report.sections()]);
  const path = join(out, "report.html");
  writeAtomically(path, [renderReport({ ...report.findings(REPORT_ROWS), warnings }, sections, provenanceOf(run))]);
  if (!json && !csv) await print([`\nReport: ${path}\n`]);
  else if (!quiet) say(`Report: ${path}`);
}

/** The flags that the numbers depend on. The others say where the work is done, and where its results go. */
export function numericFlags<Flags extends object>(flags: Flags): Partial<Flags> {
  const unneeded = ["out", "json", "csv", "quiet", "debug", "threads", "resume", "queue"];
  return Object.fromEntries(Object.entries(flags).filter(([name]) => !unneeded.includes(name))) as Partial<Flags>;
}

/** The command that gives the same numbers, whatever was left to a default and however the run was interrupted. */
export function repeatCommand({ command, model, data, flags }: Invocation, extra: object = {}): string {
  return commandLine(command, [model.path, data?.path], { ...numericFlags(flags), ...extra });
}

function provenanceOf(run: Invocation): Provenance {
  const { model, data, flags, options } = run;
  const settings = Object.entries(options).map(([name, value]): Fact => [name, JSON.stringify(value)]);
  const facts: Fact[] = [
    ["Milliner", version],
    ["Node", process.versions.node],
    ["Seed", String(flags.seed)],
    ["Options", settings.map(([name, value]) => `${name}: ${value}`).join(", ")],
    ["SHA-256 of the model", model.digest],
  ];
  if (data?.digest) facts.push(["SHA-256 of the data as read", data.digest]);
  return { command: `milliner ${repeatCommand(run)}`, facts, notes: data?.notes ?? [], source: model.source };
}
