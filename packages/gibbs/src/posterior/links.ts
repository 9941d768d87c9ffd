// Chooses how each of some parameters follows from a coordinate with no constraints.

import { besideEnd, Coordinate, constant, type Expr, type LeafStorage } from "@milliner/core";
import { standardFormOf } from "../model/families.ts";
import type { Parameter } from "../model/joint.ts";
import type { Ends } from "./ends.ts";

/** A log from an end this far beyond 0 would lose the digits of a value near 0. Such an end stays a wall. */
const FARTHEST_END = 1e8;

const [POSITIVE, SHARE] = [new Coordinate(0), new Coordinate(0, 1)];

export class Link {
  readonly storage: LeafStorage;
  /** From the free value to the value, or to its share of the width if the ends move. */
  readonly coordinate: Coordinate;
  readonly isIdentity: boolean;
  readonly hasMovingEnds: boolean;
  readonly hasStandardForm: boolean;
  /** An end and the signed width from it, or the location and the scale, or none. */
  readonly formulas: readonly Expr[];
  /** The free values beyond which the value has rounded onto an end. */
  readonly least: number;
  readonly most: number;
  /** The registers of the two formulas, and of the parameter itself. */
  firstAt = 0;
  secondAt = 0;
  ownAt = 0;
  // These are of the last point: the free value, the slope in it, the sd that the coordinate is in units of, and the prior's
  // share of the precision.
  free = 0.5;
  slope = 0.5;
  sd = 0.5;
  share = 0.5;

  /** `isKnown` says whether a formula can be evaluated before this parameter has its value. */
  constructor(
    { leaf, storage, prior }: Parameter,
    ends: Ends | undefined,
    standardises: boolean,
    isKnown: (formula: Expr) => boolean,
  ) {
    const isUsable = (end: Expr): boolean => end.op === "constant" || isKnown(end);
    const [low, high] =
      ends && isUsable(ends.low) && isUsable(ends.high) ? [ends.low, ends.high] : [leaf.low, leaf.high].map(constant);
    const [hasLow, hasHigh] = [low.high > -FARTHEST_END || high.high <= 0, high.low < FARTHEST_END || low.low >= 0];
    const [from, to] = [hasLow ? low.high : -Infinity, hasHigh ? high.low : Infinity];
    this.storage = storage;
    this.hasMovingEnds = low.op !== "constant" || high.op !== "constant";
    if (this.hasMovingEnds) {
      const [isBelow, isAbove] = [low, high].map((end) => Math.abs(end.value) === Infinity);
      this.coordinate = isBelow || isAbove ? POSITIVE : SHARE;
      this.formulas = isBelow ? [high, constant(-1)] : [low, isAbove ? constant(1) : high.sub(low)];
    } else {
      const form = standardises && !ends ? standardFormOf(prior) : undefined;
      this.coordinate = new Coordinate(from, to);
      this.formulas = form?.some(({ op }) => op !== "constant") && form.every(isUsable) ? form : [];
    }
    const { coordinate } = this;
    const range = this.hasMovingEnds ? [0, coordinate === SHARE ? 1 : Infinity] : [from, to];
    const edges = [besideEnd(range[0], 1), besideEnd(range[1], -1)].map((x) => coordinate.fromValue(x));
    this.isIdentity = coordinate.kind === "identity";
    this.hasStandardForm = !this.hasMovingEnds && this.formulas.length > 0;
    this.least = Math.min(...edges);
    this.most = Math.max(...edges);
  }
}
