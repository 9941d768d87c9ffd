// Reads a user's observations and inputs into columns of numbers.
import { checkKeys, isList, MillinerError, show } from "@milliner/core";
import type { Path } from "./model/shape.ts";
import { isRecord } from "./model/stage-recorder.ts";
import type { ModelTrace } from "./model/trace.ts";

/** A series with its inputs. A missing value is NaN. */
export interface Data {
  readonly steps: number;
  readonly observations: readonly Float64Array[];
  readonly inputs: readonly Float64Array[];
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

const isMissing = (value: unknown): boolean => value === null || Number.isNaN(value);

/** What a path leads to. A record may also hold it under its label, as the columns of a file do. */
function entryAt(given: unknown, path: Path, label: string): unknown {
  if (isRecord(given) && label in given) return given[label];
  return path.reduce(
    (inner, key) => (isMissing(inner) || inner === undefined ? inner : Reflect.get(Object(inner), key)),
    given,
  );
}

/** Writes the components of one observation to `out`, from `at` on. Other fields of a record are ignored. */
export function readObservation(
  { observations: names, shapes }: ModelTrace,
  y: unknown,
  t: number,
  out: Float64Array,
  at: number,
): void {
  const isArray = typeof shapes.observation[0][0] === "number";
  if (!names) out[at] = readNumber(y, t, "observation", "y");
  else if (isMissing(y) || isRecord(y) || (isArray && isList(y)))
    for (const [k, name] of names.entries())
      out[at + k] = readNumber(entryAt(y, shapes.observation[k], name), t, "observation", name);
  else
    throw invalid(
      `At step ${t}: The observation is ${show(y)}. It must be ${isArray ? "an array" : "a record"} with ${names.join(", ")}, or null.`,
    );
}

function inputRecord(trace: ModelTrace, given: unknown = {}): Record<string, unknown> {
  checkKeys("inputs", given, trace.inputs);
  return given as Record<string, unknown>;
}

/** Writes one step's inputs to their places among the fixed values. The step refuses any that it needs and lacks. */
export function readStepInputs(trace: ModelTrace, given: unknown, t: number, values: Float64Array): void {
  if (given === undefined && trace.inputs.length === 0) return;
  const record = inputRecord(trace, given);
  for (const [k, name] of trace.inputs.entries())
    values[trace.inputsAt + k] = readNumber(record[name] ?? null, t, "input", name);
}

export function readInputs(trace: ModelTrace, given: unknown, steps: number, first = 0): Float64Array[] {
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

function readColumns(trace: ModelTrace, series: unknown): Float64Array[] {
  const { observations: names } = trace;
  // An observation that is an array comes as one array for each step, or as one Float64Array for each entry.
  const isByEntry =
    Array.isArray(series) && series.length === names?.length && series.every((each) => each instanceof Float64Array);
  if (isList(series) && !isByEntry) {
    const row = new Float64Array(trace.observation.length);
    const columns = Array.from(row, () => new Float64Array(series.length));
    for (let t = 0; t < series.length; t++) {
      readObservation(trace, series[t], t, row, 0);
      for (let k = 0; k < row.length; k++) columns[k][t] = row[k];
    }
    return columns;
  }
  if (!names || !(isByEntry || isRecord(series))) {
    const wanted = names
      ? `an array of records, or a record of arrays, with ${names.join(", ")}`
      : "an array of numbers";
    throw invalid(`The series must be ${wanted}, not ${show(series)}.`);
  }
  const columns = names.map((name, k) => {
    const column = entryAt(series, trace.shapes.observation[k], name);
    if (!isList(column)) throw invalid(`The series' ${name} is ${show(column)}. It must be an array of numbers.`);
    return Float64Array.from(column, (value, t) => readNumber(value, t, "observation", name));
  });
  const odd = columns.findIndex(({ length }) => length !== columns[0].length);
  if (odd < 0) return columns;
  throw invalid(
    `The series has ${columns[0].length} values of ${names[0]} but ${columns[odd].length} of ${names[odd]}. Fill the gaps with NaN.`,
  );
}

export function readData(trace: ModelTrace, series: unknown, inputs: unknown): Data {
  const observations = readColumns(trace, series);
  const steps = observations[0].length;
  if (steps === 0) throw invalid("The series is empty. Give at least one observation.");
  return { steps, observations, inputs: readInputs(trace, inputs, steps) };
}

/** Writes step `t` of the data to its places among the fixed values. */
export function loadStep(trace: ModelTrace, { inputs, observations }: Data, t: number, values: Float64Array): void {
  values[trace.timeAt] = t;
  for (let k = 0; k < inputs.length; k++) values[trace.inputsAt + k] = inputs[k][t];
  for (let k = 0; k < observations.length; k++) values[trace.observedAt + k] = observations[k][t];
  for (let k = 0; k < trace.previous.length; k++)
    values[trace.previousAt + k] = t > 0 ? observations[k][t - 1] : Number.NaN;
}
