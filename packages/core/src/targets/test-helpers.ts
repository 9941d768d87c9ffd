// Numerical views of a target, for the tests in this folder. They share no code with the samplers.
import { constant, type Expr, symbol } from "../expression/expr.ts";
import { sum } from "../expression/functions.ts";
import { evaluator } from "../expression/walk.ts";
import { Random } from "../random/random.ts";
import { enforce } from "./requirements.ts";
import type { Requirement, Target } from "./target.ts";

/** The value of a formula whose only symbols are parameters. */
export const valueAt = (formula: Expr): number => evaluator((leaf) => leaf.value)(formula);

export function check(requirements: readonly Requirement[]): void {
  for (const requirement of requirements) enforce(requirement, valueAt(requirement.value));
}

/** The log density, from a description at a symbol. */
export function logDensityOf(target: Target): (point: number) => number {
  const x = symbol("x");
  const { terms, requirements } = target.definition.describe(x);
  check(requirements);
  const potential = sum(terms);
  return (point) => -evaluator((leaf) => (leaf === x ? point : leaf.value))(potential);
}

/** The log density, from a description at a constant. */
export function logDensityAt(target: Target, point: number): number {
  return -valueAt(sum(target.definition.describe(constant(point)).terms));
}

/** The integral by the double exponential rule. At least one limit must be finite. */
function integral(f: (x: number) => number, low: number, high: number): number {
  const step = 1 / 16;
  let total = 0;
  for (let t = -4.5; t <= 4.5; t += step) {
    const reach = Math.exp((Math.PI / 2) * Math.sinh(t));
    let x = low === -Infinity ? high - reach : low + reach;
    let weight = reach * (Math.PI / 2) * Math.cosh(t);
    if (high - low < Infinity) {
      x = low + ((high - low) * reach ** 2) / (1 + reach ** 2);
      weight *= (2 * (high - low) * reach) / (1 + reach ** 2) ** 2;
    }
    if (x > low && x < high) total += step * weight * f(x);
  }
  return total;
}

/** The integral or sum of `f` times the density, over the support up to `upTo`. The quadrature is split at `cuts`. */
export function expectation(target: Target, f: (x: number) => number, cuts: number[], upTo = Infinity): number {
  const logDensity = logDensityOf(target);
  const weighted = (x: number): number => f(x) * Math.exp(logDensity(x));
  const low = valueAt(target.definition.low);
  const high = Math.min(valueAt(target.definition.high), upTo);
  let total = 0;
  if (target.definition.discrete) {
    for (let k = low; k <= Math.min(high, 200); k++) total += weighted(k);
    return total;
  }
  const ends = [low, ...cuts.filter((cut) => cut > low && cut < high), high];
  for (let i = 1; i < ends.length; i++) total += integral(weighted, ends[i - 1], ends[i]);
  return total;
}

/** Sorted draws from the target's own generator, whose arguments are placed at an offset. */
export function drawsOf(target: Target, count: number): Float64Array {
  const { law, name } = target.definition;
  const draw = law?.draw;
  if (!draw) throw new Error(`${name} has no generator.`);
  const values = Float64Array.from([Number.NaN, ...law.args.map(valueAt)]);
  const random = new Random(1, name);
  return new Float64Array(count).map(() => draw(random, values, 1)).sort();
}

/** The largest distance between the CDF of sorted draws and the target's, at a few of their quantiles. */
export function cdfDistance(target: Target, draws: Float64Array, cuts: number[]): number {
  const distances = [0.05, 0.25, 0.5, 0.75, 0.95].map((p) => {
    const point = draws[Math.floor(p * draws.length)];
    const share = (draws.findLastIndex((x) => x <= point) + 1) / draws.length;
    return Math.abs(share - expectation(target, () => 1, cuts, point));
  });
  return Math.max(...distances);
}
