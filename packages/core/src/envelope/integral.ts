import type { Method } from "./method.ts";
import { A, B, CHART, FROZEN, WEIGHT } from "./piece.ts";
import { refine, secure } from "./refine.ts";

/** The positive nodes and the weights of the five-point Gauss-Legendre rule. */
const NODES = [Math.sqrt(5 - 2 * Math.sqrt(10 / 7)) / 3, Math.sqrt(5 + 2 * Math.sqrt(10 / 7)) / 3];
const WEIGHTS = [(322 + 13 * Math.sqrt(70)) / 900, (322 - 13 * Math.sqrt(70)) / 900];
const MIDDLE_WEIGHT = 128 / 225;
const TOLERANCE = 1e-11;
const DEEPEST_PANEL = 40;
const MOST_PANELS = 200_000;

/** Bounds on the log of the mass of a method's density, from its present hat and squeeze. */
export function logMassBounds({ envelope }: Method): [number, number] {
  const slack = 4 * Number.EPSILON * (envelope.count + Math.abs(envelope.reference));
  return [
    Math.log(envelope.weighSqueeze()) - envelope.reference - slack,
    Math.log(envelope.total) - envelope.reference + slack,
  ];
}

/**
 * The log of the mass, to about 1e-9. The hat proves where the mass is and that the tails hold none to speak of, and
 * adaptive quadrature does the rest. The method's hats must be in the charts of its pieces.
 */
export function logIntegral(method: Method): number {
  const { envelope } = method;
  refine(method, envelope.discrete ? 1 - TOLERANCE : 0.98);
  if (envelope.discrete) return logMassBounds(method).reduce((low, high) => (low + high) / 2);
  const offsets = (): number[] => Array.from({ length: envelope.count }, (_, i) => i * envelope.stride);
  const isTail = (at: number): boolean => envelope.pieces[at + B] - envelope.pieces[at + A] === Infinity;
  const matters = (at: number): boolean => envelope.pieces[at + WEIGHT] > (TOLERANCE / 10) * envelope.total;
  for (;;) {
    const tails = offsets().filter((at) => isTail(at) && matters(at) && envelope.pieces[at + FROZEN] === 0);
    if (tails.length === 0) break;
    method.split(tails);
    refine(method, 0.98);
  }
  secure(method);
  const { pieces: p, reference } = envelope;
  let [total, panels] = [0, 0];
  for (const at of offsets().filter((each) => !isTail(each) && matters(each))) {
    const height = (t: number): number => Math.exp(reference - method.potential(p[at + CHART], t));
    const panel = (a: number, b: number): number => {
      const [centre, radius] = [a / 2 + b / 2, b / 2 - a / 2];
      const pair = (i: number): number =>
        WEIGHTS[i] * (height(centre - radius * NODES[i]) + height(centre + radius * NODES[i]));
      return radius * (MIDDLE_WEIGHT * height(centre) + pair(0) + pair(1));
    };
    const integrate = (a: number, b: number, whole: number, depth: number): number => {
      const centre = a / 2 + b / 2;
      const [left, right] = [panel(a, centre), panel(centre, b)];
      const isSettled = depth > 0 && Math.abs(left + right - whole) <= TOLERANCE * envelope.total;
      if (isSettled || depth === DEEPEST_PANEL || ++panels > MOST_PANELS) return left + right;
      return integrate(a, centre, left, depth + 1) + integrate(centre, b, right, depth + 1);
    };
    total += integrate(p[at + A], p[at + B], panel(p[at + A], p[at + B]), 0);
  }
  return Math.log(total) - reference;
}
