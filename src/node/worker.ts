// The entry point of a worker thread. It loads the model, and runs its share of the chains.
import { setImmediate } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { MillinerError, type Pulse } from "@milliner/core";
import { type Engine, gibbsEngine, learnEngine, runChains, type Watcher } from "@milliner/gibbs";
import type { Outcome, Stage, Task } from "./job.ts";
import { loadModule } from "./load.ts";
import { modelRows } from "./table/index.ts";

/** A thread that waits for a check looks this often whether the run is to stop. */
const WAIT_MILLISECONDS = 20;

/** A check needs all chains, so the main thread makes it. This one waits, and keeps its compiled model. */
function remoteCheck({ stop, goOn }: Task): Watcher["check"] {
  let sent = 0;
  return function* (pace, draws, width) {
    const before = Atomics.load(goOn, 0);
    const rows = draws.map((chain) => chain.slice(sent));
    sent = draws[0].length;
    parentPort?.postMessage(
      { rows, width } satisfies Stage,
      rows.map(({ buffer }) => buffer),
    );
    while (Atomics.load(stop, 0) === 0) {
      if (Atomics.load(goOn, 0) !== before) return false;
      Atomics.wait(goOn, 0, before, WAIT_MILLISECONDS);
      if (pace.isDue) yield;
    }
    return true;
  };
}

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
    const report = (sweeps: number): void => void done.fill(sweeps, 0, 1);
    const check = settings.ess === undefined ? undefined : remoteCheck(task);
    return { run: runChains(compile, settings, indices, { signal, report, check }, earlier) };
  } catch (error) {
    if (error instanceof MillinerError) return { code: error.code, message: error.message };
    return { error: error instanceof Error ? error : new Error(String(error)) };
  }
}

parentPort?.postMessage(await work(workerData));
