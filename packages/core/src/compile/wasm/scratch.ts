import { allocate, type Memory } from "./engine.ts";

/** The most items in one run. A few columns of this length fit the first-level cache. */
export const BATCH: number = 512;

/** A cache line of padding keeps the same item of different columns out of the same cache set. */
export const COLUMN_BYTES: number = 8 * BATCH + 64;

/** A part of the scratch memory, which has room for `length` slots of `size` bytes. */
export interface Region {
  readonly start: number;
  readonly length: number;
  readonly size: number;
}

let end = 0;

function reserve(length: number, size: number): Region {
  const start = end;
  end += length * size;
  return { start, length, size };
}

/** Written once, before the first module runs. */
export const POWERS_OF_TWO: Region = reserve(256, 8);
export const LANE_MASKS: Region = reserve(2, COLUMN_BYTES);

/** What callers of a batch see. */
export const SCALARS: Region = reserve(1024, 8);
export const SUMS: Region = reserve(256, 8);
export const COLUMNS: Region = reserve(64, COLUMN_BYTES);
export const OUTPUTS: Region = reserve(64, COLUMN_BYTES);

/** Record routines have their own, so that one may run between the filling and the reading of a batch. */
export const ROUTINE_SCALARS: Region = reserve(1024, 8);
export const ROUTINE_SUMS: Region = reserve(256, 8);
export const ROUTINE_COLUMNS: Region = reserve(128, COLUMN_BYTES);

/** These hold nothing from one run to the next. */
export const GENERATOR: Region = reserve(16, 4);
export const UNIFORMS: Region = reserve(16, COLUMN_BYTES);
export const INVARIANTS: Region = reserve(4096, 16);
export const TEMPORARIES: Region = reserve(192, COLUMN_BYTES);

export const PAGES: number = Math.ceil(end / 65536);

export function addressOf(region: Region, slot: number): number {
  return region.start + slot * region.size;
}

export interface Scratch {
  /** Absent where there is no WebAssembly. */
  readonly memory: Memory | undefined;
  readonly buffer: ArrayBuffer;
  readonly doubles: Float64Array;
}

let shared: Scratch | undefined;

/** There is only one, because each WebAssembly memory reserves gigabytes of addresses. It never grows. */
export function scratch(): Scratch {
  if (shared) return shared;
  const memory = allocate(PAGES);
  const buffer = memory?.buffer ?? new ArrayBuffer(end);
  shared = { memory, buffer, doubles: new Float64Array(buffer) };
  return shared;
}

/** The first `count` numbers of a region, or an array of their own if they do not fit. */
export function numbersOf(region: Region, count: number): Float64Array {
  return count <= region.length ? new Float64Array(scratch().buffer, region.start, count) : new Float64Array(count);
}

const views = new Map<Region, Float64Array[]>();

/** The first `count` columns of a region. Those that do not fit lie outside the memory, and are shared all the same. */
export function columnsOf(region: Region, count: number): Float64Array[] {
  const columns = views.get(region) ?? [];
  views.set(region, columns);
  for (let k = columns.length; k < count; k++) {
    const fits = k < region.length;
    columns.push(fits ? new Float64Array(scratch().buffer, addressOf(region, k), BATCH) : new Float64Array(BATCH));
  }
  return columns.slice(0, count);
}
