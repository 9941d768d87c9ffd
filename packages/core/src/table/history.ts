// The terms of a recursion share their history, so taken one by one they would cost the square of their number. Here the
// shared nodes are found. Each becomes an intermediate: a value that is stored, and that terms read like a leaf.

import type { Pulse } from "../budget.ts";
import { isCostly } from "../compile/work.ts";
import { DEEPEST } from "../density/direct.ts";
import { MillinerError } from "../errors.ts";
import type { Expr } from "../expression/expr.ts";
import { ExprMap } from "../expression/map.ts";
import { nodesOf } from "../expression/walk.ts";

/** A term that is no deeper than this is cheap whatever it shares. */
export const SHALLOW = 14;
/** A path through this many shared nodes is a history. The library's own distributions have at most six. */
const SHARED_LEVELS = 12;
/** Shared sums are left whole up to this size, because a short running total may be part of a Gaussian conditional. */
const LARGEST_SUM = 600;
/** A formula that is too deep for the table is cut into stretches of this depth, even where nothing is shared. */
const STRETCH = 48;
const LARGEST_REPEAT = 16;
/** A sweep at these limits takes about a second. */
const [DEEPEST_HISTORY, MOST_HISTORY_NODES] = [200_000, 2_000_000];

const isLinear = ({ op, args: [a, b] }: Expr): boolean =>
  op === "add" ||
  op === "sub" ||
  op === "neg" ||
  (op === "mul" && a.op === "constant") ||
  (op === "div" && b.op === "constant");

export function checkHistory(depth: number, nodes = 0): void {
  if (depth <= DEEPEST_HISTORY && nodes <= MOST_HISTORY_NODES) return;
  const found =
    depth > DEEPEST_HISTORY
      ? `A formula is nested ${depth} deep, and the limit is ${DEEPEST_HISTORY}`
      : `The model's recursions have more than ${MOST_HISTORY_NODES} operations`;
  throw new MillinerError("LIMIT_EXCEEDED", `${found}. Take fewer, longer steps, or fit a part of the series.`);
}

/** Those of a history's nodes that are small and costly, and that each step builds anew, such as the log of a parameter. */
function repeatsAmong(nodes: readonly Expr[]): Map<Expr, Expr> {
  const copies = new ExprMap<Expr[]>();
  for (const node of nodes)
    if (node.size <= LARGEST_REPEAT && isCostly(node)) (copies.get(node) ?? copies.set(node, [])).push(node);
  return new Map(
    copies.entries.flatMap(({ key, value }) => (value.length > 2 ? value.map((copy) => [copy, key] as const) : [])),
  );
}

export interface History {
  /** Each comes after those that it reads. */
  readonly intermediates: readonly Expr[];
  /** For those that are equal to others, the first of them. */
  readonly firsts: ReadonlyMap<Expr, Expr>;
  /** The count of all their nodes. */
  readonly nodes: number;
}

/** The nodes of some terms that are to be intermediates. */
export function historyOf(terms: readonly Expr[], isStored: (node: Expr) => boolean, pulse: Pulse): History {
  let visits = 0;
  const isOpen = (node: Expr): boolean => {
    if (++visits % 16_384 === 0) {
      pulse();
      // A node is visited once for each argument and once more.
      checkHistory(0, visits / 5);
    }
    return node.args.length > 0 && !isStored(node);
  };
  const nodes = nodesOf(terms, isOpen).filter(({ args }) => args.length > 0);
  const places = new Map<Expr, number>();
  const uses = new Int32Array(nodes.length);
  const args = nodes.map((node, i) => {
    if (i % 16_384 === 0) pulse();
    places.set(node, i);
    const inner = isStored(node) ? [] : node.args.flatMap((arg) => places.get(arg) ?? []);
    for (const j of inner) uses[j]++;
    return inner;
  });
  for (const term of terms) uses[places.get(term) ?? -1]++;
  // Along the worst path below each node: the shared nodes, and those of them that a curved operation then reads.
  const [levels, curved] = [new Int32Array(nodes.length), new Float64Array(nodes.length)];
  const isHistory = new Uint8Array(nodes.length);
  for (const [i, node] of nodes.entries()) {
    for (const j of args[i]) {
      levels[i] = Math.max(levels[i], levels[j] + Number(uses[j] > 1));
      // A half marks a shared node that no curved operation has read yet.
      curved[i] = Math.max(curved[i], uses[j] > 1 ? Math.floor(curved[j]) + 0.5 : curved[j]);
    }
    if (!isLinear(node)) curved[i] = Math.ceil(curved[i]);
    if (isStored(node)) levels[i] = curved[i] = SHARED_LEVELS;
    const isLong = curved[i] >= SHARED_LEVELS || (levels[i] >= SHARED_LEVELS && node.size > LARGEST_SUM);
    if ((isLong && uses[i] > 1) || node.depth > DEEPEST) isHistory[i] = 1;
  }
  for (let i = nodes.length - 1; i >= 0; i--) if (isHistory[i]) for (const j of args[i]) isHistory[j] = 1;
  const firsts = repeatsAmong(nodes.filter((_, i) => isHistory[i]));
  const depths = new Int32Array(nodes.length);
  const intermediates = nodes.filter((node, i) => {
    for (const j of args[i]) depths[i] = Math.max(depths[i], depths[j]);
    const isCut = isHistory[i] === 1 && (uses[i] > 1 || depths[i] >= STRETCH || firsts.has(node));
    depths[i] = isCut ? 0 : depths[i] + 1;
    return isCut && !isStored(node);
  });
  return { intermediates, firsts, nodes: isHistory.reduce((total, each) => total + each, 0) };
}
