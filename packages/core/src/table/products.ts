// Finds the ways to rescale leaves that leave every product in the likelihood as it is, as with a × (θ − b).

import type { Expr } from "../expression/expr.ts";
import { dependsOn } from "../expression/walk.ts";
import type { Shape, TermTable } from "./term-table.ts";
import { leavesOfRow } from "./term-table.ts";

/** For each leaf or slot that takes part, the power of a common factor by which it is multiplied. */
export type Powers<Key> = ReadonlyMap<Key, number>;

const times = <Key>(powers: Powers<Key>, factor: number): [Key, number][] =>
  Array.from(powers, ([key, power]) => [key, power * factor]);

/** The powers of its symbols that multiply a formula by the factor itself, if it is a sum of powers of single symbols. */
export function powersOf(node: Expr, varies: (node: Expr) => boolean): Powers<Expr> | undefined {
  if (!varies(node) || node.depth > 40) return undefined;
  const [a, b] = node.args;
  const scaled = (arg: Expr, factor: number): Powers<Expr> | undefined => {
    const inner = powersOf(arg, varies);
    return inner && new Map(times(inner, factor));
  };
  if (node.op === "symbol") return new Map([[node, 1]]);
  if (node.op === "neg" || ((node.op === "mul" || node.op === "div") && !varies(b))) return powersOf(a, varies);
  if ((node.op === "mul" || node.op === "div") && !varies(a)) return scaled(b, node.op === "mul" ? 1 : -1);
  if (node.op === "power") return scaled(a, 1 / b.value);
  return node.op === "add" || node.op === "sub" ? joined(powersOf(a, varies), powersOf(b, varies)) : undefined;
}

function joined(a: Powers<Expr> | undefined, b: Powers<Expr> | undefined): Powers<Expr> | undefined {
  return a && b && ![...b].some(([slot, power]) => (a.get(slot) ?? power) !== power)
    ? new Map([...a, ...b])
    : undefined;
}

/** The powers that keep each product of a template, and the slots that it reads outside any. */
function productsOf({ template, slots, changingCount }: Shape): { products: Powers<Expr>[]; pinned: Expr[] } {
  const varies = dependsOn(slots.slice(0, changingCount));
  const [products, open] = [[] as Powers<Expr>[], new Set([template])];
  for (const { op, args } of open) {
    const [left, right] =
      op === "mul" || op === "div" ? args.map((arg) => (arg.size < 2000 ? powersOf(arg, varies) : undefined)) : [];
    const product = right && joined(left, new Map(times(right, op === "mul" ? -1 : 1)));
    if (product) products.push(product);
    else for (const arg of args) open.add(arg);
  }
  return { products, pinned: [...open].filter((node) => node.op === "symbol" && varies(node)) };
}

/** The rescalings under which no term without a tag changes, and the leaves that such terms read at all. */
export function rescalingsOf({ shapes, leaves }: TermTable): { rescalings: Powers<number>[]; observed: Set<number> } {
  const ties = leaves.map((): Powers<number>[] => []);
  const [pinned, observed] = [new Set<number>(), new Set<number>()];
  const found = shapes.map((shape) => (shape.tags.includes(-1) ? productsOf(shape) : undefined));
  if (!found.some((each) => each?.products.length)) return { rescalings: [], observed };
  for (const [k, shape] of shapes.entries()) {
    const { products = [], pinned: outside = [] } = found[k] ?? {};
    for (let row = 0; row < shape.tags.length; row++) {
      if (shape.tags[row] >= 0) continue;
      const own = leavesOfRow(shape, row);
      // An intermediate counts as the leaf -1, which nothing may rescale.
      const leafOf = (slot: Expr): number => own[shape.slots.indexOf(slot)] ?? -1;
      for (const leaf of own) observed.add(leaf);
      for (const slot of outside) pinned.add(leafOf(slot));
      for (const product of products) {
        const tie = new Map(Array.from(product, ([slot, power]) => [leafOf(slot), power]));
        for (const leaf of tie.keys()) ties[leaf]?.push(tie);
      }
    }
  }
  const reached = new Set<number>();
  const rescalings = [...leaves.keys()].flatMap((first) => {
    if (ties[first].length === 0 || reached.has(first)) return [];
    const powers = new Map([[first, 1]]);
    let isFree = true;
    for (const [leaf, power] of powers) {
      reached.add(leaf);
      isFree &&= leaf >= 0 && !pinned.has(leaf);
      for (const tie of ties[leaf] ?? []) {
        for (const [other, own] of times(tie, power / (tie.get(leaf) as number))) {
          if (!powers.has(other)) powers.set(other, own);
          isFree &&= Math.abs((powers.get(other) as number) - own) < 1e-12;
        }
      }
    }
    return isFree ? [powers] : [];
  });
  return { rescalings, observed };
}
