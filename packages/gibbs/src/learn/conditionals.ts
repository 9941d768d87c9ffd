// The parameters' exact conditionals given a path, from a joint model in which the path is data that can be rewritten.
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
import { jointOf } from "../model/joint.ts";
import type { ModelBuilder } from "../model/model.ts";
import { unboundedCoordinate } from "../updates/coordinates.ts";
import type { Path, Problem } from "./problem.ts";

/** A draw gives up after this many uses of the prover. Metropolis moves are the quicker way then. */
const MOST_PROOFS = 20;

function declare({ trace, data, priors, values }: Problem, states: readonly Expr[][], m: ModelBuilder): void {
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
    const numbers = [t, ...[...data.inputs, ...data.observations].map((column) => column[t])];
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
    const model = new CompiledModel(
      jointOf((m) => declare(problem, states, m)),
      true,
    );
    return { model, addresses: states.map((leaves) => Int32Array.from(leaves, (leaf) => model.addressOf(leaf) ?? -1)) };
  } catch (error) {
    if (error instanceof MillinerError) return undefined;
    throw error;
  }
}

/** One chain's exact draws of the parameters. */
export class ExactUpdates {
  /** 1 for each parameter whose conditional is in use. One that fails is dropped for good, so failures cannot bias. */
  readonly inUse: Float64Array;
  readonly sweeper: Sweeper;
  private readonly problem: Problem;
  private readonly conditionals: Conditionals;

  constructor(problem: Problem, conditionals: Conditionals, random: Random) {
    this.problem = problem;
    this.conditionals = conditionals;
    this.sweeper = new Sweeper(conditionals.model, random);
    this.sweeper.mostProofs = MOST_PROOFS;
    this.inUse = Float64Array.from(problem.priors, ({ definition, low, high }) =>
      Number(low === definition.low.low && high === definition.high.high),
    );
  }

  /** Draws each coordinate of `point` in turn. `isPossible` says whether the model accepts the point as it now stands. */
  sweep(point: Float64Array, path: Path, isPossible: () => boolean): void {
    const { sweeper, inUse } = this;
    const { values } = sweeper;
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
    const write = (k: number): void => {
      const { cell } = model.singles[k];
      if (priors[k].definition.discrete || !inUse[k]) cell.write(values, priors[k].valueAt(point[k]));
      else unboundedCoordinate(cell).write(values, point[k]);
    };
    for (let k = 0; k < point.length; k++) write(k);
    for (let k = 0; k < point.length; k++) {
      if (!inUse[k]) continue;
      const before = point[k];
      point[k] = this.draw(k);
      if (Number.isFinite(point[k]) && isPossible()) continue;
      // The conditional covers values that the model refuses. Staying put is the Metropolis answer to such a proposal.
      point[k] = before;
      write(k);
    }
  }

  private draw(k: number): number {
    const { sweeper } = this;
    const update = this.conditionals.model.singles[k];
    try {
      update.run(sweeper, k);
    } catch (error) {
      if (!(error instanceof MillinerError)) throw error;
      this.inUse[k] = 0;
      return Number.NaN;
    }
    if (this.problem.priors[k].definition.discrete)
      return sweeper.values[update.cell.address] + sweeper.random.uniform();
    return unboundedCoordinate(update.cell).read(sweeper.values);
  }
}
