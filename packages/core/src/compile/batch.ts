import type { Random } from "../random/random.ts";
import type { BackEnd, Batch, BatchArrays, BatchProgram, RunBatch } from "./batch-program.ts";
import { generateBatch, interpretBatch } from "./batch-scalar.ts";
import { fillFromLanes, fillFromSource, generatorState, seedLanes } from "./batch-uniforms.ts";
import { vectorizeBatch } from "./batch-wasm.ts";
import { generateOr } from "./compile.ts";
import { BATCH, COLUMNS, columnsOf, numbersOf, OUTPUTS, SCALARS, SUMS, UNIFORMS } from "./wasm/scratch.ts";
import { uniformFiller } from "./wasm/uniforms.ts";

export type { BackEnd, Batch, BatchProgram };
export { BATCH };

function choose(program: BatchProgram, arrays: BatchArrays, best: BackEnd): [BackEnd, RunBatch] {
  const vectorized = best === "wasm" ? vectorizeBatch(program) : undefined;
  if (vectorized) return ["wasm", vectorized];
  const interpret = (): [BackEnd, RunBatch] => ["interpreter", interpretBatch(program, arrays)];
  if (best === "interpreter") return interpret();
  return generateOr(() => ["javascript", generateBatch(program, arrays)], interpret);
}

/** Compiles for the first back end that can run the program, from `backEnd` on: WebAssembly, JavaScript, interpreter. */
export function compileBatch(program: BatchProgram, backEnd: BackEnd = "wasm"): Batch {
  const scalars = numbersOf(SCALARS, program.scalars.length);
  const columns = columnsOf(COLUMNS, program.columns.length);
  const uniforms = columnsOf(UNIFORMS, program.uniforms?.length ?? 0);
  const outputs = columnsOf(OUTPUTS, program.outputs.length);
  const sums = numbersOf(SUMS, program.sums?.length ?? 0);
  const [chosen, evaluate] = choose(program, { scalars, columns: [...columns, ...uniforms], outputs, sums }, backEnd);
  const state = generatorState();
  const fillers = chosen === "wasm" ? uniforms.flatMap((_, k) => uniformFiller(k) ?? []) : [];
  const run = (count: number, random?: Random): void => {
    if (count >>> 0 !== count || count > BATCH) throw new Error(`A batch takes 0 to ${BATCH} items, not ${count}.`);
    if (uniforms.length > 0) {
      if (random === undefined) throw new Error("A batch with uniforms needs a random stream.");
      if (random.source !== undefined) fillFromSource(random, uniforms, count);
      else {
        seedLanes(state, random);
        if (fillers.length < uniforms.length) fillFromLanes(state, uniforms, count);
        else for (let k = 0; k < fillers.length; k++) fillers[k](count);
      }
    }
    evaluate(count);
  };
  return { backEnd: chosen, scalars, columns, outputs, sums, run };
}
