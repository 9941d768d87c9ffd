// The entry point of a worker thread. It loads the model, and runs its share of the chains.
import { type ErrorCode, MillinerError } from "@milliner/core";
import { gibbsEngine, type LearnOptions, learnEngine, type Run, runChains, type Settings } from "@milliner/gibbs";
import { loadModule } from "./load.ts";
import { modelRows, type TableData } from "./table/index.ts";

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
  /** Shared too: the sweeps that this thread has done. */
  readonly done: Float64Array;
}

/** An error loses its class between threads, so a refusal travels as data. */
export type Outcome = { readonly run: Run } | { readonly code: ErrorCode; readonly message: string };

// The pool does not notice a thread that just ends, and would wait for it for ever.
process.exit = (code): never => {
  throw new MillinerError(
    "INVALID_MODEL",
    `The model file called process.exit(${code ?? ""}). Throw an error there instead.`,
  );
};

export default async function work(task: Task): Promise<Outcome> {
  const { path, settings, indices, stop, done, earlier } = task;
  try {
    const { default: model } = await loadModule(path);
    const maker = task.kind === "learn" ? "stateSpace" : "model";
    if (model === undefined)
      throw new MillinerError("INVALID_MODEL", `${path} has no default export. Write: export default ${maker}(...).`);
    const data = "table" in task.data ? modelRows(task.data.table) : task.data.value;
    const engine =
      task.kind === "learn" ? learnEngine(model, data, task.extra ?? {}, settings) : gibbsEngine(model, data, settings);
    const tick = (): boolean => {
      done[0]++;
      return Atomics.load(stop, 0) === 0;
    };
    return { run: runChains(engine, settings, indices, tick, earlier) };
  } catch (error) {
    if (error instanceof MillinerError) return { code: error.code, message: error.message };
    throw error;
  }
}
