// Analyses a formula target once, for any number of samplers.

import { compileFormulas } from "../compile/compile.ts";
import { NO_ROWS } from "../compile/program.ts";
import { MillinerError, show } from "../errors.ts";
import type { Expr } from "../expression/expr.ts";
import { nodesOf, symbolsOf } from "../expression/walk.ts";
import { TermCollector } from "../table/collector.ts";
import { LEAF_STRIDE, setLeaf } from "../table/leaf.ts";
import { ITSELF, Planner } from "../table/planner.ts";
import { rangeClassOf } from "../table/template.ts";
import { enforce, obeys, pending } from "../targets/requirements.ts";
import type { Requirement, Target } from "../targets/target.ts";
import { Density, type Domain } from "./density.ts";
import { checkDepth, directPotential, variableOf, wallsOf } from "./direct.ts";

/** Terms with more nodes than this in all are sorted by shape, and summed in loops. */
const MOST_DIRECT_NODES = 400;

/** A target's density, with its own numbers. */
export interface LoadedDensity {
  readonly density: Density;
  /** Takes a value for each of the target's parameters. It returns what the potential leaves out of the terms' sum. */
  load(values: Float64Array): number;
}

export interface PreparedTarget {
  readonly x: Expr;
  /** The target's own terms, in order, and then any walls. */
  readonly terms: readonly Expr[];
  /** The `parameter` leaves. */
  readonly parameters: readonly Expr[];
  /** Refuses values of the parameters that the target's arguments cannot take. */
  check(values: Float64Array): void;
  instantiate(): LoadedDensity;
}

const PREPARED = new WeakMap<Target, PreparedTarget>();

export function prepare(target: Target): PreparedTarget {
  const known = PREPARED.get(target);
  if (known) return known;
  const { definition } = target;
  const x = variableOf(definition);
  const description = definition.describe(x);
  const terms = description.terms.concat(wallsOf(definition, x));
  for (const term of terms) checkDepth(term);
  const requirements = pending(description.requirements);
  const parameters = symbolsOf(terms.concat(requirements.map(({ value }) => value))).filter((leaf) => leaf !== x);
  const stranger = parameters.find((leaf) => Number.isNaN(leaf.value));
  if (stranger) {
    throw new MillinerError(
      "INVALID_MODEL",
      `The target depends on ${show(stranger.label)}, which has no value here. Use a number, or parameter(name, value).`,
    );
  }
  const { discrete } = definition;
  const domain = { low: discrete ? Math.ceil(x.low) : x.low, high: discrete ? Math.floor(x.high) : x.high, discrete };
  const isSmall = terms.reduce((nodes, term) => nodes + term.size, 0) <= MOST_DIRECT_NODES;
  const load = (isSmall ? direct : tabled)(x, terms, parameters, domain);
  const instantiate = (): LoadedDensity => {
    const loaded = load();
    loaded.density.hasProperPrior = () => definition.normalised;
    return loaded;
  };
  const prepared = { x, terms, parameters, check: checker(parameters, requirements), instantiate };
  PREPARED.set(target, prepared);
  return prepared;
}

/** A function that checks requirements, given the values of the symbols that they read. */
export function checker(
  symbols: readonly Expr[],
  requirements: readonly Requirement[],
): (values: Float64Array) => void {
  if (requirements.length === 0) return () => {};
  const evaluate = compileFormulas(
    symbols,
    requirements.map(({ value }) => value),
  );
  const results = new Float64Array(requirements.length);
  return (values) => {
    evaluate(values, results);
    for (let i = 0; i < results.length; i++)
      if (!obeys(requirements[i].rule, results[i])) enforce(requirements[i], results[i]);
  };
}

/** The square of a parameter is taken apart from that of the variable, and alone it may overflow. */
function checkSquare(formula: Expr, value: number): void {
  if (Math.abs(value) !== Infinity) return;
  throw new MillinerError(
    "LIMIT_EXCEEDED",
    `${String(formula)} overflows. Keep the parameters between 1e-150 and 1e150 in size, by a change of units.`,
  );
}

function direct(x: Expr, terms: readonly Expr[], parameters: readonly Expr[], domain: Domain): () => LoadedDensity {
  const { potential, scalars, offset } = directPotential(x, terms, [], !domain.discrete);
  const evaluate = compileFormulas(parameters, [...scalars, offset]);
  const squares = scalars.flatMap((scalar, k) => (nodesOf([scalar]).some(({ op }) => op === "power") ? [k] : []));
  return () => {
    const data = new Float64Array(scalars.length + 1);
    const load = (values: Float64Array): number => {
      evaluate(values, data);
      for (let k = 0; k < squares.length; k++)
        if (!(Math.abs(data[squares[k]]) < Infinity)) checkSquare(scalars[squares[k]], data[squares[k]]);
      return data[scalars.length];
    };
    return { density: new Density(potential, domain, x.label, data, NO_ROWS), load };
  };
}

function tabled(x: Expr, terms: readonly Expr[], parameters: readonly Expr[], domain: Domain): () => LoadedDensity {
  const collector = new TermCollector();
  for (const leaf of [x, ...parameters]) collector.declare(leaf);
  for (const term of terms) collector.add(term);
  const table = collector.finish();
  const planner = new Planner(table, rangeClassOf(x), { discrete: domain.discrete, keepsOffset: true });
  return () => {
    const conditional = planner.conditional(new Map([[0, ITSELF]]), true);
    const { potential, data, rows, blocks } = conditional;
    const load = (values: Float64Array): number => {
      for (const [i, value] of values.entries()) setLeaf(table.values, (i + 1) * LEAF_STRIDE, value);
      conditional.load(table.values);
      return blocks.reduce(
        (total, { kind, start }) => total + (kind.atom.op === "constant" ? data[start] : 0),
        table.constant,
      );
    };
    return { density: new Density(potential, domain, x.label, data, rows), load };
  };
}
