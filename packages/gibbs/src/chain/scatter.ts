// First values for a chain, which differ between chains and take no account of the data.
import { Coordinate, drawOrOverflow, type Expr, evaluator, type Random } from "@milliner/core";
import type { Parameter } from "../model/joint.ts";
import type { Ends } from "../posterior/ends.ts";
import type { CompiledModel } from "./compiled.ts";

/** A prior whose middle half is wider than this, on the real line or on a log scale, says nothing about where to start. */
const VAGUE = { plain: 40, log: 4 };
const PRIOR_DRAWS = 7;
const TINY = 1e-300;
/** A negative log density that no formula overflows to reach. */
const TAME_DEPTH = 1e9;

export interface Dispersal {
  /** From -1 to 1. Two starts with equal random numbers and opposite sides mirror each other. */
  readonly side: number;
  /** How far from 0 a parameter with a vague prior on the real line may start. */
  readonly reach: number;
}

/** Gives a parameter a starting value: out in its prior if that is informative, and of moderate size otherwise. */
function startParameter(
  { prior, storage }: Parameter,
  ends: Ends,
  values: Float64Array,
  evaluate: (formula: Expr) => number,
  random: Random,
  { side, reach }: Dispersal,
  ignoresPrior: boolean,
): void {
  const [low, high] = [ends.low, ends.high].map((end, k) =>
    evaluate(Number.isNaN(evaluate(end)) ? [prior.low, prior.high][k] : end),
  );
  const args = Float64Array.from(prior.law?.args ?? [], (arg) => evaluate(arg));
  const draw = args.every(Number.isFinite) ? prior.law?.draw : undefined;
  const spot = 2 * random.uniform() - 1;
  const offset = side * Math.sign(spot) * (0.25 + 0.75 * Math.abs(spot));
  if (prior.discrete) {
    const drawn = drawOrOverflow(draw ?? (() => Number.NaN), random, args);
    storage.write(
      values,
      Number.isSafeInteger(drawn) ? drawn : Math.round(Math.min(Math.max(reach * offset, low), high)) || 0,
    );
    return;
  }
  const coordinate = new Coordinate(storage.low, storage.high);
  const sample = Float64Array.from({ length: draw ? PRIOR_DRAWS : 0 }, () =>
    draw ? drawOrOverflow(draw, random, args) : 0,
  ).sort();
  const [lower, middle, upper] = [1, 3, 5].map((i) => {
    storage.write(values, sample[i] ?? Number.NaN);
    return storage.readIn(coordinate, values);
  });
  const isWide = !(sample[5] - sample[1] < Math.max(VAGUE.plain, Math.abs(sample[3]) / 2));
  const isInterval = storage.high - storage.low < Infinity;
  // Nearly all the draws of gamma(0.0001, 0.0001) round to 0, where they seem to agree.
  const hasRounded = storage.low === 0 && sample[1] < TINY;
  const isVague =
    ignoresPrior ||
    hasRounded ||
    (coordinate.kind === "identity" || isInterval ? isWide : !(Math.abs(upper - lower) < VAGUE.log));
  if (!isVague)
    storage.writeIn(
      coordinate,
      values,
      middle + Math.min(Math.abs(upper - lower), isInterval ? VAGUE.log : Infinity) * offset,
    );
  else if (storage.low < -reach && storage.high > reach) storage.write(values, reach * offset);
  else if (Math.abs(storage.low) < Math.abs(storage.high)) storage.write(values, storage.low + Math.exp(2 * offset));
  else storage.write(values, storage.high - Math.exp(2 * offset));
  // A support that depends on other parameters is narrower than the range of the leaf.
  if (
    storage.read(values) > low &&
    storage.read(values) < high &&
    !(isVague && storage.high - storage.low < VAGUE.plain)
  )
    return;
  const inside =
    high - low < Infinity ? low + (high - low) * (0.5 + 0.4 * offset) : low > -Infinity ? low + 1 : high - 1;
  if (Number.isFinite(inside)) storage.write(values, inside);
}

/**
 * Gives every parameter a starting value. The values are drawn in towards their centres while the density is so low
 * that the first conditionals would overflow, as `exp(slope * year)` does.
 */
export function scatter(
  model: CompiledModel,
  values: Float64Array,
  random: Random,
  dispersal: Dispersal,
  given: ReadonlyMap<Parameter, number>,
): void {
  const state = random.state.slice();
  let ignoresPriors = false;
  const depthAt = (share: number): number => {
    random.state.set(state);
    const scaled = { ...dispersal, side: dispersal.side * share };
    // A prior reads only the parameters before it, so what the evaluator remembers stays true.
    const evaluate = evaluator((leaf) => model.storageOf(leaf)?.read(values) ?? leaf.value);
    for (const [i, parameter] of model.joint.parameters.entries()) {
      if (i % 256 === 0) model.pulse();
      const value = given.get(parameter);
      if (value === undefined)
        startParameter(
          parameter,
          model.ends.get(parameter) ?? parameter.prior,
          values,
          evaluate,
          random,
          scaled,
          ignoresPriors,
        );
      else parameter.storage.write(values, value);
    }
    return model.potential(values);
  };
  if (depthAt(1) < TAME_DEPTH) return;
  let centre = depthAt(0);
  if (!(centre < TAME_DEPTH)) {
    // Even a typical value of a prior may explode, as the coefficient of a hidden autoregression does.
    ignoresPriors = true;
    const moderate = depthAt(0);
    ignoresPriors = moderate < TAME_DEPTH;
    if (ignoresPriors) centre = moderate;
  }
  const limit = Math.max(TAME_DEPTH, 1e4 * centre);
  let share = 1;
  // If even the centre is impossible, only a start far from it can help.
  while (!(depthAt(share) < limit) && limit < Infinity && share > 1e-9) share /= 4;
}
