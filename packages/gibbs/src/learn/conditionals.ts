// The parameters' conditionals given a path, from a joint model in which the path is data that can be rewritten.

import {
  constant,
  dependsOn,
  type Expr,
  MillinerError,
  type Random,
  rewriter,
  setLeaf,
  symbol,
  Target,
} from "@milliner/core";
import type { Part } from "@milliner/filters";
import { CompiledModel } from "../chain/compiled.ts";
import { Sweeper } from "../chain/sweeper.ts";
import type { Kernel } from "../kernels/kernel.ts";
import { CONDITIONAL_RULES } from "../kernels/rules.ts";
import type { ModelBuilder } from "../model/model.ts";

import type { Path, Problem } from "./problem.ts";
import { stepColumns } from "./problem.ts";

function declare(problem: Problem, states: readonly Expr[][], m: ModelBuilder): void {
  const { trace, data, priors, values } = problem;
  const columns = stepColumns(problem);
  const known = new Map(trace.fixed.map((leaf, i) => [leaf, constant(values[i])]));
  for (const { name, place, definition } of priors)
    known.set(trace.fixed[place], m.param(name, new Target(definition)));
  const isLearnt = dependsOn(priors.map(({ place }) => trace.fixed[place]));
  const add = (parts: readonly Part[], given: number): void => {
    for (const [k, leaf] of trace.state.entries()) known.set(leaf, states[k][given]);
    const fill = rewriter((node) => known.get(node));
    const terms = parts.flatMap((part) => [...part.terms, ...part.walls]);
    m.add(terms.filter(isLearnt).map(fill));
  };
  for (let t = 0; t < data.steps; t++) {
    const numbers = columns.map((column) => column[t]);
    for (const [k, value] of numbers.entries()) known.set(trace.fixed[trace.timeAt + k], constant(value));
    const parts = t === 0 ? trace.initial : trace.transition;
    for (const [k, { value }] of parts.entries()) known.set(value, states[k][t]);
    add(parts, Math.max(t - 1, 0));
    add(
      trace.observation.filter((_, k) => !Number.isNaN(data.observations[k][t])),
      t,
    );
  }
}

export interface Conditionals {
  readonly model: CompiledModel;
  /** For each component and step, where the joint model keeps the state, or -1 if it does not read it. */
  readonly addresses: readonly Int32Array[];
}

/** Nothing, if the joint model is refused. All chains of a thread share the result. */
export function conditionalsOf(problem: Problem): Conditionals | undefined {
  const states = problem.trace.state.map(({ label, low, high }) =>
    Array.from({ length: problem.data.steps }, () => symbol(label, low, high, Math.min(Math.max(0.5, low), high))),
  );
  try {
    const model = new CompiledModel((m) => declare(problem, states, m), "auto", problem.pulse, CONDITIONAL_RULES);
    return {
      model,
      addresses: states.map((leaves) => Int32Array.from(leaves, (leaf) => model.storageOf(leaf)?.address ?? -1)),
    };
  } catch (error) {
    if (error instanceof MillinerError) return undefined;
    throw error;
  }
}

/** One chain's updates of the parameters, by the rules of `gibbs`. */
export class ConditionalUpdates {
  readonly sweeper: Sweeper;
  private readonly problem: Problem;
  private readonly conditionals: Conditionals;
  /** For each update, the places of its parameters in a point. */
  private readonly places: readonly (readonly number[])[];

  constructor(problem: Problem, conditionals: Conditionals, random: Random) {
    const { updates, joint } = conditionals.model;
    this.problem = problem;
    this.conditionals = conditionals;
    this.sweeper = new Sweeper(conditionals.model, random, false);
    this.places = updates.map(({ parameters }) => parameters.map((each) => joint.parameters.indexOf(each)));
  }

  /**
   * Updates the coordinates of `point` in turn. Slice updates are left out unless they are needed, for want of other
   * moves. `isPossible` says whether the model accepts the point as it now stands.
   */
  sweep(point: Float64Array, path: Path, needsSlices: boolean, isPossible: () => boolean): void {
    const { values, kernels, random } = this.sweeper;
    const { model, addresses } = this.conditionals;
    const { priors, trace } = this.problem;
    for (const [k, places] of addresses.entries()) {
      const hasLogs = trace.state[k].low >= 0;
      for (let t = 0; t < places.length; t++) {
        if (places[t] < 0) continue;
        if (hasLogs) setLeaf(values, places[t], path[k][t]);
        else values[places[t]] = path[k][t];
      }
    }
    const load = (): void => {
      for (const [k, { storage }] of model.joint.parameters.entries()) priors[k].write(point[k], storage, values);
      model.evaluator.recursion.run(values);
    };
    load();
    for (const [i, places] of this.places.entries()) {
      if (!needsSlices && kernels[i].isSliced) continue;
      const before = point.slice();
      if (tryStep(kernels[i])) {
        for (const k of places) point[k] = priors[k].read(model.joint.parameters[k].storage, values, random);
        if (point.every(Number.isFinite) && isPossible()) continue;
      }
      // The conditional covers values that the model refuses. Staying put is the Metropolis answer to such a proposal.
      point.set(before);
      load();
    }
  }
}

function tryStep(kernel: Kernel): boolean {
  try {
    kernel.step();
    return true;
  } catch (error) {
    if (error instanceof MillinerError) return false;
    throw error;
  }
}
