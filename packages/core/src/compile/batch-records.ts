import { savingOf } from "./batch-saving.ts";
import { placesOf, slotsOf } from "./batch-wasm.ts";
import type { Program, Routine } from "./program.ts";
import { compileVectors } from "./wasm/module.ts";
import { BATCH, COLUMN_BYTES, numbersOf, ROUTINE_COLUMNS, ROUTINE_SCALARS, scratch } from "./wasm/scratch.ts";

/** Nanoseconds to move one number between a record and a column. */
const MOVE_COST = 1;

const COLUMN: number = COLUMN_BYTES / 8;

/** A routine that runs a program without loops on two records at a time, or nothing if it cannot or would not gain. */
export function vectorizeRecords(program: Program): Routine | undefined {
  const { stride } = program;
  const [inputs, outputs] = [program.inputs, program.outputs].map((slots) => slots.map(([, node]) => node));
  const [reads, writes] = [program.inputs, program.outputs].map((slots) => Int32Array.from(slots, ([at]) => at));
  const width = inputs.length + outputs.length;
  if (width > ROUTINE_COLUMNS.length || program.scalars.length > ROUTINE_SCALARS.length) return undefined;
  if (savingOf(outputs, inputs) <= MOVE_COST * width) return undefined;
  const run = compileVectors({
    symbols: new Map([...placesOf(ROUTINE_SCALARS, program.scalars, 0), ...placesOf(ROUTINE_COLUMNS, inputs, 8)]),
    outputs: slotsOf(ROUTINE_COLUMNS, [...inputs, ...outputs]).slice(inputs.length),
    sums: [],
  });
  if (!run) return undefined;
  const scalars = numbersOf(ROUTINE_SCALARS, program.scalars.length);
  const columns = scratch().doubles.subarray(ROUTINE_COLUMNS.start / 8);
  const results = columns.subarray(inputs.length * COLUMN);
  return (data, _rows, records, from, to) => {
    for (let i = 0; i < scalars.length; i++) scalars[i] = data[i];
    for (let start = from; start < to; start += BATCH * stride) {
      const count = Math.min(BATCH, Math.ceil((to - start) / stride));
      for (let k = 0; k < reads.length; k++) {
        for (let i = k * COLUMN, end = i + count, at = start + reads[k]; i < end; i++, at += stride) {
          columns[i] = records[at];
        }
      }
      run(count);
      for (let k = 0; k < writes.length; k++) {
        for (let i = k * COLUMN, end = i + count, at = start + writes[k]; i < end; i++, at += stride) {
          records[at] = results[i];
        }
      }
    }
  };
}
