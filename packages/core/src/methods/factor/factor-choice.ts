// Picks the term that serves as the factor, and splits the target into it and the rest.
import { type PreparedTarget, prepare } from "../../density/prepared.ts";
import type { Instance } from "../../envelope/method.ts";
import { refine } from "../../envelope/refine.ts";
import { MillinerError } from "../../errors.ts";
import type { Expr } from "../../expression/expr.ts";
import { sum } from "../../expression/functions.ts";
import { distributed } from "../../expression/linear.ts";
import { Simplifier } from "../../expression/simplify.ts";
import { dependsOn, rewriter } from "../../expression/walk.ts";
import { Target } from "../../targets/target.ts";
import { unsuitable } from "../options.ts";
import { FACTOR_REMEDY, Factor } from "./factor.ts";
import { type FactorShape, shapeOf } from "./factor-shapes.ts";

/** So many terms are looked at, from each end of the list, and so many of those are tried. */
const MOST_EXAMINED = 50;
const MOST_TRIED = 6;
/** Candidates are compared by the mass of their hats with this many pieces. */
const TRIAL_PIECES = 24;
const KINDS = "exponential, Laplace or Gaussian in x or in log x";

type Maker = () => Instance;

function makerOf(target: Target, prepared: PreparedTarget, others: readonly Expr[], shape: FactorShape): Maker {
  const describe = (x: Expr): { terms: Expr[]; requirements: [] } => {
    const rename = rewriter((node) => (node === prepared.x ? x : undefined));
    return { terms: others.map(rename), requirements: [] };
  };
  const rest = prepare(new Target({ ...target.definition, normalised: false, law: undefined, describe }));
  // A bound of the domain that is a parameter is among the target's parameters too, through its wall.
  const places = rest.parameters.map((leaf) => prepared.parameters.indexOf(leaf));
  return () => {
    const { density, load } = rest.instantiate();
    const method = new Factor(density, shape, prepared.instantiate());
    return { method, load: (values) => method.load(values, load(Float64Array.from(places, (i) => values[i]))) };
  };
}

/**
 * The target's terms, or failing those their summands, so that a potential written as one formula has factors too.
 * Those in one chart are also tried together, as the two terms of a log-normal prior must be.
 */
function* candidates(target: Target, prepared: PreparedTarget): Generator<Maker> {
  const { x, terms, parameters } = prepared;
  const varies = dependsOn([x]);
  const simplifier = new Simplifier(varies);
  const isExamined = (i: number): boolean => i < MOST_EXAMINED || i >= terms.length - MOST_EXAMINED;
  const parts = terms.flatMap((term, i) => {
    if (!isExamined(i) || !varies(term) || shapeOf(term, x, parameters)) return [term];
    const { offset, summands } = distributed(simplifier.form(term));
    return [offset, ...summands.map(({ weight, atom }) => weight.mul(atom))];
  });
  const found = parts.flatMap((part, i) => {
    const isNearEnd = i < MOST_EXAMINED || i >= parts.length - MOST_EXAMINED;
    const shape = isNearEnd && varies(part) ? shapeOf(part, x, parameters) : undefined;
    return shape ? [{ i, shape, key: `${shape.chart.anchor} ${shape.chart.sign}` }] : [];
  });
  for (const key of new Set(found.map((each) => each.key))) {
    const group = found.filter((each) => each.key === key).map(({ i }) => i);
    const shape = group.length > 1 ? shapeOf(sum(group.map((i) => parts[i])), x, parameters) : undefined;
    if (shape)
      yield makerOf(
        target,
        prepared,
        parts.filter((_, i) => !group.includes(i)),
        shape,
      );
  }
  for (const { i, shape } of found) yield makerOf(target, prepared, parts.toSpliced(i, 1), shape);
}

function best(target: Target, prepared: PreparedTarget): Maker {
  const values = Float64Array.from(prepared.parameters, (leaf) => leaf.value);
  let chosen: Maker | undefined;
  let refusal = unsuitable("factor", `none of its terms is ${KINDS}`, FACTOR_REMEDY);
  let [least, tried] = [Infinity, 0];
  for (const maker of candidates(target, prepared)) {
    try {
      const { method, load } = maker();
      const offset = load(values);
      method.start();
      refine(method, 1, TRIAL_PIECES);
      const { total, reference, count } = method.envelope;
      // A hat that needed more pieces to get started is charged for them.
      const score = Math.log(total * Math.max(count, TRIAL_PIECES)) - reference - offset;
      if (score < least) [chosen, least] = [maker, score];
    } catch (error) {
      if (!(error instanceof MillinerError && error.code === "METHOD_UNSUITABLE")) throw error;
      refusal = error;
    }
    if (++tried >= (chosen ? MOST_TRIED : 3 * MOST_TRIED)) break;
  }
  if (!chosen) throw refusal;
  return chosen;
}

function named(target: Target, prepared: PreparedTarget, index: number): Maker {
  const { x, terms, parameters } = prepared;
  const count = terms.findLastIndex((term) => term.op !== "wall") + 1;
  if (index >= count) {
    const message = `factor is ${index}, but the target has ${count} terms, counted from 0. List the terms in an array.`;
    throw new MillinerError("INVALID_ARGUMENT", message);
  }
  const shape = shapeOf(terms[index], x, parameters);
  if (shape) return makerOf(target, prepared, terms.toSpliced(index, 1), shape);
  throw unsuitable(
    "factor",
    `term ${index}, ${String(terms[index])}, is not ${KINDS}`,
    `Name another. ${FACTOR_REMEDY}`,
  );
}

const MAKERS = new WeakMap<Target, Map<number | undefined, Maker>>();

/** A function that makes instances of the method, with the term at `index` for a factor, or else the best one. */
export function factorOf(target: Target, index: number | undefined): Maker {
  const makers = MAKERS.get(target) ?? new Map<number | undefined, Maker>();
  const maker =
    makers.get(index) ?? (index === undefined ? best(target, prepare(target)) : named(target, prepare(target), index));
  MAKERS.set(target, makers.set(index, maker));
  return maker;
}
