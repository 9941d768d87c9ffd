import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { basename } from "node:path";
import { readDump } from "../jags/dump.ts";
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

const START_BYTES = 16_384;
/** How a dump or a WinBUGS list begins, after any comments. A spreadsheet's `sep=;` line is neither. */
const DUMP = /^(?!["']?sep=[^\r\n]["']?[\r\n])(?:list\s*\(|["'`]?[\p{L}.][\p{L}\p{N}._]*["'`]?\s*(?:<-|=))/iu;

/** A table, JSON, R's dump format or a WinBUGS list. */
export async function openData(path: string, flags: Flags): Promise<DataFile> {
  const source = await sourceOf(path);
  const start = typeof source === "string" ? await startOf(source) : Buffer.from(source.subarray(0, START_BYTES));
  if (/\.r$/i.test(path) ? start.length > 0 : DUMP.test(start.toString().replace(/#.*/g, "").trimStart())) {
    const bytes = typeof source === "string" ? await readStream(createReadStream(source)) : source;
    return { kind: "json", value: readDump(new TextDecoder().decode(bytes), dataName(path)) };
  }
  const data = await readData(source, tableOptions(flags));
  if (data.kind === "table") tell(data.table.notes, flags);
  return data;
}

/** Nothing, if it is no plain file. The reader of tables then says why. */
async function startOf(path: string): Promise<Buffer> {
  const isFile = await stat(path).then(
    (found) => found.isFile(),
    () => false,
  );
  return Buffer.from(isFile ? await readStream(createReadStream(path, { end: START_BYTES })).catch(() => []) : []);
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
