// How one parameter follows from a free value, which has no constraints.

import { besideEnd, Coordinate, constant, type Expr } from "@milliner/core";
import { isNormal, standardFormOf } from "../model/families.ts";
import type { Parameter } from "../model/joint.ts";
import type { Ends } from "./ends.ts";

/** A log from an end this far beyond 0 would lose the digits of a value near 0. Such an end stays a wall. */
const FARTHEST_END = 1e8;
/** The slope of a prior that is not normal is derived for each member, which would take the square of a recursion's length. */
const DEEPEST_UNUSUAL = 100;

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

function edgesOf(coordinate: Coordinate, low: number, high: number): Pick<Link, "least" | "most"> {
  const edges = [besideEnd(low, 1), besideEnd(high, -1)].map((x) => coordinate.fromValue(x));
  return { least: Math.min(...edges), most: Math.max(...edges) };
}

function linkOn(parameter: Parameter, low: number, high: number, rest: Pick<Link, "frame" | "form"> = {}): Link {
  const coordinate = new Coordinate(low, high);
  return { parameter, coordinate, ...edgesOf(coordinate, low, high), frame: rest.frame, form: rest.form };
}

/** A log or a logit between the ends, if there are any. */
export function linkBetween(parameter: Parameter, { low, high }: Ends): Link {
  const { leaf } = parameter;
  const isFar = (end: number): boolean => low.value < 0 && high.value > 0 && Math.abs(end) > FARTHEST_END;
  const isOwn = low.value === leaf.low && high.value === leaf.high;
  if (isOwn) {
    const link = linkOn(parameter, isFar(leaf.low) ? -Infinity : leaf.low, isFar(leaf.high) ? Infinity : leaf.high);
    return { ...link, ...edgesOf(link.coordinate, leaf.low, leaf.high) };
  }
  if ([low.value, high.value].some((end) => Number.isFinite(end) && isFar(end))) return ownLink(parameter);
  // Any other ends take a frame, even if they are fixed, because the stored logs are those of the leaf's own range.
  if (low.value === -Infinity) return linkOn(parameter, 0, Infinity, { frame: [high, constant(-1)] });
  if (high.value === Infinity) return linkOn(parameter, 0, Infinity, { frame: [low, constant(1)] });
  return linkOn(parameter, 0, 1, { frame: [low, high.sub(low)] });
}

export const ownLink = (parameter: Parameter): Link =>
  linkBetween(parameter, { low: constant(parameter.leaf.low), high: constant(parameter.leaf.high) });

/**
 * Nothing, unless other parameters move the location or the scale. A parameter that is read only times a multiplier was
 * written in non-centred form. Its free value is that product, so both ways to write a hierarchy get the same coordinates.
 */
export function standardLink(parameter: Parameter, multiplier: Expr | undefined): Link | undefined {
  const { leaf, prior } = parameter;
  const form = standardFormOf(prior);
  if (!isNormal(prior) && form?.some(({ depth }) => depth > DEEPEST_UNUSUAL)) return undefined;
  if (form && multiplier) {
    const [location, scale] = form.map((formula) => formula.mul(multiplier));
    return linkOn(parameter, leaf.low, leaf.high, {
      frame: [constant(0), constant(1).div(multiplier)],
      form: [location, scale],
    });
  }
  return form?.some(({ op }) => op !== "constant") ? linkOn(parameter, leaf.low, leaf.high, { form }) : undefined;
}
