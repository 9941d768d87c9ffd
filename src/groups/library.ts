// `byGroup`: its options as the command's flags, and the command's failures as the library's.

import { checkChoice, checkCount, checkKeys, MillinerError, show } from "@milliner/core";
import type { Inits } from "@milliner/gibbs";
import { pairsOf } from "../cli/command-line.ts";
import { Failure } from "../cli/failure.ts";
import { UsageError } from "../cli/flags.ts";
import { pathOf } from "../node/job.ts";
import { checkOptions } from "../node/table/options.ts";
import { sourceName } from "../node/table/source.ts";
import type { TableOptions } from "../node/table/types.ts";
import type { Command, RunFlags } from "./job.ts";
import type { GroupOptions, GroupResult } from "./options.ts";
import { chunksAt, modelFor, openStudy, planOf, runnerFor, type Study } from "./study.ts";

const TABLE = ["dateColumn", "dateOrder", "decimal", "delimiter", "header", "sheet", "where", "missing"];
const COMMON = [...TABLE, "by", "seed", "threads", "queue", "signal", "dropMissing", "method", "draws"];
const SERIES = ["column", "transform", "inputs", "params", "particles", "forecast", "future"];
const CHAINS = ["chains", "ess", "warmup", "thin"];
const OWN: Readonly<Record<Command, readonly string[]>> = {
  filter: [...SERIES, "smooth"],
  learn: [...SERIES, ...CHAINS],
  gibbs: [...CHAINS, "record", "inits"],
};

const refusal = (message: string): MillinerError => new MillinerError("INVALID_ARGUMENT", message);

function flagsOf(command: Command, options: GroupOptions): RunFlags & { by: string } {
  const { by, seed, dropMissing, method, draws, transform, particles, forecast, future, smooth } = options;
  const { chains, ess, warmup, thin, column, inputs, params, record } = options;
  if (typeof by !== "string") throw refusal(`by must be the name of a column, not ${show(by)}.`);
  if (seed !== undefined && typeof seed !== "string" && !Number.isFinite(seed))
    throw refusal(`seed must be a finite number or a string, not ${show(seed)}.`);
  const unfit = Object.entries(params ?? {}).find(([, value]) => !Number.isFinite(value));
  if (unfit) throw refusal(`In params, ${unfit[0]} must be a finite number, not ${show(unfit[1])}.`);
  checkChoice("transform", transform, ["none", "log-returns"]);
  if (forecast !== undefined) checkCount("forecast", forecast, 0, 1e9);
  if (command === "filter") {
    checkChoice("method", method, ["auto", "gars", "rou", "bootstrap"]);
    checkChoice("draws", draws, ["weighted", "stratified", "independent"]);
    if (particles !== undefined) checkCount("particles", particles, 1, 1e9);
  }
  return {
    ...{ by, seed, dropMissing, method, draws, transform, particles, forecast, future, smooth },
    ...{ chains, ess, warmup, thin },
    column: typeof column === "string" ? [column] : column && pairsOf(column),
    ...{ inputs: inputs && pairsOf(inputs), param: params && pairsOf(params), record: record && [record].flat() },
  };
}

export async function* resultsOf(
  command: Command,
  modelFile: string | URL,
  data: string | URL | Uint8Array,
  options: GroupOptions,
): AsyncGenerator<GroupResult, void> {
  checkChoice("The command", command ?? "", ["filter", "learn", "gibbs"]);
  checkKeys(`the options of byGroup for ${command}`, options, [...COMMON, ...OWN[command]]);
  if (typeof modelFile !== "string" && !(modelFile instanceof URL))
    throw refusal(`A model cannot cross threads, so give the path or URL of its file, not ${show(modelFile)}.`);
  const { signal = new AbortController().signal, inits } = options;
  if (!(signal instanceof AbortSignal)) throw refusal(`signal must be an AbortSignal, not ${show(signal)}.`);
  const table: TableOptions = Object.fromEntries(Object.entries(options).filter(([name]) => TABLE.includes(name)));
  checkOptions(table);
  const flags = flagsOf(command, options);
  const path = sourceName(data);
  try {
    const model = await modelFor(
      command,
      String(modelFile).startsWith("file:") ? pathOf(modelFile) : String(modelFile),
    );
    const plan = planOf(command, model, flags, inits && ([inits].flat() as Inits[]));
    const runner = await runnerFor(model, options, () => undefined);
    let study: Study | undefined;
    try {
      const chunks = data instanceof Uint8Array ? [data] : await chunksAt(path);
      study = await openStudy(plan, { path, chunks }, table, "result");
      for await (const [label, answer] of runner.answers(study.labels, study.jobOf, signal))
        yield "error" in answer ? { label, error: answer.error } : { label, result: JSON.parse(answer.result ?? "") };
    } finally {
      study?.close();
      await runner.close();
    }
  } catch (error) {
    if (!(error instanceof UsageError || error instanceof Failure)) throw error;
    throw new MillinerError("INVALID_ARGUMENT", error.message, { cause: error });
  }
}
