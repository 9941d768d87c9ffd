import { OPERATIONS, type OperationName } from "../../expression/operations.ts";
import type { RunBatch } from "../batch-program.ts";

import { encodeModule } from "./encoder.ts";
import { instantiate } from "./engine.ts";
import { writePowersOfTwo } from "./exponential.ts";
import { writeFunctions, writeLaneMasks } from "./loops.ts";
import { planOf, type VectorProgram } from "./plan.ts";
import { scratch } from "./scratch.ts";

let hasTables = false;

/** A function of the count of items, or nothing if WebAssembly cannot run the program here. */
export function compileVectors(program: VectorProgram): RunBatch | undefined {
  const { memory, buffer } = scratch();
  if (!memory) return undefined;
  const imported: OperationName[] = [];
  const bodies = writeFunctions(planOf(program), imported);
  if (!bodies) return undefined;
  if (!hasTables) {
    writePowersOfTwo(buffer);
    writeLaneMasks(buffer);
    hasTables = true;
  }
  const functions = Object.fromEntries(imported.map((name) => [name, OPERATIONS[name].value]));
  return instantiate<RunBatch>(encodeModule(imported, bodies), { ...functions, memory });
}
