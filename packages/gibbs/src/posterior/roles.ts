// Sorts the continuous parameters into scales, which say how widely other things spread, and the rest, called coefficients.
// Given the scales, the coefficients of most models are roughly Gaussian. With them they form a funnel.

import {
  curvatures,
  dependsOn,
  type Expr,
  leavesInSlot,
  type Shape,
  squareOf,
  sum,
  symbolsOf,
  type TermTable,
} from "@milliner/core";
import { locationPlaceOf } from "../model/families.ts";
import type { Parameter } from "../model/joint.ts";
import type { Posterior } from "./posterior.ts";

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
  /** A parameter that is not smooth is neither. */
  readonly scales: readonly Parameter[];
  readonly coefficients: readonly Parameter[];
  private readonly table: TermTable;
  private isConvex: boolean | undefined;

  constructor({ joint: { table, parameters }, smooth, beyondTerms }: Posterior) {
    const known = new Map<Expr, Expr[]>();
    const spreading = new Set(parameters.flatMap((parameter) => spreadingOf(parameter, known)));
    for (const shape of table.shapes.filter(({ tags }) => tags.includes(-1)))
      for (const slot of weightSlotOf(shape))
        for (const leaf of leavesInSlot(shape, shape.slots.indexOf(slot))) spreading.add(table.leaves[leaf]);
    this.table = table;
    this.scales = smooth.filter(({ leaf }) => spreading.has(leaf));
    this.coefficients = smooth.filter(({ leaf }) => !spreading.has(leaf));
    if (beyondTerms.size > 0) this.isConvex = false;
  }

  /** Whether the coefficients are proved to have one mode, given all the other parameters. */
  get areLogConcave(): boolean {
    this.isConvex ??= isConvexIn(this.table, new Set(this.coefficients.map(({ storage }) => storage.index)));
    return this.isConvex;
  }
}
