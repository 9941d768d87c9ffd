import type { Expr } from "../expression/expr.ts";
import { symbolsOf } from "../expression/walk.ts";
import { savingOf } from "./batch-saving.ts";
import { placesOf, slotsOf } from "./batch-wasm.ts";
import { compileRoutine } from "./compile.ts";
import type { Loop, Program, Routine, Slot } from "./program.ts";
import type { Place } from "./wasm/flow.ts";
import { compileVectors } from "./wasm/module.ts";
import { BATCH, numbersOf, ROUTINE_COLUMNS, ROUTINE_SCALARS, ROUTINE_SUMS, scratch } from "./wasm/scratch.ts";

/** Nanoseconds: to set up one loop for one record, and to copy one number of a row. */
const [SETUP_COST, COPY_COST] = [130, 0.25];

/** Records are worked on in groups of this many, which share each copy of the rows. */
const GROUP = 32;

/** Adds a loop's sums over `data[first]` up to `data[end]` to the totals in `work`, whose records end at `to`. */
type AddSums = (data: Float64Array, first: number, end: number, work: Float64Array, to: number) => void;

/** The least span of `data` for which a loop gains from f64x2. */
export function shortestSpan({ columns, sums }: Loop): number {
  const bodies = sums.map(({ body }) => body);
  const saving = savingOf(bodies, columns) - COPY_COST * columns.length;
  return saving > 0 ? columns.length * Math.ceil(SETUP_COST / saving) : Infinity;
}

/** A record of `work` is `width` long. It starts with the inputs, and has this loop's totals from `offset` on. */
function vectorizeLoop(program: Program, { columns, sums }: Loop, width: number, offset: number): AddSums | undefined {
  const bodies = sums.map(({ body }) => body);
  const used = new Set(symbolsOf(bodies));
  const reads = Int32Array.from(program.scalars.flatMap((scalar, i) => (used.has(scalar) ? [i] : [])));
  const inputs = program.inputs.length;
  const fixed: Expr[] = [...program.inputs.map(([, input]) => input), ...Array.from(reads, (i) => program.scalars[i])];
  const fits = fixed.length <= ROUTINE_SCALARS.length && columns.length <= ROUTINE_COLUMNS.length;
  if (!fits || sums.length > ROUTINE_SUMS.length) return undefined;
  const symbols = new Map<Expr, Place>(placesOf(ROUTINE_SCALARS, fixed, 0));
  const stride = 8 * columns.length;
  for (const [j, column] of columns.entries()) symbols.set(column, { address: ROUTINE_COLUMNS.start + 8 * j, stride });
  const run = compileVectors({ symbols, outputs: [], sums: slotsOf(ROUTINE_SUMS, bodies) });
  if (!run) return undefined;
  const [scalars, totals] = [numbersOf(ROUTINE_SCALARS, fixed.length), numbersOf(ROUTINE_SUMS, sums.length)];
  const { doubles } = scratch();
  const chunk = BATCH * columns.length;
  return (data, first, end, work, to) => {
    for (let i = 0; i < reads.length; i++) scalars[inputs + i] = data[reads[i]];
    for (let start = first; start < end; start += chunk) {
      const stop = Math.min(start + chunk, end);
      doubles.set(data.subarray(start, stop), ROUTINE_COLUMNS.start / 8);
      for (let at = 0; at < to; at += width) {
        for (let i = 0; i < inputs; i++) scalars[i] = work[at + i];
        run((stop - start) / columns.length);
        for (let j = 0; j < totals.length; j++) work[at + offset + j] += totals[j];
      }
    }
  };
}

/**
 * A routine that sums loop `k` with f64x2 if it spans at least `spans[k]` numbers. It works on records of its own,
 * which hold the inputs, then the totals, then the outputs.
 */
export function vectorizeRows(program: Program, spans: readonly number[]): Routine {
  const { scalars, loops, stride, inputs, outputs } = program;
  const totals = loops.flatMap(({ sums }) => sums.map(({ total }) => total));
  const firstOutput = inputs.length + totals.length;
  const width = firstOutput + outputs.length;
  const slots = [...inputs.map(([, input]) => input), ...totals, ...outputs.map(([, output]) => output)];
  const part = (from: number, to: number): Slot[] => slots.slice(from, to).map((node, i) => [from + i, node]);
  const finish = compileRoutine({
    scalars,
    loops: [],
    stride: width,
    inputs: part(0, firstOutput),
    outputs: part(firstOutput, width),
  });
  const sumShortLoops = compileRoutine({
    scalars,
    loops,
    stride: width,
    inputs: part(0, inputs.length),
    outputs: part(inputs.length, firstOutput),
  });
  /** Null where a loop turned out not to compile. */
  const adders: (AddSums | null | undefined)[] = loops.map(() => undefined);
  const adderOf = (k: number): AddSums | null => {
    const offset = loops.slice(0, k).reduce((before, { sums }) => before + sums.length, inputs.length);
    adders[k] = vectorizeLoop(program, loops[k], width, offset) ?? null;
    return adders[k];
  };
  const [reads, writes] = [inputs, outputs].map((list) => Int32Array.from(list, ([offset]) => offset));
  const work = new Float64Array(GROUP * width);
  const shortRows = new Int32Array(2 * loops.length);
  return (data, rows, records, from, to) => {
    for (let k = 0; k < loops.length; k++) {
      const isLong = rows[2 * k + 1] - rows[2 * k] >= spans[k] && (adders[k] === undefined ? adderOf(k) : adders[k]);
      shortRows[2 * k] = rows[2 * k];
      shortRows[2 * k + 1] = rows[isLong ? 2 * k : 2 * k + 1];
    }
    for (let start = from; start < to; start += GROUP * stride) {
      const stop = Math.min(start + GROUP * stride, to);
      let end = 0;
      for (let at = start; at < stop; at += stride, end += width) {
        for (let i = 0; i < reads.length; i++) work[end + i] = records[at + reads[i]];
      }
      sumShortLoops(data, shortRows, work, 0, end);
      for (let k = 0; k < loops.length; k++) adders[k]?.(data, shortRows[2 * k + 1], rows[2 * k + 1], work, end);
      finish(data, rows, work, 0, end);
      for (let at = start, place = firstOutput; at < stop; at += stride, place += width) {
        for (let i = 0; i < writes.length; i++) records[at + writes[i]] = work[place + i];
      }
    }
  };
}
