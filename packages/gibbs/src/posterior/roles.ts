// Sorts the continuous parameters into scales, which say how widely other things spread, and the rest, called coefficients.
// Given the scales, the coefficients of most models are roughly Gaussian. With them they form a funnel.

import {
  curvatures,
  dependsOn,
  type Expr,
  leavesInSlot,
  nodesOf,
  type Shape,
  squareOf,
  sum,
  symbolsOf,
  type TermTable,
} from "@milliner/core";
import { locationPlaceOf } from "../model/families.ts";
import type { Joint, Parameter } from "../model/joint.ts";

/** A scale serves at least this many terms or priors. */
const FEWEST_SERVED = 3;

/** Calls `visit` with the leaves that each row has in these slots. */
function eachLeaf(shape: Shape, slots: readonly Expr[], visit: (leaf: number) => void): void {
  for (const slot of slots) for (const leaf of leavesInSlot(shape, shape.slots.indexOf(slot))) visit(leaf);
}

/** The slot of a square's weight, if that is a formula of one leaf. */
function weightSlotOf({ template, slots, leafCount, changingCount }: Shape): Expr[] {
  const changing = slots.slice(0, changingCount);
  // A weight comes first or last in a product.
  return [...new Set([changing[0], changing[leafCount - 1]])].filter((slot) => {
    const square = slot && leafCount > 0 && squareOf(template, dependsOn(changing.filter((other) => other !== slot)));
    return square && dependsOn([slot])(sum(square.factors)) && !dependsOn([slot])(square.residual);
  });
}

/** The leaves on which the spread of a parameter's prior depends. */
function spreadingOf({ prior: { name, law } }: Parameter, known: Map<Expr, Expr[]>): Expr[] {
  const place = locationPlaceOf(name);
  return (law?.args ?? []).flatMap((arg, i) => {
    if (i === place || arg.op === "constant" || arg.size > 200) return [];
    if (!known.has(arg)) known.set(arg, symbolsOf([arg]));
    return (known.get(arg) as Expr[]).filter(({ low }) => place !== undefined || low >= 0);
  });
}

function jumpSlotsOf({ template, slots, leafCount }: Shape): Expr[] {
  const conditions = nodesOf([template]).flatMap(({ op, args }) => (op === "select" ? args.slice(0, 2) : []));
  return symbolsOf(conditions).filter((slot) => slots.indexOf(slot) < leafCount);
}

/** Whether the rules of composition show every term convex in these leaves together. */
function isConvexIn({ shapes }: TermTable, leaves: ReadonlySet<number>): boolean {
  return shapes.every((shape) => {
    const { template, slots, leafCount, changingCount } = shape;
    const moving = slots.filter((_, j) => j < leafCount && leavesInSlot(shape, j).some((leaf) => leaves.has(leaf)));
    const of = curvatures(dependsOn(moving));
    return changingCount === leafCount && (template.op === "wall" ? of(template.args[0]).concave : of(template).convex);
  });
}

export class Roles {
  /** Those that serve the most come first. */
  readonly scales: readonly Parameter[];
  /** A parameter at which the density jumps is neither. */
  readonly coefficients: readonly Parameter[];
  /** The parameters whose priors have a scale. */
  readonly scaled = new Set<Parameter>();
  private readonly table: TermTable;
  private isConvex: boolean | undefined;

  constructor({ table, parameters }: Joint) {
    const served = new Map<Expr, number>();
    const serve = (leaf: Expr): void => void served.set(leaf, (served.get(leaf) ?? 0) + 1);
    const jumping = new Set<number>();
    const known = new Map<Expr, Expr[]>();
    const spreading = parameters.map((parameter) => new Set(spreadingOf(parameter, known)));
    for (const leaves of spreading) for (const leaf of leaves) serve(leaf);
    for (const shape of table.shapes) {
      if (shape.tags.includes(-1)) eachLeaf(shape, weightSlotOf(shape), (leaf) => serve(table.leaves[leaf]));
      eachLeaf(shape, jumpSlotsOf(shape), (leaf) => jumping.add(leaf));
    }
    const smooth = parameters.filter(({ prior, storage }) => !prior.discrete && !jumping.has(storage.index));
    const countOf = (leaf: Expr): number => served.get(leaf) ?? 0;
    this.table = table;
    this.scales = smooth
      .filter(({ leaf }) => countOf(leaf) >= FEWEST_SERVED)
      .sort((a, b) => countOf(b.leaf) - countOf(a.leaf));
    this.coefficients = smooth.filter(({ leaf }) => countOf(leaf) < FEWEST_SERVED);
    for (const [i, leaves] of spreading.entries())
      if ([...leaves].some((leaf) => countOf(leaf) >= FEWEST_SERVED)) this.scaled.add(parameters[i]);
  }

  /** Whether the coefficients are proved to have one mode, given all the other parameters. */
  get areLogConcave(): boolean {
    this.isConvex ??= isConvexIn(this.table, new Set(this.coefficients.map(({ storage }) => storage.index)));
    return this.isConvex;
  }
}
