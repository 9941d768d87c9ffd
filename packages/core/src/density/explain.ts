import { fromChart } from "../adapt/coordinate.ts";
import type { Stretch } from "../bounds/prover.ts";
import type { ErrorCode } from "../errors.ts";
import { MillinerError, show } from "../errors.ts";
import type { Expr } from "../expression/expr.ts";
import { formula } from "../expression/linear.ts";
import { Simplifier } from "../expression/simplify.ts";
import { dependsOn } from "../expression/walk.ts";
import type { PotentialWithData } from "./careful.ts";
import { type BoxRanges, carefulValue, eachRow } from "./careful.ts";

/** A refusal that says where the trouble is, so that a caller can look there. A tail's place is infinite. */
export class DensityRefusal extends MillinerError {
  readonly place: number;

  constructor(code: ErrorCode, message: string, place: number) {
    super(code, message);
    this.place = place;
  }
}

const otherRemedy = ({ hasProperPrior }: PotentialWithData): string =>
  hasProperPrior() ? "correct the term" : "add a proper prior";

/** Symbols carry the text of what they stand for, but the variable's name differs between densities. */
function text(density: PotentialWithData, node: Expr): string {
  return String(node).replaceAll(density.potential.form.x.label, () => density.name);
}

export function nanDensity(density: PotentialWithData, x: number, boxRanges: BoxRanges): MillinerError {
  const { parts } = density.potential.form;
  let culprit: Expr | undefined;
  eachRow(density, 0, { origin: x, direction: 1, reach: 0 }, boxRanges, (k, bound) => {
    const smallest = (node: Expr): Expr => {
      const inner = node.args.find((arg) => Number.isNaN(bound(arg).low));
      return inner ? smallest(inner) : node;
    };
    if (!culprit && Number.isNaN(bound(parts[k].smooth).low)) culprit = smallest(parts[k].smooth);
  });
  const reason =
    culprit?.args.length === 0
      ? "an index of at(), which counts from 0, is out of range"
      : `${culprit && text(density, culprit)} is not defined`;
  const cause = culprit ? `, because ${reason} there` : "";
  return new DensityRefusal(
    "NAN_DENSITY",
    `The density is NaN at ${density.name} = ${show(x)}${cause}. A rate or an sd must be positive, and a probability between 0 and 1, wherever the variables can go. Narrow their domains or priors, or correct the formula.`,
    x,
  );
}

/** The summand of the potential with the worst bound on a stretch of `x`. */
function weakest(density: PotentialWithData, stretch: Stretch, boxRanges: BoxRanges): string {
  const { parts, x, boxes } = density.potential.form;
  const simplifier = new Simplifier(dependsOn([x, ...boxes]));
  const summands = parts.map(({ smooth }) => {
    const form = simplifier.form(smooth);
    return form.summands.map((summand) => formula({ ...form, offset: x.mul(0), summands: [summand] }));
  });
  let [worst, culprit] = [Infinity, "the constant potential"];
  eachRow(density, 0, stretch, boxRanges, (k, bound) => {
    for (const summand of summands[k]) {
      const { below, low } = bound(summand);
      const score = stretch.reach < Infinity || below.start === -Infinity ? low : below.slope;
      if (score < worst) [worst, culprit] = [score, text(density, summand)];
    }
  });
  return culprit;
}

export function unboundedTail(density: PotentialWithData, side: number, boxRanges: BoxRanges): MillinerError {
  const { name } = density;
  const [near, far] = [1e40, 1e80].map((x) => carefulValue(density, 0, side * x, boxRanges));
  const culprit = weakest(density, { origin: side * 1e10, direction: side, reach: Infinity }, boxRanges);
  const power = (far - near) / Math.log(1e40);
  let cause = `${culprit} cannot be shown to grow fast enough for the density to have a finite mass`;
  if (power <= 1 + 1e-9) cause = `with ${culprit}, the density decays no faster than 1/|${name}|, so it is improper`;
  if (power <= 1e-9) cause = `with ${culprit}, the density does not decay, so it is improper`;
  const [tail, bound] = side > 0 ? ["right", "an upper"] : ["left", "a lower"];
  return new DensityRefusal(
    "UNBOUNDED_TAIL",
    `Cannot bound the ${tail} tail of ${name}: ${cause}. Give ${name} ${bound} bound, or ${otherRemedy(density)}.`,
    side * Infinity,
  );
}

export function unboundedPole(
  density: PotentialWithData,
  chart: number,
  a: number,
  b: number,
  boxRanges: BoxRanges,
): MillinerError {
  const [first, last] = [a, b].map((t) => fromChart(density.potential.charts[chart], t));
  // A density that grows outward overflows on bounded pieces, before its tail is given up.
  if (Math.min(Math.abs(first), Math.abs(last)) > 1e30) return unboundedTail(density, Math.sign(first), boxRanges);
  const culprit = weakest(
    density,
    { origin: Math.min(first, last), direction: 1, reach: Math.abs(last - first) },
    boxRanges,
  );
  const { name } = density;
  const cause =
    a === -Infinity
      ? `with ${culprit}, its mass there is infinite or cannot be shown to be finite. Keep ${name} away from that point, or ${otherRemedy(density)}`
      : `${culprit} has no lower bound there. If the density has an integrable pole, write the variable so that the pole is a constant end of the domain`;
  return new DensityRefusal(
    "UNBOUNDED_POLE",
    `Cannot bound the density near ${name} = ${show(first)}: ${cause}.`,
    first,
  );
}

export function lostInRounding({ name }: PotentialWithData, x: number, noise: number): MillinerError {
  return new MillinerError(
    "LIMIT_EXCEEDED",
    `Near ${name} = ${show(x)} the log density is made of terms so large that it may be off by ${Number(noise.toPrecision(2))} in doubles. Cancel them by hand, or centre and scale ${name}.`,
  );
}
