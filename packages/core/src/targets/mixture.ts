import { MillinerError } from "../errors.ts";
import { type Expr, isConstant, type Operand, same } from "../expression/expr.ts";
import { log, logSumExp, max, min, select, sum } from "../expression/functions.ts";
import { categoricalVariate } from "../random/variates.ts";
import { Arguments, asTarget, showValue } from "./arguments.ts";
import { type Definition, type Description, type Law, Target } from "./target.ts";

function componentsOf(given: unknown, count: number): Definition[] {
  if (!Array.isArray(given) || given.length !== count) {
    const found = Array.isArray(given) ? `an array of ${given.length}` : showValue(given);
    throw new MillinerError(
      "INVALID_ARGUMENT",
      `mixture needs an array with one distribution for each of its ${count} weights, not ${found}.`,
    );
  }
  const components = Array.from(given, (each, i) => asTarget(each, `Component ${i} of mixture`).definition);
  for (const [i, { name, normalised, discrete }] of components.entries()) {
    if (!normalised) {
      throw new MillinerError(
        "INVALID_ARGUMENT",
        `Component ${i} of mixture, ${name}, is not normalised, so its weight has no meaning. Use a distribution, ` +
          "or normalise a proper formula with truncate(target, -Infinity, Infinity).",
      );
    }
    if (discrete !== components[0].discrete) {
      throw new MillinerError(
        "INVALID_ARGUMENT",
        `mixture cannot combine ${components[0].name} with ${name}: one is discrete and the other continuous. ` +
          "Use components of one kind.",
      );
    }
  }
  return components;
}

/** The arguments are the weights, and then each component's own. */
function lawOf(weights: readonly Expr[], components: readonly Definition[]): Law {
  const args = [...weights];
  const parts: { draw: NonNullable<Law["draw"]>; offset: number }[] = [];
  for (const { law } of components) {
    if (law?.draw) parts.push({ draw: law.draw, offset: args.length });
    for (const arg of law?.args ?? []) args.push(arg);
  }
  if (parts.length < components.length) return { args };
  return {
    args,
    draw: (random, values, at) => {
      const part = parts[categoricalVariate(random, values, at, parts.length)];
      return part.draw(random, values, at + part.offset);
    },
  };
}

/**
 * A draw from `distributions[i]` with probability `weights[i]`. The weights must sum to 1. The components may have
 * different supports, but must be all continuous or all discrete.
 *
 * @example
 * ```ts
 * mixture([0.5, 0.5], [normal(-3, 1), normal(3, 1)]); // mean 0, variance 10
 * ```
 */
export function mixture(weights: ArrayLike<Operand>, distributions: readonly Target[]): Target {
  const args = new Arguments("mixture");
  const shares = args.takeProbabilities("weight", "weights", weights);
  const components = componentsOf(distributions, shares.length);
  const present = components
    .map((component, i) => ({ component, share: shares[i] }))
    .filter(({ share }) => !isConstant(share, 0));
  const low = present.map(({ component }) => component.low).reduce((a, b) => min(a, b));
  const high = present.map(({ component }) => component.high).reduce((a, b) => max(a, b));

  const describe = (x: Expr): Description => {
    const requirements = [...args.requirements];
    const logShares = present.map(({ component, share }) => {
      const description = component.describe(x);
      for (const requirement of description.requirements) requirements.push(requirement);
      // Outside its own support a component's terms may be NaN, so they are skipped there, not added to a wall.
      let logShare = log(share).sub(sum(description.terms));
      if (!same(component.high, high)) logShare = select(component.high, x, -Infinity, logShare);
      return same(component.low, low) ? logShare : select(x, component.low, -Infinity, logShare);
    });
    return { terms: [logSumExp(logShares).neg()], requirements };
  };
  const { discrete } = components[0];
  return new Target({
    name: "mixture",
    low,
    high,
    discrete,
    normalised: true,
    describe,
    law: lawOf(shares, components),
    components,
  });
}
