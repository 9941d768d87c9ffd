import { vectorizeRecords } from "./batch-records.ts";
import { shortestSpan, vectorizeRows } from "./batch-rows.ts";
import { compileRoutine } from "./compile.ts";
import type { Program, Routine } from "./program.ts";

/** With fewer rows or records than these, f64x2 is not even considered. */
const [FEWEST_ROWS, FEWEST_RECORDS] = [12, 32];

/** Whether a record's outputs land where a later record reads or writes, so that they must run in turn. */
function isSequential({ stride, inputs, outputs }: Program): boolean {
  const slots = [...inputs, ...outputs];
  return outputs.some(([written]) => slots.some(([offset]) => written > offset && (written - offset) % stride === 0));
}

function withLongLoops(program: Program, plain: Routine): Routine {
  const spans = program.loops.map(({ columns }) => Math.max(1, FEWEST_ROWS * columns.length));
  const isEstimated = spans.map(() => false);
  let vectorized: Routine | undefined;
  return (data, rows, records, from, to) => {
    let isLong = false;
    for (let k = 0; k < spans.length; k++) {
      const span = rows[2 * k + 1] - rows[2 * k];
      if (span < spans[k]) continue;
      if (!isEstimated[k]) spans[k] = Math.max(spans[k], shortestSpan(program.loops[k]));
      isEstimated[k] = true;
      isLong ||= span >= spans[k];
    }
    if (!isLong) return plain(data, rows, records, from, to);
    vectorized ??= vectorizeRows(program, spans);
    vectorized(data, rows, records, from, to);
  };
}

function withManyRecords(program: Program, plain: Routine): Routine {
  const span = FEWEST_RECORDS * program.stride;
  let vectorized: Routine | undefined;
  return (data, rows, records, from, to) => {
    if (to - from < span) return plain(data, rows, records, from, to);
    vectorized ??= vectorizeRecords(program) ?? plain;
    vectorized(data, rows, records, from, to);
  };
}

/**
 * The same as `compileRoutine` up to rounding, with f64x2 for long loops, or for many records if there are no loops.
 * The WebAssembly is compiled when first needed. Which path a call takes depends only on its counts.
 */
export function compileRoutineWithSimd(program: Program): Routine {
  const plain = compileRoutine(program);
  if (isSequential(program)) return plain;
  return program.loops.length > 0 ? withLongLoops(program, plain) : withManyRecords(program, plain);
}
