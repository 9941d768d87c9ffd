import {
  Columns,
  compileFormulas,
  constant,
  dependsOn,
  type Evaluate,
  type Expr,
  evaluator,
  MillinerError,
  rewriter,
  show,
  sum,
} from "@milliner/core";
import { guardedPotential, jointPotential } from "../model/joint.ts";
import type { Part } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";
import type { Cloud } from "../particles/cloud.ts";
import { Component } from "./component.ts";

/** The density of the components of an observation that are present. */
export class Likelihood {
  readonly components: readonly Component[];
  /** Its terms and walls. */
  readonly formulas: readonly Expr[];
  /** The components of the state that it reads. */
  readonly reads: readonly number[];
  private readonly trace: Trace;
  private readonly places: readonly number[];
  private readonly fixedWalls: Evaluate;
  private readonly closed: Float64Array;
  private columns: Columns | undefined;
  private guardedColumns: Columns | undefined;

  constructor(trace: Trace, components: readonly Component[]) {
    const parts = components.map(({ part }) => part);
    const varies = dependsOn(trace.state);
    this.trace = trace;
    this.components = components;
    this.formulas = parts.flatMap(({ terms, walls }) => [...terms, ...walls]);
    this.reads = trace.state.flatMap((leaf, k) => (this.formulas.some(dependsOn([leaf])) ? [k] : []));
    this.places = parts.map(({ value }) => trace.fixed.indexOf(value));
    this.fixedWalls = compileFormulas(
      trace.fixed,
      parts.map(({ walls }) => sum(walls.filter((wall) => !varies(wall)))),
    );
    this.closed = new Float64Array(parts.length);
  }

  /** Refuses values that no state can produce, and returns the log of the mass that the potential leaves out. */
  prepare(values: Float64Array): number {
    const { components, places, closed } = this;
    let logMass = 0;
    this.fixedWalls(values, closed);
    for (let k = 0; k < components.length; k++) {
      logMass += components[k].prepare(values);
      const { value, definition } = components[k].part;
      const y = values[places[k]];
      if (y >= value.low && y <= value.high && closed[k] === 0 && (!definition?.discrete || Number.isInteger(y)))
        continue;
      const kind = definition?.discrete ? "whole numbers" : "values";
      throw new MillinerError(
        "IMPOSSIBLE_OBSERVATION",
        `The observation ${value.label} = ${show(y)} is impossible: ${definition?.name} gives ${kind} from ${String(definition?.low)} to ${String(definition?.high)}. Correct it, mark it missing with NaN, or change the model.`,
      );
    }
    return logMass;
  }

  /** The refusal of an observation whose density is 0, or infinite, given every particle. */
  impossible(values: Float64Array, isInfinite = false): MillinerError {
    const shown = this.components.map(({ part }, k) => `${part.value.label} = ${show(values[this.places[k]])}`);
    const cause = isInfinite ? "has an infinite density" : "is impossible from every state that the filter can reach";
    return new MillinerError(
      "IMPOSSIBLE_OBSERVATION",
      `The observation ${shown.join(", ")} ${cause}. Correct it, mark it missing with NaN, or give the model wider noise.`,
    );
  }

  /** Checks the distributions' arguments at these states. */
  check(values: Float64Array, cloud: Cloud, thorough = false): void {
    for (let k = 0; k < this.components.length; k++) this.components[k].check(values, cloud, thorough);
  }

  /** The potential at each particle. It is never NaN or -Infinity. */
  potentials(values: Float64Array, cloud: Cloud): Float64Array {
    const { fixed, state } = this.trace;
    this.columns ??= new Columns(fixed, state, [
      jointPotential(
        this.components.map(({ part }) => part),
        state,
      ),
    ]);
    this.check(values, cloud);
    const [potentials] = this.columns.run(values, cloud.columns, cloud.count);
    for (let i = 0; i < cloud.count; i++) {
      if (potentials[i] > -Infinity) continue;
      potentials[i] = this.asWritten(values, cloud, i);
      if (potentials[i] > -Infinity) continue;
      this.check(values, cloud, true);
      if (potentials[i] === -Infinity) throw this.impossible(values, true);
      const where = state.map((leaf, k) => `${leaf.label} = ${show(cloud.columns[k][i])}`).join(", ");
      const shown = this.components.map(({ part }, k) => `${part.value.label} = ${show(values[this.places[k]])}`);
      throw new MillinerError(
        "NAN_DENSITY",
        `The density of the observation ${shown.join(", ")} is NaN at ${where}. Keep the state away from such points, or correct the formula.`,
      );
    }
    return potentials;
  }

  /** The potential at each particle, with no refusals. It is infinite or NaN where the model is undefined. */
  potentialsOrUndefined(values: Float64Array, cloud: Cloud): Float64Array {
    if (!this.guardedColumns) {
      const { fixed, state } = this.trace;
      const parts = this.components.map(({ part }) => part);
      this.guardedColumns = new Columns(fixed, state, [guardedPotential(parts, state)]);
    }
    return this.guardedColumns.run(values, cloud.columns, cloud.count)[0];
  }

  /** The potential from the formulas as they were written. Simplified, they may hold 0 times the log of 0. */
  private asWritten(values: Float64Array, cloud: Cloud, i: number): number {
    const { fixed, state } = this.trace;
    const at = evaluator((leaf) =>
      state.includes(leaf) ? cloud.columns[state.indexOf(leaf)][i] : values[fixed.indexOf(leaf)],
    );
    return at(sum(this.formulas));
  }

  /** A number that the potential is above at every state, by interval arithmetic. It may be -Infinity. */
  floor(values: Float64Array): number {
    const numbers = new Map(this.trace.fixed.map((leaf, i) => [leaf, constant(values[i])]));
    const fill = rewriter((node) => numbers.get(node));
    let floor = 0;
    for (const { part } of this.components) {
      // No probability exceeds 1.
      floor += Math.max(sum(part.terms.map(fill)).low, part.definition?.discrete ? 0 : -Infinity);
    }
    return floor;
  }
}

/** Nothing, if no observation is present. */
export const likelihoodOf = (trace: Trace, present: readonly Part[]): Likelihood | undefined =>
  present.length > 0
    ? new Likelihood(
        trace,
        present.map((part) => new Component(trace, part)),
      )
    : undefined;
