// Finds the leaves in which the terms of a table are weighted squares of affine formulas, so that their joint
// conditional is Gaussian.

import type { Pulse } from "../budget.ts";
import type { Expr } from "../expression/expr.ts";
import { constant, isConstant } from "../expression/expr.ts";
import type { Dependence } from "../expression/walk.ts";
import { dependsOn, memoized, nodesOf, withArgs } from "../expression/walk.ts";
import { LEAF_STRIDE } from "./leaf.ts";
import type { Shape, TermTable } from "./term-table.ts";

/** A template as `weight * residual²`. The weight is a product of factors. */
export interface Square {
  readonly factors: readonly Expr[];
  readonly residual: Expr;
}

/** The factors of a product or a quotient, each to the power given. */
function factorsOf(node: Expr, power: number): Expr[] {
  const [a, b] = node.args;
  if (node.op === "mul" || node.op === "div")
    return [...factorsOf(a, power), ...factorsOf(b, node.op === "mul" ? power : -power)];
  return [node.pow(power)];
}

/** The template as a square, if it is one. Factors that do not vary are moved from the residual to the weight. */
export function squareOf(template: Expr, varies: Dependence): Square | undefined {
  const factors: Expr[] = [];
  const peel = (node: Expr, power: number): Expr => {
    const [a, b] = node.args;
    if (node.op === "neg" && power === 2) return peel(a, power);
    const [inner, fixed] = node.op === "mul" && !varies(a) ? [b, a] : [a, b];
    if ((node.op !== "mul" && node.op !== "div") || varies(fixed)) return node;
    factors.push(...factorsOf(fixed, node.op === "mul" ? power : -power));
    return peel(inner, power);
  };
  const core = peel(template, 1);
  if (core.op !== "power" || !isConstant(core.args[1], 2) || factors.some(({ low }) => low < 0)) return undefined;
  return { residual: peel(core.args[0], 2), factors };
}

/** `offset + Σ slope * slot` */
export interface Affine {
  readonly offset: Expr;
  readonly slopes: ReadonlyMap<Expr, Expr>;
}

/** A formula as affine in the slots that vary, if it is. */
export function affineOf(root: Expr, varies: Dependence): Affine | undefined {
  const mapped = (forms: readonly Affine[], combine: (...parts: Expr[]) => Expr): Affine => {
    const slots = new Set(forms.flatMap(({ slopes }) => [...slopes.keys()]));
    return {
      offset: combine(...forms.map(({ offset }) => offset)),
      slopes: new Map(
        [...slots].map((slot) => [slot, combine(...forms.map(({ slopes }) => slopes.get(slot) ?? constant(0)))]),
      ),
    };
  };
  return memoized<Affine | undefined>((node, of) => {
    if (!varies(node)) return { offset: node, slopes: new Map() };
    if (node.op === "symbol") return { offset: constant(0), slopes: new Map([[node, constant(1)]]) };
    const { op, args } = node;
    const carriers =
      op === "add" || op === "sub" || op === "neg"
        ? [...args.keys()]
        : op === "select"
          ? [2, 3]
          : op === "mul" && !varies(args[0])
            ? [1]
            : op === "mul" || op === "div"
              ? [0]
              : [];
    if (args.some((arg, i) => !carriers.includes(i) && varies(arg))) return undefined;
    const forms = carriers.flatMap((i) => of(args[i]) ?? []);
    if (forms.length < carriers.length) return undefined;
    return mapped(forms, (...parts) =>
      withArgs(
        node,
        args.map((arg, i) => parts[carriers.indexOf(i)] ?? arg),
      ),
    );
  })(root);
}

/** For each of a shape's leaves: nothing if the term is not Gaussian in it, and else the leaves that it multiplies. */
function rivalsOf({ template, slots, leafCount }: Shape): (number[] | undefined)[] {
  const leaves = slots.slice(0, leafCount);
  const isGaussianIn = (some: readonly Expr[]): boolean => {
    const varies = dependsOn(some);
    const square = squareOf(template, varies);
    return square !== undefined && affineOf(square.residual, varies) !== undefined;
  };
  const places = new Map(leaves.map((leaf, j) => [leaf, j]));
  const under = memoized<number[]>((node, of) =>
    places.has(node) ? [places.get(node) as number] : [...new Set(node.args.flatMap(of))],
  );
  const nodes = nodesOf([template]);
  if (!nodes.some(({ op, args }) => op === "power" && isConstant(args[1], 2))) return leaves.map(() => undefined);
  // Halving finds the few leaves that are not Gaussian among hundreds that are, without an analysis for each.
  const gaussian = (some: readonly Expr[]): readonly Expr[] => {
    if (isGaussianIn(some)) return some;
    return some.length === 1
      ? []
      : [...gaussian(some.slice(0, some.length >> 1)), ...gaussian(some.slice(some.length >> 1))];
  };
  const found = new Set(leafCount > 0 ? gaussian(leaves) : []);
  const rivals = leaves.map((leaf) => (found.has(leaf) ? ([] as number[]) : undefined));
  for (const {
    op,
    args: [a, b],
  } of nodes) {
    if (op !== "mul") continue;
    for (const j of under(a)) rivals[j]?.push(...under(b));
    for (const j of under(b)) rivals[j]?.push(...under(a));
  }
  return rivals;
}

/** Sorts leaves into as few groups as it can, each with a Gaussian joint conditional. The others are in none. */
export function gaussianGroups(
  { shapes, occurrences }: TermTable,
  leaves: readonly number[],
  pulse: Pulse,
): number[][] {
  const rivalsByShape: (number[] | undefined)[][] = [];
  const groups: number[][] = [];
  const groupAt = new Map<number, number>();
  for (const leaf of leaves) {
    pulse();
    const places = occurrences[leaf];
    const taken = new Set<number | undefined>();
    let isGaussian = places.length > 0;
    for (let i = 0; i < places.length && isGaussian; i += 2) {
      const { addresses } = shapes[places[i]];
      const at = places[i + 1];
      rivalsByShape[places[i]] ??= rivalsOf(shapes[places[i]]);
      const rivals = rivalsByShape[places[i]][addresses.indexOf(leaf * LEAF_STRIDE, at) - at];
      isGaussian = rivals !== undefined;
      for (const j of rivals ?? []) taken.add(groupAt.get(addresses[at + j]));
    }
    if (!isGaussian) continue;
    let group = 0;
    while (taken.has(group)) group++;
    groups[group] ??= [];
    groups[group].push(leaf);
    groupAt.set(leaf * LEAF_STRIDE, group);
  }
  return groups;
}
