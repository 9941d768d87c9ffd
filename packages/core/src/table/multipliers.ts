// Finds the leaves that the terms read only as multiplied by one positive formula of other leaves, as in a non-centred model.

import { constant, type Expr, same } from "../expression/expr.ts";
import { nodesOf, rewriter, symbolsOf } from "../expression/walk.ts";
import { LEAF_STRIDE } from "./leaf.ts";
import type { Shape, TermTable } from "./term-table.ts";

const factorsOf = (node: Expr): Expr[] =>
  node.op === "mul" ? node.args.flatMap(factorsOf) : node.op === "neg" ? factorsOf(node.args[0]) : [node];

/** By slot, the multiplier of each leaf that has one in a shape, as a formula of the slots. */
function multipliersIn({ template, slots, leafCount }: Shape): (Expr | undefined)[] {
  const found = new Map<Expr, Expr>();
  const isOfLeaves = (factor: Expr): boolean =>
    factor.op !== "constant" && symbolsOf([factor]).every((slot) => slots.indexOf(slot) < leafCount);
  const products = nodesOf([template]).flatMap(({ op, args }) => (op === "mul" || op === "neg" ? [] : args));
  for (const factors of [template, ...products].map(factorsOf)) {
    for (const slot of factors.filter(({ op }) => op === "symbol")) {
      const others = factors.filter((factor) => factor !== slot && factor.low >= 0 && isOfLeaves(factor));
      const multiplier = others.reduce((a, b) => a.mul(b), constant(1));
      found.set(slot, same(found.get(slot) ?? multiplier, multiplier) ? multiplier : constant(1));
    }
  }
  return slots.slice(0, leafCount).map((slot) => (found.get(slot)?.op === "constant" ? undefined : found.get(slot)));
}

/** A function from a leaf to its multiplier, if it has one. The terms that are tagged with the leaf do not count. */
export function multipliersOf(table: TermTable): (leaf: number) => Expr | undefined {
  const known: { multiplier: Expr | undefined; reads: number[] }[][] = [];
  return (leaf) => {
    const places = table.occurrences[leaf];
    let [found, last]: [Expr | undefined, string] = [undefined, ""];
    for (let i = 0; i < places.length; i += 2) {
      const [shape, at] = [table.shapes[places[i]], places[i + 1]];
      const { slots, addresses, tags } = shape;
      if (tags[at / slots.length] === leaf) continue;
      known[places[i]] ??= multipliersIn(shape).map((multiplier) => ({
        multiplier,
        reads: symbolsOf(multiplier ? [multiplier] : []).map((slot) => slots.indexOf(slot)),
      }));
      const slot = addresses.indexOf(leaf * LEAF_STRIDE, at) - at;
      const { multiplier, reads } = known[places[i]][slot];
      if (!multiplier || reads.includes(slot)) return undefined;
      const key = [places[i], slot, ...reads.map((j) => addresses[at + j])].join();
      if (key === last) continue;
      const own = rewriter((node) =>
        node.op === "symbol" ? table.leaves[addresses[at + slots.indexOf(node)] / LEAF_STRIDE] : undefined,
      )(multiplier);
      if (found && !same(found, own)) return undefined;
      [found, last] = [own, key];
    }
    return found;
  };
}
