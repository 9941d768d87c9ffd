// The two kinds of potential that ARS takes: a formula, which is proved convex, and a plain function, which is trusted.

import { Calculus } from "../../density/calculus.ts";
import type { Density, Domain } from "../../density/density.ts";
import type { Counts } from "../../envelope/drawer.ts";
import { MillinerError, show } from "../../errors.ts";
import type { PlainDensity } from "../../targets/target.ts";
import { unsuitable } from "../options.ts";
import { beside, findMass } from "../search.ts";
import type { Curve } from "./ars.ts";
import { extentOf, proveLogConcave } from "./concavity.ts";
import { lenienceOf } from "./hull.ts";

export function formulaCurve(density: Density): Curve {
  const calculus = new Calculus(density, 0);
  const beyondDoubles = (reason: string): MillinerError => {
    // GARS says it better if the density is improper.
    extentOf(density);
    return unsuitable("ars", reason, 'Use "gars" or "auto"');
  };
  return {
    isTrusted: false,
    outset: () => {
      if (calculus.isConvexByRule()) return density;
      const extent = extentOf(density);
      proveLogConcave(density, calculus, extent);
      return { low: extent.low, high: extent.high, points: [extent.inside] };
    },
    potential: (x) => density.at(0, x),
    slope: (x) => calculus.slope(x),
    findMass: () => extentOf(density).inside,
    checkBelowHat: (x, value, hat) => density.checkBelowHat(0, x, value, hat),
    notConvex: (x) => beyondDoubles(`the density is not log-concave at x = ${show(x)}`),
    unbounded: () => beyondDoubles("its mass lies beyond the range of doubles"),
  };
}

export function noMassFound(): MillinerError {
  return new MillinerError(
    "ZERO_DENSITY",
    "The function given to fromFunction is 0 at every point that was tried. Give a start where it is positive, or give logDensity, which does not underflow.",
  );
}

export function plainTail(side: number, cause: string): MillinerError {
  const [tail, bound] = side > 0 ? ["right", "an upper"] : ["left", "a lower"];
  return new MillinerError(
    "UNBOUNDED_TAIL",
    `Cannot bound the ${tail} tail of x: ${cause}. Give x ${bound} bound, or correct the function.`,
  );
}

export function plainCurve(
  { logDensity, derivative, start }: PlainDensity,
  { low, high }: Domain,
  counts: Counts,
): Curve {
  // A proposal can round onto an end of the domain, where the function need not be defined.
  const potential = (x: number): number => -logDensity(x <= low ? beside(low, 1) : x >= high ? beside(high, -1) : x);
  const notConvex = (x: number): MillinerError =>
    unsuitable(
      "ars",
      `the density is not log-concave near x = ${show(x)}${derivative ? ", or derivative is not that of its log" : ""}`,
      'Write it as a formula, which "gars" and "auto" take in any shape, or give "tinflex" its derivative and a partition',
    );
  return {
    isTrusted: true,
    outset: () => ({ low, high, points: start }),
    potential,
    slope: (x) => (derivative ? -derivative(x) : Number.NaN),
    findMass: () => {
      const counted = (x: number): number => {
        counts.evaluations++;
        return potential(x);
      };
      const x = findMass(counted, low, high);
      if (Number.isNaN(x)) throw noMassFound();
      return x;
    },
    checkBelowHat: (x, value, hat) => {
      if (!(hat - value <= lenienceOf(hat))) throw notConvex(x);
    },
    notConvex,
    unbounded: (side) => plainTail(side, "the density does not decay, so it is improper"),
  };
}
