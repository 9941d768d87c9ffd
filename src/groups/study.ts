// What the command and `byGroup` share: the settings, the files that are read, and the job of each group.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describeModel, isStateSpace } from "@milliner/filters";
import { type GibbsOptions, type Inits, type LearnOptions, prepareGibbs, prepareLearn } from "@milliner/gibbs";
import { version } from "../../package.json";
import { JOURNAL } from "../cli/checkpoint.ts";
import { filterSettings } from "../cli/commands/filter.ts";
import { recordedNames } from "../cli/commands/gibbs.ts";
import { dataName, isDump, standardInput, startOf } from "../cli/data-file.ts";
import { type FilterFlags, type GibbsFlags, parameterValues, type Seed, UsageError } from "../cli/flags.ts";
import { futurePath } from "../cli/future.ts";
import { JOINT_MODEL, type ModelFile, openModel, STATE_SPACE } from "../cli/model-file.ts";
import { newSeed } from "../cli/output.ts";
import { type Estimated, readEstimates } from "../cli/saved-result.ts";
import { assignments } from "../cli/series-data.ts";
import { chunksOf } from "../node/table/source.ts";
import type { TableOptions } from "../node/table/types.ts";
import { groupFolder } from "./folder.ts";
import { type Command, groupSeed, type Job, type RunFlags, type Runner } from "./job.ts";
import { onThreads, threadCount } from "./pool.ts";
import { onQueue } from "./queue/submit.ts";
import { type GroupedFile, readGroups } from "./read/grouped-file.ts";
import type { Chunks } from "./read/text.ts";

/** The flags that the numbers depend on, with the defaults filled in. */
export type Settings = RunFlags & { by: string; seed: Seed };

export interface Plan {
  command: Command;
  model: ModelFile;
  settings: Settings;
  /** What the library is given for each group. */
  options: Record<string, unknown>;
  inits?: Inits[];
}

export interface Study extends Pick<GroupedFile, "column" | "labels" | "notes" | "warnings" | "close"> {
  /** It throws if the group cannot be run. */
  jobOf(label: string): Job;
}

export function modelFor(command: Command, path: string): Promise<ModelFile> {
  return openModel<unknown>(path, command === "gibbs" ? JOINT_MODEL : STATE_SPACE);
}

/** Refuses now what would fail in every group. */
export function planOf(command: Command, model: ModelFile, flags: RunFlags & { by: string }, inits?: Inits[]): Plan {
  const { seed = newSeed(), chains, draws, ess, warmup, thin, method, particles } = flags;
  const params = parameterValues(flags.param);
  if (isStateSpace(model.model)) {
    const components = describeModel(model.model);
    assignments(flags, components);
    futurePath(flags, components.inputs);
  }
  if (command === "filter") {
    const own = filterSettings(flags as FilterFlags);
    const options = { ...own, params, smooth: flags.smooth === true };
    return { command, model, settings: { ...flags, ...own, seed }, options };
  }
  const common = { chains, draws, ess, warmup, thin, method, seed };
  const { seed: _, ...options } = (
    command === "learn"
      ? prepareLearn({ ...common, particles } as LearnOptions)
      : prepareGibbs({ ...common, inits, record: recordedNames(flags as GibbsFlags) } as GibbsOptions)
  ).settings;
  const { inits: _inits, record: _record, ...own } = options;
  const fixed = Object.keys(params).length > 0 && { params };
  return { command, model, settings: { ...flags, ...own, seed }, options: { ...options, ...fixed }, inits };
}

/** A queue is reached first, so that a fault of it is told before a large file is read. */
export async function runnerFor(
  model: ModelFile,
  { queue, threads }: { queue?: string; threads?: number },
  tell: (text: string) => void,
): Promise<Runner> {
  return queue === undefined ? onThreads(model, threadCount(threads)) : onQueue(queue, model, tell);
}

export async function chunksAt(path: string, onProgress?: (done: number, total: number) => void): Promise<Chunks> {
  if (path === "-") return standardInput();
  if (isDump(path, await startOf(path))) throw new UsageError(`--by is for tables, and ${dataName(path)} is not one.`);
  return chunksOf(path, onProgress);
}

const sourceName = (path: string): string => (path === "-" ? "The input" : path);

/** From the folder of --estimates: each group's own if that run had groups too, and otherwise the same for all. */
function estimatesOf({ settings: { estimates, param }, model }: Plan): (label: string) => Estimated {
  const own = parameterValues(param);
  const read = (folder: string): Estimated => {
    const { params, warnings } = readEstimates(folder, model);
    return { params: { ...params, ...own }, warnings };
  };
  if (estimates !== undefined && existsSync(join(estimates, JOURNAL)))
    return (label) => read(join(estimates, groupFolder(label)));
  const shared = estimates === undefined ? { params: own, warnings: [] } : read(estimates);
  return () => shared;
}

export async function openStudy(
  plan: Plan,
  data: { path: string; chunks: Chunks },
  table: TableOptions,
  wanted: Job["wanted"],
): Promise<Study> {
  const { command, model, settings, inits } = plan;
  const { by, seed, future: ahead } = settings;
  const estimates = estimatesOf(plan);
  const future =
    ahead === undefined
      ? undefined
      : await readGroups(await chunksAt(ahead), { name: sourceName(ahead), by, table, isShared: true });
  const file = await readGroups(data.chunks, { name: sourceName(data.path), by, table }).catch((error: unknown) => {
    future?.close();
    throw error;
  });
  return {
    ...file,
    notes: [...file.notes, ...(future?.notes ?? [])],
    jobOf: (label) => ({
      ...{ milliner: version, model: model.digest, modelPath: model.path, dataPath: data.path, command, label },
      ...{ rows: file.rowsOf(label), future: future?.rowsOf(label), table, inits, wanted },
      flags: { ...settings, seed: groupSeed(seed, label) },
      given: estimates(label),
    }),
    close(): void {
      file.close();
      future?.close();
    },
  };
}
