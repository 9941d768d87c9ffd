import { MillinerError, type Random } from "@milliner/core";
import type { Departure } from "@milliner/filters";
import { Cloud, FEWEST_PATHS, hasExactLikelihood, loadStep, origin, Passes } from "@milliner/filters";
import type { Run } from "../run/run.ts";
import { endsOf } from "./paths.ts";
import type { Problem } from "./problem.ts";

/** Where a forecast sets out: draws of the parameters, each with states at the last step. */
export function departuresOf(
  { trace, data, priors, values: given }: Problem,
  { records }: Run,
  random: Random,
): Departure[] {
  const ends = records.flatMap(({ draws, state }) =>
    (state ? endsOf(state) : []).map(({ draw, end }) => ({ end, drawn: draws.subarray(draw * priors.length) })),
  );
  if (ends.length === 0)
    throw new MillinerError("INVALID_DATA", "The run was stopped before it had any draws. Resume it first.");
  const paths = Math.ceil(FEWEST_PATHS / ends.length);
  // An exact filter gives every path a state of its own.
  const passes = hasExactLikelihood(trace) ? new Passes(trace, data, {}, random) : undefined;
  return ends.map(({ end, drawn }) => {
    const values = given.slice();
    for (const [k, { place }] of priors.entries()) values[place] = drawn[k];
    loadStep(trace, data, data.steps - 1, values);
    passes?.run(values);
    const states =
      passes?.filter.particlesOf(passes.filter.belief, paths, random).clone() ?? origin(new Cloud(end.length));
    if (!passes) for (const [k, value] of end.entries()) states.columns[k][0] = value;
    return { values, states, paths };
  });
}
