// Why a term is not finite: how far it is from being so, and whether the model is undefined there.

import { compileGather } from "../compile/compile.ts";
import type { Gather, Slot } from "../compile/program.ts";
import { roundingError } from "../expression/derivative.ts";
import type { Expr } from "../expression/expr.ts";
import { constant } from "../expression/expr.ts";
import { abs, max } from "../expression/functions.ts";
import { factsOf } from "../expression/operations.ts";
import { evaluator, nodesOf, rewriter } from "../expression/walk.ts";
import type { LocalPotential } from "./evaluation.ts";
import { LEAF_STRIDE } from "./leaf.ts";
import type { Shape, TermTable } from "./term-table.ts";

/** A little short of where `exp` overflows. */
const LARGEST_EXPONENT = 700;

/** How far a node's argument is on the wrong side of an edge. A choice may be on either side of its own. */
function shortfallOf(node: Expr): Expr[] {
  const [a, b] = node.args;
  if (node.op === "select") return [abs(a.sub(b))];
  if (node.op === "exp") return [max(abs(a).sub(LARGEST_EXPONENT), 0)];
  // These round to 0 or 1, whose logs are infinite.
  if (node.op === "sigmoid" || node.op === "normalCdf") return [abs(a)];
  const edge = node.op === "wall" ? 0 : factsOf(node)?.from;
  return edge === undefined ? [] : [max(a.neg().add(edge), 0)];
}

const SHORTFALLS = new WeakMap<Shape, { run: Gather; row: Int32Array; results: Float64Array }>();

/** A guide towards values at which a row's term is finite: it tends to fall as they come nearer. */
export function shortfall(shape: Shape, row: number, values: Float64Array): number {
  const { template, slots, addresses } = shape;
  let compiled = SHORTFALLS.get(shape);
  if (!compiled) {
    const assigned = nodesOf([template])
      .flatMap(shortfallOf)
      .map((formula, i): Slot => [i, formula]);
    const run = compileGather({ inputs: slots, assigned, added: [] });
    compiled = { run, row: new Int32Array(slots.length + 1), results: new Float64Array(assigned.length) };
    SHORTFALLS.set(shape, compiled);
  }
  for (let j = 0; j < slots.length; j++) compiled.row[j + 1] = addresses[row * slots.length + j];
  compiled.run(values, compiled.row, 0, 1, compiled.results);
  return compiled.results.reduce((total, each) => total + (Math.min(each, 1e300) || 0), 0);
}

/** The part of a term that is outside its function's domain. Overflow, and an argument that only rounding put there, are not. */
function undefinedPartOf({ template, slots, addresses }: Shape, row: number, values: Float64Array): string | undefined {
  const at = evaluator((slot) => values[addresses[row * slots.length + slots.indexOf(slot)]]);
  let node = template;
  for (;;) {
    const [a, b, then, otherwise] = node.args;
    const read = node.op === "select" ? [a, b, at(a) < at(b) ? then : otherwise] : node.args;
    const inner = read.find((arg) => Number.isNaN(at(arg)));
    if (!inner) break;
    node = inner;
  }
  if (!Number.isNaN(at(node))) return undefined;
  if (node.op === "constant") return "an index of at()";
  const edge = factsOf(node)?.from ?? Number.NaN;
  const [z] = node.args;
  return z && edge - at(z) > 64 * Number.EPSILON * (at(roundingError(z)) || 0) ? String(node) : undefined;
}

/** What makes the model undefined at these values, if they are inside all supports and anything does. */
export function undefinedPart(potential: LocalPotential, values: Float64Array): string | undefined {
  let found: string | undefined;
  let isBehindWall = false;
  potential.eachViolation(values, (shape, row) => {
    const violated = potential.evaluator.table.shapes[shape];
    isBehindWall ||= violated.template.op === "wall";
    found ??= undefinedPartOf(violated, row, values);
  });
  return isBehindWall ? undefined : found;
}

/** Whether the ranges alone show a row's term to be infinite, whatever values the `free` leaves take. */
export function isViolatedThroughout(
  { leaves }: TermTable,
  shape: Shape,
  row: number,
  values: Float64Array,
  free: readonly number[],
): boolean {
  const { template, slots, addresses, leafCount } = shape;
  const known = new Map(
    slots.map((slot, j) => {
      const address = addresses[row * slots.length + j];
      return [
        slot,
        j < leafCount && free.includes(address / LEAF_STRIDE)
          ? leaves[address / LEAF_STRIDE]
          : constant(values[address]),
      ];
    }),
  );
  const term = rewriter((node) => known.get(node))(template);
  return term.low === Infinity || (term.op === "wall" && term.args[0].high < 0);
}
