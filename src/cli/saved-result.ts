// Opens the result.json of an earlier run.
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { MillinerError, show } from "@milliner/core";
import { describeModel, type StateSpace } from "@milliner/filters";
import { JOURNAL } from "./checkpoint.ts";
import type { ModelFile } from "./model-file.ts";
import { RESULT_FORMAT } from "./output.ts";

/** The fields that the command reads. Any may be lacking or wrong. */
interface SavedResult {
  format?: unknown;
  formatVersion?: unknown;
  command?: unknown;
  options?: { params?: Record<string, unknown> };
  summary?: Record<string, { median?: unknown } | null>;
  warnings?: unknown;
  run?: { model?: unknown };
}

const REMEDY = "Name the --out folder of an earlier run.";

/** From the folder of --out, or from a file that --json printed. */
export function readResult(given: string): SavedResult {
  const path = existsSync(given) && statSync(given).isDirectory() ? join(given, "result.json") : given;
  const refuse = (problem: string): MillinerError => new MillinerError("INVALID_SAVE", `${path} ${problem}`);
  if (!existsSync(path) && existsSync(join(given, JOURNAL)))
    throw new MillinerError(
      "INVALID_SAVE",
      `${given} holds a run with --by. Name one of the folders in ${join(given, "groups")}.`,
    );
  if (!existsSync(path)) throw refuse(`does not exist. ${REMEDY}`);
  let found: SavedResult | null;
  try {
    found = JSON.parse(readFileSync(path, "utf8").replace(/^\uFEFF/, ""));
  } catch {
    throw refuse(`is damaged or unreadable. ${REMEDY}`);
  }
  if (found?.format !== RESULT_FORMAT.format) throw refuse(`is not a result of Milliner. ${REMEDY}`);
  // Version 2 only added fields.
  if (found.formatVersion === 1 || found.formatVersion === RESULT_FORMAT.formatVersion) return found;
  throw refuse("is from a newer Milliner. Upgrade, or run it again.");
}

/** Values of parameters, and any doubts about using them. */
export interface Estimated {
  params: Record<string, number>;
  warnings: string[];
}

/** The posterior medians of a run of learn, and the values that it held fixed. */
export function readEstimates(given: string, { model, digest, path }: ModelFile): Estimated {
  const { command, options, summary, warnings, run } = readResult(given);
  if (command !== "learn")
    throw new MillinerError(
      "INVALID_SAVE",
      `${given} is not a result of milliner learn. Give --estimates one that is.`,
    );
  const medians = Object.entries(summary ?? {}).map(([name, each]) => [name, each?.median]);
  const params = [...Object.entries(options?.params ?? {}), ...medians];
  if (medians.length === 0 || !params.every(([, value]) => Number.isFinite(value)))
    throw new MillinerError(
      "INVALID_SAVE",
      `${given} holds no estimates. Finish that run with --resume, or run it again.`,
    );
  const { parameters } = describeModel(model as StateSpace);
  const foreign = params.find(([name]) => !parameters.includes(String(name)));
  if (foreign)
    throw new MillinerError(
      "INVALID_SAVE",
      `${given} has an estimate of ${show(foreign[0])}, which ${path} lacks. Give --estimates a result of milliner learn on that model.`,
    );
  const doubts = [
    Array.isArray(warnings) && warnings.length > 0 && `The run in ${given} had warnings, so its estimates may be poor.`,
    run?.model !== undefined &&
      run.model !== digest &&
      `The estimates in ${given} are from another model, or its file has changed.`,
  ];
  return { params: Object.fromEntries(params), warnings: doubts.filter((doubt) => doubt !== false) };
}
