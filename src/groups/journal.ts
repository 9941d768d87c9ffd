// What --resume needs: a first line that says what the run is, and a line for each group once its files are written.
import { appendFileSync, createReadStream, existsSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { MillinerError } from "@milliner/core";
import { version } from "../../package.json";
import { JOURNAL } from "../cli/checkpoint.ts";
import { flagOf } from "../cli/command-line.ts";
import { cannotWrite, writeAtomically } from "../cli/files.ts";
import type { Overview } from "../report/group-findings.ts";
import type { RunFlags } from "./job.ts";
import type { Plan, Settings } from "./study.ts";

const FORMAT = "milliner-groups";
/** Version 2 added `ess` to the settings, which an older release would pass over, and `divergences` to the figures. */
const FORMAT_VERSION = 2;
const ANEW = "or start again without --resume.";

export interface Entry {
  label: string;
  fingerprint: string;
  overview: Overview;
  notes: readonly string[];
}

export interface Journal {
  settings: Settings;
  entries: Entry[];
}

interface Heading {
  format: string;
  formatVersion: number;
  command: string;
  model: string;
  settings: Settings;
}

export function refusal(folder: string, message: string): MillinerError {
  return new MillinerError("INVALID_SAVE", `${join(folder, JOURNAL)} ${message}, ${ANEW}`);
}

function parsed<T>(line: string): Partial<T> | undefined {
  try {
    return JSON.parse(line) ?? undefined;
  } catch {
    return undefined;
  }
}

/** The run in a folder, if it is of this command and model, and no flag that is given differs from its own. */
export async function readJournal(folder: string, command: string, model: string, given: RunFlags): Promise<Journal> {
  const path = join(folder, JOURNAL);
  if (!existsSync(path)) throw refusal(folder, "does not exist. Name the --out folder of an earlier run with --by");
  let heading: Partial<Heading> | undefined;
  const entries = new Map<string, Entry>();
  for await (const line of createInterface({ input: createReadStream(path) })) {
    // A line that was cut short by a crash only means that its group is run again.
    const entry = heading && parsed<Entry>(line);
    heading ??= parsed<Heading>(line) ?? {};
    if (typeof entry?.label === "string" && entry.overview?.figures) entries.set(entry.label, entry as Entry);
  }
  if (heading?.format === FORMAT && Number(heading.formatVersion) > FORMAT_VERSION)
    throw refusal(folder, "is from a newer Milliner. Upgrade");
  const settings = heading?.settings;
  if (heading?.format !== FORMAT || ![1, FORMAT_VERSION].includes(heading.formatVersion ?? 0) || !settings)
    throw refusal(folder, "is damaged or unreadable. Restore it");
  if (heading.command !== command) throw refusal(folder, `is from milliner ${heading.command}. Use that command`);
  if (heading.model !== model) throw refusal(folder, "is from another model, or its file has changed. Use the same");
  for (const [name, value] of Object.entries(given)) {
    const before = settings[name as keyof Settings];
    if (JSON.stringify(before) === JSON.stringify(value)) continue;
    const had = before === undefined ? `without ${flagOf(name)}` : `with ${flagOf(name)} ${before}`;
    throw refusal(folder, `is from a run ${had}. Leave that flag out`);
  }
  return { settings, entries: [...entries.values()] };
}

const lineOf = (value: object): string => `${JSON.stringify(value)}\n`;

/** Begins a journal with these entries, and returns the function that adds one. */
export function startJournal(folder: string, plan: Plan, entries: Iterable<Entry>): (entry: Entry) => void {
  const { command, model, settings } = plan;
  const path = join(folder, JOURNAL);
  const heading = { format: FORMAT, formatVersion: FORMAT_VERSION, milliner: version, command };
  writeAtomically(path, [lineOf({ ...heading, model: model.digest, settings }), ...Array.from(entries, lineOf)]);
  return (entry) => {
    try {
      appendFileSync(path, lineOf(entry));
    } catch (error) {
      throw cannotWrite(path, error);
    }
  };
}
