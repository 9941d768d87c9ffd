// Finds where a chain starts: scatter, repair, and a first sweep, in which slice updates also climb.

import type { Random } from "@milliner/core";
import { MillinerError, withContext } from "@milliner/core";
import type { Parameter } from "../model/joint.ts";
import type { CompiledModel } from "./compiled.ts";
import { repair } from "./repair.ts";
import type { Dispersal } from "./scatter.ts";
import { scatter } from "./scatter.ts";
import type { Sweeper } from "./sweeper.ts";

/** Starts are given up after this many, or after this many that could not be repaired. */
const [MOST_STARTS, MOST_UNREPAIRED] = [30, 5];

/** `given` holds the user's own starting values. `tries` limits the starts. */
export function start(
  model: CompiledModel,
  sweeper: Sweeper,
  random: Random,
  dispersal: Dispersal,
  given: ReadonlyMap<Parameter, number> = new Map(),
  tries: number = MOST_STARTS,
): void {
  const { values } = sweeper;
  const movable = model.joint.parameters.filter((parameter) => !given.has(parameter));
  let first: MillinerError | undefined;
  let unrepaired = 0;
  for (let attempt = 0; attempt < tries && unrepaired < MOST_UNREPAIRED; attempt++) {
    const reach = dispersal.reach * (attempt < 2 ? 1 : 2 ** ((attempt % 2 === 0 ? -1 : 1) * (attempt >> 2)));
    scatter(model, values, random, { ...dispersal, reach }, given);
    const isRepaired = repair(model, values, movable, random);
    if (!isRepaired) unrepaired++;
    if (!isRepaired && given.size > 0) continue;
    try {
      // Even from an impossible state, an exact draw may find a possible one.
      sweeper.sweepWithoutMoves();
      return;
    } catch (error) {
      if (!(error instanceof MillinerError)) throw error;
      first ??= error;
      // An improper conditional is seldom the start's fault.
      if (attempt >= 2 && error.code !== "ZERO_DENSITY" && error.code !== "NAN_DENSITY") break;
    }
  }
  if (first)
    throw first.code === "ZERO_DENSITY" ? withContext(first, "No state was found that can produce the data") : first;
  // If the model has no start of its own either, the data are at fault and not the user's values.
  start(model, sweeper, random, dispersal);
  throw new MillinerError(
    "INVALID_ARGUMENT",
    "The density is 0 at the values in inits. Change them, or leave them out.",
  );
}
