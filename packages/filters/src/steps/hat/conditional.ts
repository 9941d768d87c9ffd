import {
  compileFormulas,
  type Definition,
  Density,
  dependsOn,
  directPotential,
  type Evaluate,
  type Expr,
  ExprMap,
  NO_ROWS,
  rewriter,
  Simplifier,
  sum,
  symbol,
} from "@milliner/core";
import { domainOf } from "../../components/mass.ts";
import type { Part } from "../../model/part.ts";
import type { Trace } from "../../model/trace.ts";

/** The potential of one component given its ancestor and the observation. */
export interface StepDensity {
  /** Its boxed inputs are the links. */
  readonly density: Density;
  /** The largest formulas of the ancestor alone. The potential sees the ancestor only through them. */
  readonly links: readonly Expr[];
  /** Writes the density's data from the fixed values. The last number is the part of the potential left out. */
  readonly load: Evaluate;
}

/** The terms and walls of component `index` and of the likelihood, as formulas of that component and of the ancestor. */
export function conditionalTerms(
  trace: Trace,
  parts: readonly Part[],
  index: number,
  likelihood: readonly Expr[],
): Expr[] {
  // In the likelihood the state is the new one: this component, or a deterministic function of the ancestor.
  const advanced = rewriter((node) => parts[trace.state.indexOf(node)]?.value);
  return [...parts[index].terms, ...parts[index].walls, ...likelihood.map(advanced)];
}

/** The same terms with a symbol for each link. */
export function withLinks(
  trace: Trace,
  x: Expr,
  all: readonly Expr[],
): { terms: Expr[]; links: Expr[]; symbols: Expr[] } {
  const hasX = dependsOn([x]);
  const hasAncestor = dependsOn(trace.state);
  // Simplifying in x first gathers what is scattered, so that x - a - b has one link and not two.
  const simplifier = new Simplifier(hasX);
  const found = new ExprMap<Expr>();
  const hoist = rewriter((node) => {
    if (hasX(node)) return undefined;
    if (!hasAncestor(node)) return node;
    return found.get(node) ?? found.set(node, symbol(`(${String(node)})`, node.low, node.high));
  });
  const isWall = (term: Expr): boolean => term.op === "wall";
  const linked = all.filter((term) => hasAncestor(term) && !isWall(term));
  const hoisted = [
    hoist(simplifier.simplify(sum(linked))),
    ...all.filter((term) => !linked.includes(term)).map((term) => (isWall(term) ? hoist(term) : term)),
  ];
  return {
    terms: hoisted,
    links: found.entries.map(({ key }) => key),
    symbols: found.entries.map(({ value }) => value),
  };
}

export function stepDensityOf(
  trace: Trace,
  parts: readonly Part[],
  index: number,
  likelihood: readonly Expr[],
): StepDensity {
  const { value: x, definition } = parts[index];
  const { terms, links, symbols } = withLinks(trace, x, conditionalTerms(trace, parts, index, likelihood));
  const { potential, scalars, offset } = directPotential(x, terms, symbols);
  const data = new Float64Array(scalars.length + 1);
  const density = new Density(potential, domainOf(x, definition as Definition), x.label, data, NO_ROWS);
  density.hasProperPrior = () => (definition as Definition).normalised;
  return {
    density,
    links,
    load: compileFormulas(trace.fixed, [...scalars, offset]),
  };
}
