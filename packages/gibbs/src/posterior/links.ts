// How one parameter follows from a free value, which has no constraints.

import { besideEnd, Coordinate, constant, type Expr } from "@milliner/core";
import { standardFormOf } from "../model/families.ts";
import type { Parameter } from "../model/joint.ts";
import type { Ends } from "./ends.ts";

/** A log from an end this far beyond 0 would lose the digits of a value near 0. Such an end stays a wall. */
const FARTHEST_END = 1e8;

export interface Link {
  readonly parameter: Parameter;
  /** From the free value to the parameter's, or to its place in the frame. */
  readonly coordinate: Coordinate;
  /** The free values beyond which that has rounded onto an end. */
  readonly least: number;
  readonly most: number;
  /** Formulas of other parameters. The value is the anchor plus the width times the place. */
  readonly frame?: readonly [anchor: Expr, width: Expr];
  /** Formulas of other parameters, for the prior of the free value. */
  readonly form?: readonly [location: Expr, scale: Expr];
}

export const formulasOf = ({ frame, form }: Link): Expr[] => [...(frame ?? []), ...(form ?? [])];

function linkOn(parameter: Parameter, low: number, high: number, rest: Pick<Link, "frame" | "form"> = {}): Link {
  const coordinate = new Coordinate(low, high);
  const edges = [besideEnd(low, 1), besideEnd(high, -1)].map((x) => coordinate.fromValue(x));
  return {
    parameter,
    coordinate,
    least: Math.min(...edges),
    most: Math.max(...edges),
    frame: rest.frame,
    form: rest.form,
  };
}

/** A log or a logit between the ends, if there are any. */
export function linkBetween(parameter: Parameter, { low, high }: Ends): Link {
  if (low.op === "constant" && high.op === "constant") {
    const isFar = (end: number): boolean => low.value < 0 && high.value > 0 && Math.abs(end) > FARTHEST_END;
    return linkOn(parameter, isFar(low.value) ? -Infinity : low.value, isFar(high.value) ? Infinity : high.value);
  }
  if (low.value === -Infinity) return linkOn(parameter, 0, Infinity, { frame: [high, constant(-1)] });
  if (high.value === Infinity) return linkOn(parameter, 0, Infinity, { frame: [low, constant(1)] });
  return linkOn(parameter, 0, 1, { frame: [low, high.sub(low)] });
}

/**
 * Nothing, unless other parameters move the location or the scale. A parameter that is read only times a multiplier was
 * written in non-centred form. Its free value is that product, so both ways to write a hierarchy get the same coordinates.
 */
export function standardLink(parameter: Parameter, multiplier: Expr | undefined): Link | undefined {
  const { leaf, prior } = parameter;
  const form = standardFormOf(prior);
  if (form && multiplier) {
    const [location, scale] = form.map((formula) => formula.mul(multiplier));
    return linkOn(parameter, leaf.low, leaf.high, {
      frame: [constant(0), constant(1).div(multiplier)],
      form: [location, scale],
    });
  }
  return form?.some(({ op }) => op !== "constant") ? linkOn(parameter, leaf.low, leaf.high, { form }) : undefined;
}
