// The entry point of a worker thread. It loads the model, and runs its share of the chains.
import { setImmediate } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { MillinerError, type Pulse } from "@milliner/core";
import { type Engine, gibbsEngine, learnEngine, runChains } from "@milliner/gibbs";
import type { Outcome, Task } from "./job.ts";
import { loadModule } from "./load.ts";
import { modelRows } from "./table/index.ts";

async function work(task: Task): Promise<Outcome> {
  const { path, settings, indices, stop, done, earlier } = task;
  try {
    const { default: model } = await loadModule(path);
    // A promise that the file left rejected ends the thread here, and not at some later time.
    await setImmediate();
    const maker = task.kind === "learn" ? "stateSpace" : "model";
    if (model === undefined)
      throw new MillinerError("INVALID_MODEL", `${path} has no default export. Write: export default ${maker}(...).`);
    const data = "table" in task.data ? modelRows(task.data.table) : task.data.value;
    const compile = (pulse: Pulse): Engine =>
      task.kind === "learn"
        ? learnEngine(model, data, task.extra ?? {}, settings, pulse, earlier)
        : gibbsEngine(model, data, settings, pulse);
    const signal = {
      get aborted(): boolean {
        return Atomics.load(stop, 0) === 1;
      },
    };
    return {
      run: runChains(compile, settings, indices, { signal, report: (sweeps) => done.fill(sweeps, 0, 1) }, earlier),
    };
  } catch (error) {
    if (error instanceof MillinerError) return { code: error.code, message: error.message };
    return { error: error instanceof Error ? error : new Error(String(error)) };
  }
}

parentPort?.postMessage(await work(workerData));
