import type { Pulse } from "@milliner/core";
import {
  asTarget,
  checker,
  checkFinite,
  checkKeys,
  dependsOn,
  MillinerError,
  symbolsOf,
  type Target,
} from "@milliner/core";
import type { ModelTrace } from "@milliner/filters";
import { type Data, lenientRequirements, type Part, readData, type StateSpace, traceOf } from "@milliner/filters";
import { Prior } from "./prior.ts";

/** The options of `learn` that say what the model is given. */
export interface Givens {
  readonly priors?: Readonly<Partial<Record<string, Target>>>;
  readonly params?: Readonly<Partial<Record<string, number>>>;
  readonly inputs?: Readonly<Record<string, ArrayLike<number>>>;
}

/** One array for each component of the state, with one value per step. */
export type Path = readonly Float64Array[];

function own<T>(record: Readonly<Partial<Record<string, T>>> | undefined, name: string): T | undefined {
  return record && Object.hasOwn(record, name) ? record[name] : undefined;
}

/** A model, its data and its priors. A point is the array of the learnt parameters' free coordinates. */
export class Problem {
  readonly pulse: Pulse;
  readonly trace: ModelTrace;
  readonly parts: readonly Part[];
  readonly data: Data;
  readonly priors: readonly Prior[];
  /** The model's fixed values. A learnt parameter has the value that was suggested for it, or NaN. */
  readonly values: Float64Array;
  /** Refuses values of the parameters that a distribution cannot take, whatever the state and the step are. */
  readonly check: (values: Float64Array) => void;

  constructor(model: StateSpace, series: unknown, { priors = {}, params = {}, inputs }: Givens, pulse: Pulse) {
    const trace = traceOf(model);
    const { definition } = model;
    checkKeys("priors", priors, trace.parameters);
    checkKeys("params", params, trace.parameters);
    this.pulse = pulse;
    this.trace = trace;
    this.parts = [...trace.initial, ...trace.transition, ...trace.observation];
    this.data = readData(trace, series, inputs);
    this.values = Float64Array.from(trace.fixed, (leaf) => leaf.value);
    this.priors = trace.parameters.flatMap((name, place) => {
      const given = own(params, name);
      if (given !== undefined) checkFinite(`The parameter ${name}`, given);
      this.values[place] = given ?? own(definition.params, name) ?? Number.NaN;
      const chosen = own(priors, name);
      const prior = chosen === undefined && given === undefined ? own(definition.priors, name) : chosen;
      return prior === undefined ? [] : [new Prior(name, place, asTarget(prior, `The prior of ${name}`).definition)];
    });
    if (this.priors.length === 0) {
      throw new MillinerError(
        "INVALID_ARGUMENT",
        "There is nothing to learn: every parameter is fixed. Give a prior, as in priors: { sigma: uniform(0, 2) }, in the options or in the model.",
      );
    }
    const varies = dependsOn(trace.fixed.slice(trace.timeAt, trace.previousAt + trace.previous.length));
    const steady = this.parts
      .flatMap(lenientRequirements)
      .filter(({ value }) => !varies(value) && symbolsOf([value]).every((leaf) => trace.fixed.includes(leaf)));
    this.check = checker(trace.fixed, steady);
  }

  /** Writes the parameters at a point to `values`, and returns its log prior: -Infinity if the model refuses them. */
  load(point: Float64Array, values: Float64Array): number {
    let total = 0;
    for (const [k, prior] of this.priors.entries()) {
      values[prior.place] = prior.valueAt(point[k]);
      total += prior.logDensity(point[k]);
    }
    try {
      if (total > -Infinity) this.check(values);
      return total;
    } catch (error) {
      if (error instanceof MillinerError) return -Infinity;
      throw error;
    }
  }

  newPath(): Float64Array[] {
    return this.trace.state.map(() => new Float64Array(this.data.steps));
  }
}

/** The components of a path, one after the other. */
export function flatten(path: Path): Float64Array {
  const numbers = new Float64Array(path.length * path[0].length);
  for (const [k, column] of path.entries()) numbers.set(column, k * column.length);
  return numbers;
}

export function unflatten(numbers: Float64Array, path: Path): void {
  for (const [k, column] of path.entries()) column.set(numbers.subarray(k * column.length, (k + 1) * column.length));
}

/** The values of the fixed symbols from the time on, one array for each. */
export function stepColumns({ trace, data }: Problem): Float64Array[] {
  const previous = trace.previous.map((_, k) =>
    data.observations[k].map((_y, t) => data.observations[k][t - 1] ?? Number.NaN),
  );
  return [Float64Array.from({ length: data.steps }, (_, t) => t), ...data.inputs, ...data.observations, ...previous];
}
