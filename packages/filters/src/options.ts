import { checkChoice, checkCount, checkFinite, checkKeys, MillinerError, show } from "@milliner/core";
import { type StateSpace, traceOf } from "./model/state-space.ts";
import type { DrawKind, FilterMethod, LiveFilterOptions } from "./results/types.ts";

export const LIVE_OPTIONS: readonly string[] = [
  "particles",
  "seed",
  "random",
  "method",
  "draws",
  "params",
  "quantiles",
];
export const FILTER_OPTIONS: readonly string[] = [...LIVE_OPTIONS, "inputs", "history", "onProgress"];
export const MOST_PARTICLES = 10_000_000;
export const MOST_STEPS = 100_000_000;
const USUAL_PROBABILITIES: readonly number[] = [0.05, 0.25, 0.5, 0.75, 0.95];

export function settingsOf(options: Pick<LiveFilterOptions, "particles" | "method" | "draws">): Settings {
  const particles = checkCount("particles", options.particles ?? 1000, 1, MOST_PARTICLES);
  const method = checkChoice("method", options.method, ["auto", "gars", "rou", "bootstrap"] as const);
  const draws = checkChoice("draws", options.draws ?? (method === "auto" ? "weighted" : "stratified"), [
    "weighted",
    "stratified",
    "independent",
  ] as const);
  if (draws === "weighted" && (method === "gars" || method === "rou"))
    throw new MillinerError(
      "INVALID_ARGUMENT",
      `The method "${method}" makes exact draws, so they cannot be "weighted". Leave out draws, or use method "auto".`,
    );
  return { particles, method, draws };
}

/** Whether the filter is free to use all that it has. Other settings name one algorithm, and get it. */
export const isFree = ({ method, draws }: Settings): boolean => method === "auto" && draws === "weighted";

/** An effective number of particles below this is repaired, or gets a warning. */
export const fewestOf = (particles: number): number => Math.min(Math.max(particles / 100, 10), particles / 10, 50);

export function checkProbability(p: unknown): number {
  if (typeof p === "number" && p >= 0 && p <= 1) return p;
  throw new MillinerError("INVALID_ARGUMENT", `A quantile's probability must be from 0 to 1, not ${show(p)}.`);
}

/** In rising order. */
export function probabilitiesOf(given: unknown = USUAL_PROBABILITIES): number[] {
  if (!Array.isArray(given) && !(given instanceof Float64Array)) {
    throw new MillinerError("INVALID_ARGUMENT", `quantiles must be an array of probabilities, not ${show(given)}.`);
  }
  return Array.from(given as ArrayLike<unknown>, checkProbability).sort((a, b) => a - b);
}

/** The array of fixed values, with the parameters filled in. */
export function valuesOf(model: StateSpace, given: Readonly<Partial<Record<string, number>>> = {}): Float64Array {
  const trace = traceOf(model);
  const defaults = model.definition.params ?? {};
  checkKeys("params", given, trace.parameters);
  const values = Float64Array.from(trace.fixed, (leaf) => leaf.value);
  const own = (record: Readonly<Partial<Record<string, number>>>, name: string): number | undefined =>
    Object.hasOwn(record, name) ? record[name] : undefined;
  for (const [k, name] of trace.parameters.entries()) {
    const value = own(given, name) === undefined ? own(defaults, name) : given[name];
    if (value === undefined) {
      throw new MillinerError(
        "INVALID_ARGUMENT",
        `The parameter ${name} has a prior but no value. Give it one in params, or learn it with learn().`,
      );
    }
    values[k] = checkFinite(`The parameter ${name}`, value);
  }
  return values;
}

export interface Settings {
  readonly particles: number;
  readonly method: FilterMethod;
  readonly draws: DrawKind;
}

/** No more numbers than this are kept for a history or a smoother. */
const MOST_KEPT = 500_000_000;

export function checkKept(numbers: number, work: string): void {
  if (numbers > MOST_KEPT)
    throw new MillinerError(
      "LIMIT_EXCEEDED",
      `${work} would take more than ${MOST_KEPT} numbers. Use fewer particles or a shorter series.`,
    );
}
