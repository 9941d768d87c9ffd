// Finds the components that are linear and Gaussian given the others. Heavy-tailed noise counts as Gaussian given a hidden
// scale (Andrews and Mallows, 1974), and a mixture of normals given a hidden label.

import {
  at,
  categorical,
  constant,
  dependsOn,
  type Expr,
  exponential,
  gamma,
  nodesOf,
  sqrt,
  symbol,
  type Target,
} from "@milliner/core";
import { ownersOf, readBy } from "../model/blocks.ts";
import type { Part } from "../model/part.ts";
import { formulasOf } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";

/** A part as a normal. `hide` makes the hidden variables that this needs. */
export function asNormal(
  { definition, value }: Part,
  hide: (target: Target) => Expr,
): readonly [mean: Expr, sd: Expr] | undefined {
  if (!definition) return [value, constant(0)];
  const args = definition.law?.args ?? [];
  const student = (df: Expr, location: Expr, scale: Expr): [Expr, Expr] => [
    location,
    scale.div(sqrt(hide(gamma(df.div(2), df.div(2))))),
  ];
  switch (definition.name) {
    case "normal":
      return [args[0], args[1]];
    case "studentT":
      return student(args[0], args[1], args[2]);
    case "cauchy":
      return student(constant(1), args[0], args[1]);
    case "laplace":
      return [args[0], args[1].mul(sqrt(hide(exponential(0.5))))];
    default: {
      const { components } = definition;
      if (!components?.every(({ name }) => name === "normal")) return undefined;
      const label = hide(categorical(args.slice(0, components.length)));
      const chosen = (k: number): Expr =>
        at(
          components.map(({ law }) => law?.args[k] as Expr),
          label,
        );
      return [chosen(0), chosen(1)];
    }
  }
}

export const isFlat = ({ definition }: Part): boolean =>
  definition?.name === "flat" && definition.low.value === -Infinity && definition.high.value === Infinity;

/** The components, among those that `isKept` allows, whose formulas keep a formula from being affine in the rest. */
function obstaclesIn(
  formula: Expr,
  owners: ReadonlyMap<Expr, number>,
  isKept: (k: number) => boolean,
  costOf: (k: number) => number,
): number[] {
  const under = (node: Expr): number[] => readBy(owners, [node]).filter(isKept);
  const varies = dependsOn([...owners].flatMap(([leaf, k]) => (isKept(k) ? [leaf] : [])));
  const cost = (some: readonly number[]): number => some.reduce((total, k) => total + costOf(k), 0);
  const found = nodesOf([formula], varies).filter((node) => node.args.length > 0 && varies(node));
  const forced = found.flatMap(({ op, args }) => {
    const free = ["add", "sub", "neg", "mul"].includes(op)
      ? []
      : op === "div"
        ? [args[1]]
        : op === "select"
          ? args.slice(0, 2)
          : args;
    return free.flatMap(under);
  });
  const product = found.find(({ op, args }) => op === "mul" && args.every(varies));
  if (forced.length > 0 || !product) return forced;
  const [left, right] = product.args.map(under);
  return cost(left) <= cost(right) ? left : right;
}

/** The components that can be integrated out by a Kalman filter. No other component reads them. */
export function linearComponents(trace: Trace): number[] {
  const { initial, transition, observation } = trace;
  const owners = ownersOf(trace);
  const linear = new Set(trace.state.keys());
  const isKept = (k: number): boolean => linear.has(k);
  // Particles carry a fixed component worst, and one that reads others drags those along.
  const costOf = (k: number): number =>
    readBy(owners, formulasOf([transition[k]])).length + (transition[k].definition ? 0 : 10);
  const obstaclesOf = (part: Part): number[] | undefined => {
    const hidden: Expr[] = [];
    const form = asNormal(part, ({ definition }) => {
      hidden.push(...(definition.law?.args ?? []));
      return symbol("hidden", 0);
    });
    if (!form) return undefined;
    const checked = part.requirements.filter(({ rule }) => rule !== "finite").map(({ value }) => value);
    const inScale = readBy(owners, [form[1], ...hidden, ...checked]).filter(isKept);
    return inScale.length > 0 ? inScale : obstaclesIn(form[0], owners, isKept, costOf);
  };
  for (let size = -1; size !== linear.size; ) {
    size = linear.size;
    const drop = (some: readonly number[]): void => {
      for (const k of some) linear.delete(k);
    };
    for (const k of trace.state.keys()) {
      for (const part of isFlat(initial[k]) ? [transition[k]] : [initial[k], transition[k]])
        drop((isKept(k) ? obstaclesOf(part) : readBy(owners, formulasOf([part]))) ?? [k]);
    }
    for (const part of observation) drop(obstaclesOf(part) ?? readBy(owners, formulasOf([part])));
  }
  return [...linear];
}
