import { availableParallelism } from "node:os";
import { checkCount, MillinerError, NO_PULSE, show } from "@milliner/core";
import type { Series, StateSpace } from "@milliner/filters";
import {
  type ChainOptions,
  type Fit,
  type GibbsOptions,
  Goal,
  gibbsFit,
  type LearnedFit,
  type LearnOptions,
  PathFit,
  Problem,
  prepareGibbs,
  prepareLearn,
  type Run,
} from "@milliner/gibbs";
import type { Job, Task } from "./job.ts";
import { pathOf } from "./job.ts";
import { loaderOf } from "./load.ts";
import { Meeting } from "./meeting.ts";
import { isTable, modelRows, tableData } from "./table/index.ts";
import { startThread, type Thread } from "./thread.ts";

/** The option that threaded runs add. */
export interface ThreadOptions {
  /** The most threads to use. The default is one for each core. The draws do not depend on it. */
  threads?: number;
}

const PROGRESS_MILLISECONDS = 100;

function modelPath(model: string | URL): string {
  if (typeof model === "string" || model instanceof URL) return pathOf(model);
  throw new MillinerError(
    "INVALID_ARGUMENT",
    `A model cannot cross threads, so give the path or URL of its file, not ${show(model)}. Or run it in this thread, with gibbs or learn.`,
  );
}

function checkSendable(job: Job): void {
  try {
    structuredClone([job.data, job.extra]);
  } catch (cause) {
    throw new MillinerError(
      "INVALID_DATA",
      "The data cannot be copied to a thread. Give plain numbers, text, arrays and objects.",
      { cause },
    );
  }
}

/** The name of a class with methods that has an instance among the data. A copy keeps only its fields. */
function classIn(data: unknown): string | undefined {
  const found = new Set([data]);
  for (const value of found) {
    if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) continue;
    const prototype: object | null = Object.getPrototypeOf(value);
    const name = prototype?.constructor?.name;
    if (
      prototype &&
      name &&
      Reflect.get(globalThis, name) !== prototype.constructor &&
      Reflect.ownKeys(prototype).length > 1
    )
      return name;
    for (const inner of value instanceof Map || value instanceof Set ? value.values() : Object.values(value))
      found.add(inner);
  }
  return undefined;
}

function loadedAgain(load: (isAsync: boolean) => Record<string, unknown>): unknown {
  try {
    return load(false).default;
  } catch (cause) {
    throw new MillinerError(
      "INVALID_MODEL",
      "The model's file cannot be loaded in this thread, as happens if it awaits. Import the model, and open the fit with gibbs or learn and { resume: fit.save() }, which draws nothing more.",
      { cause },
    );
  }
}

async function runThreaded(job: Job, options: ChainOptions & ThreadOptions): Promise<Run> {
  const { settings, earlier } = job;
  const { signal, onProgress } = options;
  if (options.random)
    throw new MillinerError("INVALID_ARGUMENT", "A random function cannot cross threads. Give a seed.");
  checkSendable(job);
  const threads = Math.min(checkCount("threads", options.threads ?? availableParallelism(), 1, 1024), settings.chains);
  const chains = Array.from({ length: settings.chains }, (_, i) => i);
  const goal = new Goal(settings, earlier);
  const meeting = new Meeting(goal);
  const [stop, goOn] = [0, 1].map(() => new Int32Array(new SharedArrayBuffer(4)));
  const tasks = chains.slice(0, threads).map(
    (thread): Task => ({
      ...job,
      stop,
      goOn,
      indices: chains.filter((i) => i % threads === thread),
      done: new Float64Array(new SharedArrayBuffer(128)),
    }),
  );
  const report = (): void => {
    onProgress?.(
      tasks.reduce((sum, { done }) => sum + done[0], 0),
      goal.sweeps,
    );
    if (signal?.aborted) Atomics.store(stop, 0, 1);
  };
  // Whatever the user's callback or a check throws must reject the run, not crash the process.
  let fail: (error: unknown) => void;
  const watching = new Promise<never>((_, reject) => {
    fail = reject;
  });
  const timer = setInterval(() => Promise.resolve().then(report).catch(fail), PROGRESS_MILLISECONDS);
  const running: Thread[] = [];
  try {
    report();
    for (const task of tasks) running.push(startThread(task, (stage) => meeting.arrive(task, stage).catch(fail)));
    const runs = await Promise.race([Promise.all(running.map(({ result }) => result)), watching]);
    report();
    // A thread that was stopped while it compiled has no names.
    const named = runs.find(({ names }) => names.length > 0) ?? runs[0];
    return {
      ...named,
      ...goal.outcome,
      records: chains.map((i) => runs[i % threads].records[Math.floor(i / threads)]),
    };
  } catch (error) {
    const lost = classIn(job.data);
    if (!lost || !(error instanceof TypeError || error instanceof MillinerError)) throw error;
    throw new MillinerError(
      "INVALID_DATA",
      `${error.message} The data hold a ${lost}, whose methods and getters do not reach a thread. Give plain objects, or use gibbs or learn in this thread.`,
      { cause: error },
    );
  } finally {
    clearInterval(timer);
    Atomics.store(stop, 0, 1);
    await Promise.all(running.map((thread) => thread.end()));
  }
}

/**
 * Runs {@link milliner!gibbs} on worker threads, and gives the same draws. The model is the default export of a file.
 * If `data` is a table from {@link readTable}, the model gets its rows.
 *
 * @example
 * ```ts
 * const fit = await gibbsParallel(new URL("./model.ts", import.meta.url), rows, { seed: 1 });
 * ```
 */
export async function gibbsParallel(
  model: string | URL,
  data?: unknown,
  options: GibbsOptions & ThreadOptions = {},
): Promise<Fit> {
  const sent = isTable(data) ? { table: tableData(data) } : { value: data };
  const job: Job = { kind: "gibbs", path: modelPath(model), data: sent, ...prepareGibbs(options, ["threads"]) };
  // Only a check runs the model's file in this thread. It is read while the threads work, and they report its faults.
  const loading = loaderOf(job.path);
  loading.catch(() => {});
  const [run, load] = [await runThreaded(job, options), await loading];
  return gibbsFit(run, () => ({ model: loadedAgain(load), data: isTable(data) ? modelRows(data) : data }));
}

/**
 * Runs {@link milliner!learn} on worker threads, and gives the same draws. The model is the default export of a file,
 * and carries the priors.
 *
 * @example
 * ```ts
 * const fit = await learnParallel(new URL("./model.ts", import.meta.url), series, { seed: 1 });
 * ```
 */
export async function learnParallel(
  model: string | URL,
  series: Series,
  options: Omit<LearnOptions, "priors"> & ThreadOptions = {},
): Promise<LearnedFit> {
  const prepared = prepareLearn(options, ["threads"]);
  if ("priors" in options && options.priors !== undefined) {
    throw new MillinerError(
      "INVALID_ARGUMENT",
      "Priors cannot cross threads. Put them in the model's file, as priors in stateSpace({ ... }).",
    );
  }
  const extra = { params: options.params, inputs: options.inputs };
  const job: Job = { kind: "learn", path: modelPath(model), data: { value: series }, extra, ...prepared };
  const run = await runThreaded(job, options);
  // Only a forecast runs the model's file in this thread.
  const load = await loaderOf(job.path);
  return new PathFit(run, () => new Problem(loadedAgain(load) as StateSpace, series, extra, NO_PULSE));
}
