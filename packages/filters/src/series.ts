// Reads a user's observations and inputs into columns of numbers.
import { checkKeys, MillinerError, show } from "@milliner/core";
import { isRecord } from "./model/state-space.ts";
import type { Trace } from "./model/trace.ts";

/** A series with its inputs. A missing value is NaN. */
export interface Data {
  readonly steps: number;
  readonly observations: readonly Float64Array[];
  readonly inputs: readonly Float64Array[];
}

function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

function invalid(message: string): MillinerError {
  return new MillinerError("INVALID_DATA", message);
}

function readNumber(value: unknown, t: number, kind: string, name: string): number {
  if (value === null) return Number.NaN;
  if (typeof value === "number" && Math.abs(value) !== Infinity) return value;
  const remedy = kind === "input" ? "" : ", or NaN or null if it is missing";
  throw invalid(`At step ${t}: The ${kind} ${name} is ${show(value)}. It must be a finite number${remedy}.`);
}

/** Writes the components of one observation to `out`, from `at` on. Other fields of a record are ignored. */
export function readObservation(
  { observations: names }: Trace,
  y: unknown,
  t: number,
  out: Float64Array,
  at: number,
): void {
  if (!names) out[at] = readNumber(y, t, "observation", "y");
  else if (y === null || Number.isNaN(y)) out.fill(Number.NaN, at, at + names.length);
  else if (isRecord(y))
    for (const [k, name] of names.entries()) out[at + k] = readNumber(y[name], t, "observation", name);
  else
    throw invalid(
      `At step ${t}: The observation is ${show(y)}. It must be a record with ${names.join(", ")}, or null.`,
    );
}

function inputRecord(trace: Trace, given: unknown = {}): Record<string, unknown> {
  checkKeys("inputs", given, trace.inputs);
  return given as Record<string, unknown>;
}

/** Writes one step's inputs to their places among the fixed values. The step refuses any that it needs and lacks. */
export function readStepInputs(trace: Trace, given: unknown, t: number, values: Float64Array): void {
  if (given === undefined && trace.inputs.length === 0) return;
  const record = inputRecord(trace, given);
  for (const [k, name] of trace.inputs.entries())
    values[trace.inputsAt + k] = readNumber(record[name] ?? null, t, "input", name);
}

export function readInputs(trace: Trace, given: unknown, steps: number, first = 0): Float64Array[] {
  const record = inputRecord(trace, given);
  return trace.inputs.map((name) => {
    const column = record[name];
    if (isList(column) && column.length === steps) {
      return Float64Array.from(column, (value, t) => readNumber(value, first + t, "input", name));
    }
    const found = isList(column) ? `has ${column.length} values` : `is ${show(column)}`;
    throw invalid(
      `The input ${name} ${found}. Give one value for each of the ${steps} steps, as in inputs: { ${name}: [...] }.`,
    );
  });
}

function readColumns(trace: Trace, series: unknown): Float64Array[] {
  const { observations: names } = trace;
  if (isList(series)) {
    const row = new Float64Array(trace.observation.length);
    const columns = Array.from(row, () => new Float64Array(series.length));
    for (let t = 0; t < series.length; t++) {
      readObservation(trace, series[t], t, row, 0);
      for (let k = 0; k < row.length; k++) columns[k][t] = row[k];
    }
    return columns;
  }
  if (!names || !isRecord(series)) {
    const wanted = names
      ? `an array of records, or a record of arrays, with ${names.join(", ")}`
      : "an array of numbers";
    throw invalid(`The series must be ${wanted}, not ${show(series)}.`);
  }
  const columns = names.map((name) => {
    const column = series[name];
    if (!isList(column)) throw invalid(`The series' ${name} is ${show(column)}. It must be an array of numbers.`);
    return Float64Array.from(column, (value, t) => readNumber(value, t, "observation", name));
  });
  const odd = columns.findIndex(({ length }) => length !== columns[0].length);
  if (odd < 0) return columns;
  throw invalid(
    `The series has ${columns[0].length} values of ${names[0]} but ${columns[odd].length} of ${names[odd]}. Fill the gaps with NaN.`,
  );
}

export function readData(trace: Trace, series: unknown, inputs: unknown): Data {
  const observations = readColumns(trace, series);
  const steps = observations[0].length;
  if (steps === 0) throw invalid("The series is empty. Give at least one observation.");
  return { steps, observations, inputs: readInputs(trace, inputs, steps) };
}

/** Writes row `row` of the data to its places among the fixed values. */
export function loadStep(trace: Trace, data: Omit<Data, "steps">, row: number, values: Float64Array): void {
  for (let k = 0; k < data.inputs.length; k++) values[trace.inputsAt + k] = data.inputs[k][row];
  for (let k = 0; k < data.observations.length; k++) values[trace.observedAt + k] = data.observations[k][row];
}
