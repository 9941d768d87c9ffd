// A discrete parameter that never moves is no reason for a warning if the data force it. It is one if other discrete
// parameters hold it, and it holds them, as with a fixed sum: no update of one at a time can then leave the start.

import { isViolatedThroughout, leavesOfRow } from "@milliner/core";
import type { Parameter } from "../model/joint.ts";
import { aside } from "../posterior/refusals.ts";
import type { CompiledModel } from "./compiled.ts";

const MOST_PASSES = 200;
/** A parameter with more values than this is only tried one step either way. */
const MOST_VALUES = 16;

/** For each other value of a parameter, and each term that forbids it: the other discrete leaves of that term. */
type Obstacles = number[][][];

function obstaclesOf(
  model: CompiledModel,
  parameter: Parameter,
  discrete: ReadonlySet<number>,
  values: Float64Array,
  isThorough: boolean,
): Obstacles {
  const { leaf, storage } = parameter;
  const potential = model.potentialOf(model.lineOf(parameter));
  const present = storage.read(values);
  const isFew = leaf.high - leaf.low < MOST_VALUES;
  const others = isFew
    ? Array.from({ length: leaf.high - leaf.low + 1 }, (_, i) => leaf.low + i)
    : [present - 1, present + 1];
  return aside(parameter, potential, values, (moveTo) =>
    others
      .filter((x) => x !== present && x >= leaf.low && x <= leaf.high)
      .map((x) => {
        const terms: number[][] = [];
        moveTo(x);
        potential.eachViolation(values, (shape, row) => {
          const { table } = model.joint;
          const holders = leavesOfRow(table.shapes[shape], row).filter((i) => i !== storage.index && discrete.has(i));
          terms.push(
            isThorough && isViolatedThroughout(table, table.shapes[shape], row, values, holders) ? [] : holders,
          );
        });
        return terms;
      }),
  );
}

/** The names of the parameters that are locked in this state. The thorough look is slow, and seldom needed. */
export function lockedNames(model: CompiledModel, values: Float64Array, isThorough = false): string[] {
  const parameters = model.joint.parameters.filter(({ prior }) => prior.discrete);
  const discrete = new Set(parameters.map(({ storage }) => storage.index));
  const [forced, free] = [new Set<number>(), new Set<number>()];
  let open = parameters.map((parameter) => ({
    parameter,
    obstacles: obstaclesOf(model, parameter, discrete, values, isThorough),
  }));
  for (let pass = 0, count = Infinity; open.length < count; pass++) {
    if (pass === MOST_PASSES) return [];
    count = open.length;
    open = open.reverse().filter(({ parameter: { storage }, obstacles }) => {
      if (obstacles.every((terms) => terms.some((holders) => holders.every((i) => forced.has(i)))))
        forced.add(storage.index);
      else if (obstacles.some((terms) => terms.every((holders) => holders.some((i) => free.has(i)))))
        free.add(storage.index);
      return !forced.has(storage.index) && !free.has(storage.index);
    });
  }
  if (open.length > 0 && !isThorough) return lockedNames(model, values, true);
  return open.map(({ parameter }) => parameter.name);
}
