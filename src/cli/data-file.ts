import { createHash } from "node:crypto";
import { basename } from "node:path";
import { type DataFile, readData, readStream, readTable, type Table, type TableOptions } from "../node/table/index.ts";
import { type TableFlags, UsageError } from "./flags.ts";
import { say } from "./streams.ts";

type Flags = TableFlags & { quiet?: boolean };

/** Identifies a model's text or the values of data. */
export function digest(...parts: readonly (string | Float64Array)[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash("sha256")).digest("hex");
}

export function dataName(path: string): string {
  return path === "-" ? "standard input" : basename(path);
}

export async function openTable(path: string, flags: Flags): Promise<Table> {
  const table = await readTable(await sourceOf(path), tableOptions(flags));
  tell(table.notes, flags);
  return table;
}

export async function openData(path: string, flags: Flags): Promise<DataFile> {
  const data = await readData(await sourceOf(path), tableOptions(flags));
  if (data.kind === "table") tell(data.table.notes, flags);
  return data;
}

function tell(notes: readonly string[], { quiet }: Flags): void {
  if (!quiet) for (const note of notes) say(`note: ${note}`);
}

async function sourceOf(path: string): Promise<string | Uint8Array> {
  if (path !== "-") return path;
  if (process.stdin.isTTY) throw new UsageError("- reads the data from a pipe, and there is none. Name a data file.");
  return readStream(process.stdin);
}

function tableOptions({ dateColumn, dateOrder, decimal, delimiter, header, sheet }: TableFlags): TableOptions {
  return { dateColumn, dateOrder, decimal, delimiter, header: header && header === "yes", sheet };
}
