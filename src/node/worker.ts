// The entry point of a worker thread. It loads the model, and runs its share of the chains.
import { MillinerError, type Pulse } from "@milliner/core";
import { type Engine, gibbsEngine, learnEngine, runChains } from "@milliner/gibbs";
import type { Outcome, Task } from "./job.ts";
import { loadModule } from "./load.ts";
import { modelRows } from "./table/index.ts";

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
    const compile = (pulse: Pulse): Engine =>
      task.kind === "learn"
        ? learnEngine(model, data, task.extra ?? {}, settings, pulse)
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
    throw error;
  }
}
