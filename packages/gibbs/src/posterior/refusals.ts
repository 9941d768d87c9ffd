// A fallback must not hide a model that is undefined or improper. These checks read the terms as they were written.

import type { LocalPotential } from "@milliner/core";
import { besideEnd, LeafStorage, MillinerError, show, undefinedPart } from "@milliner/core";
import type { Parameter } from "../model/joint.ts";
import { hasProperPrior } from "./analysis.ts";

/** Refuses the present values, if a formula is outside its domain there. */
export function refuseIfUndefined({ name, storage }: Parameter, potential: LocalPotential, values: Float64Array): void {
  const part = undefinedPart(potential, values);
  if (part === undefined) return;
  throw new MillinerError(
    "NAN_DENSITY",
    `The density is NaN at ${name} = ${show(storage.read(values))}, because ${part} is not defined there. A rate or an sd must be ` +
      "positive, and a probability between 0 and 1, wherever the parameters can go. Narrow their priors, or correct the formula.",
  );
}

/** Runs `look` while a parameter takes other values, and then puts it back. */
export function aside<T>(
  { storage }: Parameter,
  potential: LocalPotential,
  values: Float64Array,
  look: (moveTo: (x: number) => void) => T,
): T {
  const saved = new Float64Array(LeafStorage.savedLength);
  storage.save(values, saved, 0);
  try {
    return look((x) => {
      storage.write(values, x);
      potential.propagate(values);
    });
  } finally {
    storage.restore(values, saved, 0);
    potential.propagate(values);
  }
}

/** Ever further out along a tail or towards 0, and ever nearer to any other point, as multiples of its size. */
const [FAR, NEAR] = [
  [1e10, 1e20, 1e40, 1e80, 1e150],
  [1e-5, 1e-8, 1e-11, 1e-14],
];

const STEEP = 100;

/** The negative log of the mass of an order of magnitude, at the log of a distance. */
interface Rung {
  readonly depth: number;
  readonly error: number;
  readonly place: number;
}

/** With `isFar` the rungs are so far out that a power law is straight, and a bend is a wide log-normal that will turn. */
function isEverHeavier(rungs: readonly Rung[], isFar: boolean): boolean {
  const steps = rungs.slice(1).map(({ depth, error, place }, k) => {
    const length = Math.abs(place - rungs[k].place);
    return { slope: (depth - rungs[k].depth) / length, error: (error + rungs[k].error) / length };
  });
  const [first, second] = steps;
  if (isFar && second && second.slope - second.error > first.slope + first.error + 1e-10) return false;
  // A smooth potential that is huge, as at a bad start, also falls towards a point. But its slope dies away, and a pole's stays.
  if (second && first.slope < -STEEP && second.slope > first.slope / STEEP) return false;
  return steps.length > 0 && steps.every(({ slope, error }) => slope + error < 1e-8);
}

/** A normalised prior between walls is proper, however heavy its tail: a censored Weibull time with a tiny shape is one. */
function isConfinedPrior({ prior, storage }: Parameter, { parts, evaluator }: LocalPotential): boolean {
  const isOwnOrWall = ({ shape, runs }: LocalPotential["parts"][number]): boolean => {
    const { template, tags } = evaluator.table.shapes[shape];
    const isOwn = (from: number, i: number): boolean =>
      i % 2 === 1 || tags.subarray(from, runs[i + 1]).every((tag) => tag === storage.index);
    return template.op === "wall" || runs.every(isOwn);
  };
  return prior.normalised && parts.every(isOwnOrWall);
}

/**
 * Whether the mass of each successive order of magnitude towards `place` is no less than that of the one before. That is
 * evidence, and no proof, of an infinite mass. A point where the terms overflow to NaN is passed over.
 */
export function seemsImproperAt(
  parameter: Parameter,
  potential: LocalPotential,
  values: Float64Array,
  place: number,
): boolean {
  const { leaf, storage, prior } = parameter;
  const isTail = !Number.isFinite(place);
  if ((prior.discrete && !isTail) || isConfinedPrior(parameter, potential)) return false;
  // Nearer to 1 than the rungs go, a conditional that turns there would look like a pole.
  if (place === 1 && storage.isAtEdge(values) && storage.read(values) > 0.5) return false;
  const present = Math.abs(storage.read(values));
  const distances = isTail
    ? FAR.map((far) => far * Math.min(Math.max(present, 1), 1e140))
    : place === 0
      ? FAR.map((far) => Math.min(Math.max(present, 1e-140), 1) / far)
      : NEAR.map((near) => near * Math.abs(place));
  return aside(parameter, potential, values, (moveTo) =>
    (isTail ? [Math.sign(place)] : [-1, 1]).some((side) => {
      const rungs: Rung[] = [];
      // The outermost three decide, and mostly the first two are enough.
      for (const distance of distances.toReversed()) {
        const x = (isTail ? 0 : place) + side * distance;
        if (rungs.length === 3 || !(x > besideEnd(leaf.low, 1) && x < besideEnd(leaf.high, -1))) continue;
        moveTo(x);
        const depth = potential.at(values) - Math.log(isTail ? distance : Math.abs(x - place));
        if (depth > -Infinity) rungs.unshift({ depth, error: potential.roundingError, place: Math.log(distance) });
        if (rungs.length === 2 && !isEverHeavier(rungs, false)) return false;
      }
      return isEverHeavier(rungs, isTail || place === 0);
    }),
  );
}

/** Refuses a conditional that seems to have an infinite mass at an end of its support. */
export function refuseIfImproper(parameter: Parameter, potential: LocalPotential, values: Float64Array): void {
  const { name, leaf } = parameter;
  const place = [leaf.low, leaf.high].find((end) => seemsImproperAt(parameter, potential, values, end));
  if (place === undefined) return;
  const remedy = hasProperPrior(parameter)
    ? "look for data that the model fits exactly, or a term with the wrong sign"
    : "add a proper prior";
  if (Number.isFinite(place))
    throw new MillinerError(
      "UNBOUNDED_POLE",
      `The mass near ${name} = ${show(place)} is infinite, so the density is improper. Keep ${name} away from that point, or ${remedy}.`,
    );
  const [tail, bound] = place > 0 ? ["right", "an upper"] : ["left", "a lower"];
  throw new MillinerError(
    "UNBOUNDED_TAIL",
    `The ${tail} tail of ${name} does not decay fast enough, so the density is improper. Give ${name} ${bound} bound, or ${remedy}.`,
  );
}
