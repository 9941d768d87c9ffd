// Runs one task on a worker thread. However the thread ends, the promise settles.

import { Worker } from "node:worker_threads";
import { MillinerError } from "@milliner/core";
import type { Run } from "@milliner/gibbs";
import type { Outcome, Stage, Task } from "./job.ts";

export interface Thread {
  readonly result: Promise<Run>;
  /** Ends the thread. What it throws from then on is ignored. */
  end(): Promise<unknown>;
}

export function startThread(task: Task, onStage: (stage: Stage) => void): Thread {
  // A thread inherits --input-type, which forbids a file as its entry point, but not an import of one.
  const entry = `import(${JSON.stringify(new URL("./worker.js", import.meta.url).href)})`;
  const worker = new Worker(entry, { eval: true, workerData: task });
  const result = new Promise<Run>((resolve, reject) => {
    worker.on("message", (outcome: Outcome | Stage) => {
      if ("rows" in outcome) onStage(outcome);
      else if ("run" in outcome) resolve(outcome.run);
      else reject("code" in outcome ? new MillinerError(outcome.code, outcome.message) : outcome.error);
    });
    worker.on("error", reject);
    worker.on("exit", (code) => {
      const cause =
        code === 0 ? "called process.exit(), or waits for something that never comes" : `called process.exit(${code})`;
      reject(new MillinerError("INVALID_MODEL", `The model file ${cause}. Throw an error there instead.`));
    });
  });
  return { result, end: () => worker.terminate() };
}
