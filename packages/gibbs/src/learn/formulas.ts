// The model's potentials, in the form that particle Gibbs reads them.

import { Columns, dependsOn, type Expr, rewriter, select, sum, symbol, symbolsOf } from "@milliner/core";
import { guarded, jointPotential, type Part } from "@milliner/filters";
import type { Path, Problem } from "./problem.ts";
import { stepColumns } from "./problem.ts";

/** Potentials in `before` and `now`, up to terms that neither the state nor a learnt parameter changes. */
export class Formulas {
  readonly problem: Problem;
  readonly before: readonly Expr[];
  readonly now: readonly Expr[];
  /** For each component of the observation: 1 where it is present, and 0 where it is missing. */
  readonly present: readonly Expr[];
  readonly initial: Expr;
  readonly transition: Expr;
  /** One for each component. They mean nothing where it is missing. */
  readonly observations: readonly Expr[];
  /** The symbols that change from step to step, with their values. */
  readonly columns: ReadonlyMap<Expr, Float64Array>;

  constructor(problem: Problem) {
    const { trace, data, priors } = problem;
    const now = trace.state.map(({ label, low, high }) => symbol(label, low, high));
    const matters = dependsOn([...trace.state, ...now, ...priors.map(({ place }) => trace.fixed[place])]);
    const potentialOf = (parts: readonly Part[], own: readonly Expr[]): Expr => {
      const rename = rewriter((node) => now[own.indexOf(node)]);
      const kept = parts.map((part) => ({
        ...part,
        terms: part.terms.map(rename).filter(matters),
        walls: part.walls.map(rename),
      }));
      return parts
        .flatMap(({ requirements }) => requirements.map((each) => ({ ...each, value: rename(each.value) })))
        .reduce(guarded, jointPotential(kept, [...trace.state, ...now]));
    };
    const valuesOf = (parts: readonly Part[]): Expr[] => parts.map(({ value }) => value);
    this.problem = problem;
    this.before = trace.state;
    this.now = now;
    this.present = trace.observation.map(() => symbol("present"));
    this.initial = potentialOf(trace.initial, valuesOf(trace.initial));
    this.transition = potentialOf(trace.transition, valuesOf(trace.transition));
    this.observations = trace.observation.map((part) => potentialOf([part], trace.state));
    const known = stepColumns(problem);
    this.columns = new Map([
      ...known.map((column, k) => [trace.fixed[trace.timeAt + k], column] as const),
      ...data.observations.map((column, k) => [this.present[k], column.map((y) => Number(!Number.isNaN(y)))] as const),
    ]);
  }

  /** The sum of one formula for each component of the observation, over those that are present. */
  observed(formulas: readonly Expr[]): Expr {
    const { observations } = this.problem.data;
    return sum(
      formulas.map((formula, k) =>
        observations[k].some(Number.isNaN) ? select(0, this.present[k], formula, 0) : formula,
      ),
    );
  }
}

/** The steps that each of the model's three functions speaks of. */
export type Stage = "initial" | "transition" | "observation";

/** Evaluates formulas at all the steps of a stage at once. Row `i` of a result belongs to step `first + i`. */
export class OverSteps {
  readonly first: number;
  readonly count: number;
  private readonly routine: Columns;
  private readonly sources: readonly ((path: Path) => Float64Array)[];

  /** `more` holds further symbols that have a value for each step. */
  constructor(
    model: Formulas,
    stage: Stage,
    formulas: readonly Expr[],
    more: ReadonlyMap<Expr, Float64Array> = new Map(),
  ) {
    const { trace, data } = model.problem;
    const first = stage === "transition" ? 1 : 0;
    const known = new Map([...model.columns, ...more]);
    const varying = symbolsOf(formulas).filter((leaf) => known.has(leaf) || !trace.fixed.includes(leaf));
    this.first = first;
    this.count = stage === "initial" ? 1 : data.steps - first;
    this.sources = varying.map((leaf) => {
      const [column, previous, k] = [
        known.get(leaf)?.subarray(first),
        model.before.indexOf(leaf),
        model.now.indexOf(leaf),
      ];
      return (path: Path): Float64Array => column ?? (previous >= 0 ? path[previous] : path[k].subarray(first));
    });
    const scalars = trace.fixed.map((leaf) => (known.has(leaf) ? symbol("unused") : leaf));
    this.routine = new Columns(scalars, varying, formulas);
  }

  run(values: Float64Array, path: Path): Float64Array[] {
    const columns = this.sources.map((source) => source(path));
    return this.routine.run(values, columns, this.count);
  }
}

/** The log of the joint density of a path and the series, or -Infinity where the model is undefined. */
export function pathDensityOf(model: Formulas): (values: Float64Array, path: Path) => number {
  const stages = [
    new OverSteps(model, "initial", [model.initial]),
    new OverSteps(model, "transition", [model.transition]),
    new OverSteps(model, "observation", [model.observed(model.observations)]),
  ];
  return (values, path) => {
    let total = 0;
    for (const stage of stages) {
      const potentials = stage.run(values, path)[0];
      for (let i = 0; i < stage.count; i++) total -= potentials[i];
    }
    return Number.isFinite(total) ? total : -Infinity;
  };
}
