// What passes between a run and its worker threads.
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import type { ErrorCode } from "@milliner/core";
import type { LearnOptions, Run, Settings } from "@milliner/gibbs";
import type { TableData } from "./table/index.ts";

export interface Job {
  readonly kind: "gibbs" | "learn";
  readonly path: string;
  readonly data: { readonly table: TableData } | { readonly value: unknown };
  readonly settings: Settings;
  readonly earlier: Run | undefined;
  /** The options of `learn` that say what the model is given. */
  readonly extra?: Pick<LearnOptions, "params" | "inputs">;
}

export interface Task extends Job {
  readonly indices: readonly number[];
  /** Shared between threads: it becomes 1 when the run is to stop. */
  readonly stop: Int32Array;
  /** Shared too: how many checks have told the chains to go on. */
  readonly goOn: Int32Array;
  /** Shared too: the sweeps that this thread has done. */
  readonly done: Float64Array;
}

/** What a thread sends at the end of each stage of a run with `ess`, before it waits for the check. */
export interface Stage {
  /** For each of its chains, the rows that it has not sent before. */
  readonly rows: readonly Float64Array[];
  readonly width: number;
}

/** An error loses its class between threads, so a refusal travels as data. */
export type Outcome =
  | { readonly run: Run }
  | { readonly code: ErrorCode; readonly message: string }
  | { readonly error: Error };

/** The absolute path of a file that is given by its path or its URL. */
export function pathOf(file: string | URL): string {
  return file instanceof URL || file.startsWith("file:") ? fileURLToPath(file) : resolve(file);
}
