// Finds the leaves at which a table's terms jump, as at a change point. A gradient says nothing of a jump, so this only
// chooses the kind of move, and either kind is valid. A choice between branches that meet is no jump.

import { Coordinate } from "../adapt/coordinate.ts";
import { crossing } from "../adapt/crossing.ts";
import { type Expr, isConstant } from "../expression/expr.ts";
import { OPAQUE_NAMES } from "../expression/opaque.ts";
import { evaluator, nodesOf, symbolsOf } from "../expression/walk.ts";
import { leavesInSlot, leavesOfRow, type Shape, type TermTable } from "./term-table.ts";

const [ROWS_TRIED, CHOICES_TRIED] = [3, 8];
/** Where a leaf is tried, in its free coordinate. They reach 1e13. */
const PLACES: readonly number[] = Array.from({ length: 41 }, (_, k) => Math.sinh(((k - 20) / 20) ** 3 * 31));
/** Beside a pole, such as that of a singular matrix, the terms exceed this. */
const POLE = 1e7;

/** Whether a row jumps where one slot crosses the edge of a choice, with the other leaves at arbitrary values. */
function jumpsAcross({ args: [a, b] }: Expr, slot: number, shape: Shape, row: number, table: TermTable): boolean {
  const { template, slots, addresses, changingCount } = shape;
  const leaves = leavesOfRow(shape, row).map((leaf) => table.leaves[leaf]);
  const coordinateOf = ({ low, high }: Expr): Coordinate => new Coordinate(low, high);
  const inputs = slots.map((each, j) =>
    j < changingCount
      ? coordinateOf(leaves[j] ?? each).toValue(Math.sin(j + 1))
      : table.values[addresses[row * slots.length + j]],
  );
  const at = (x: number): ((formula: Expr) => number) =>
    evaluator((each) => (each === slots[slot] ? x : inputs[slots.indexOf(each)]));
  const isBelow = (x: number, of = at(x)): boolean => of(a) < of(b);
  const places = PLACES.map((u) => coordinateOf(leaves[slot]).toValue(u)).sort((p, q) => p - q);
  const side = isBelow(places[0]);
  const beyond = places.findIndex((x) => isBelow(x) !== side);
  if (beyond < 0) return false;
  const edge = crossing((x) => isBelow(x) !== side, places[beyond - 1], places[beyond]);
  const [before, after] = [-1, 1].map((sign) => at(edge + sign * (1e-13 * Math.abs(edge) + 1e-100))(template));
  return Math.abs(after - before) > 1e-6 * (1 + Math.abs(before)) && Math.abs(before) + Math.abs(after) < POLE;
}

/** Those among the candidates. */
export function jumpingLeaves(table: TermTable, candidates: ReadonlySet<number>): Set<number> {
  const found = new Set<number>();
  for (const shape of [...table.shapes, ...table.recursion]) {
    const { template, slots, leafCount, tags } = shape;
    const tries = new Int32Array(leafCount);
    const rows = new Set(
      Array.from({ length: ROWS_TRIED }, (_, k) => Math.floor(((k + 0.5) * tags.length) / ROWS_TRIED)),
    );
    for (const node of nodesOf([template])) {
      const isFloor = node.op === "opaque" && OPAQUE_NAMES[node.args[3].value] === "floor";
      if (node.op !== "select" && !isFloor) continue;
      const isSure = isFloor || node.args.slice(2).some((branch) => isConstant(branch, Infinity));
      for (const slot of symbolsOf(node.args.slice(0, 2)).map((each) => slots.indexOf(each))) {
        if (slot >= leafCount || (!isSure && tries[slot]++ >= CHOICES_TRIED)) continue;
        const leaves = leavesInSlot(shape, slot).filter((leaf) => candidates.has(leaf) && !found.has(leaf));
        if (leaves.length > 0 && (isSure || [...rows].some((row) => jumpsAcross(node, slot, shape, row, table))))
          for (const leaf of leaves) found.add(leaf);
      }
    }
  }
  return found;
}
