// Finds where a chain starts: the best of some guesses, and then a climb, one coordinate at a time.
import { climb, MillinerError, type Random, withContext } from "@milliner/core";
import { DEFAULT, type Estimator, keyFrom } from "./estimator.ts";
import type { Problem } from "./problem.ts";

const [FEWEST_GUESSES, MOST_GUESSES] = [10, 120];
const MOST_ROUNDS = 40;
/** A change of the log density below this is taken for the filter's noise. */
const NOISE = 3;

export interface Start {
  readonly point: Float64Array;
  /** Rough conditional sds. */
  readonly scales: Float64Array;
  /** The key of a pass that has a positive estimate there. */
  readonly key: Float64Array;
}

type Height = (point: Float64Array) => number;

function bestGuess(problem: Problem, random: Random, heightAt: Height, isLed: boolean): Float64Array | undefined {
  const { priors, values } = problem;
  let best: Float64Array | undefined;
  let height = -Infinity;
  for (let i = 0; i < (best ? FEWEST_GUESSES : MOST_GUESSES); i++) {
    const takesSuggestion = i === (isLed ? 0 : FEWEST_GUESSES);
    const point = Float64Array.from(priors, (prior) => {
      const suggested = prior.coordinateOf(values[prior.place]);
      return takesSuggestion && Number.isFinite(suggested) ? suggested : prior.guess(random, 2 ** (i % 5));
    });
    const found = heightAt(point);
    if (found > height) [best, height] = [point, found];
  }
  return best;
}

/** With `isLed`, the model's own values are among the first guesses. Other chains do without, so that starts differ. */
export function findStart(problem: Problem, estimator: Estimator, random: Random, isLed: boolean): Start {
  const values = problem.values.slice();
  const key = keyFrom(random);
  let refusal: MillinerError | undefined;
  const heightAt: Height = (point) => {
    const logPrior = problem.load(point, values);
    if (logPrior === -Infinity) return logPrior;
    const logLikelihood = estimator.run(values, key);
    refusal = estimator.refusal ?? refusal;
    return logPrior + logLikelihood;
  };
  for (const particles of [48, 512]) {
    estimator.effort = { particles, kind: DEFAULT };
    const point = bestGuess(problem, random, heightAt, isLed);
    if (!point) continue;
    const scales = point.map((u) => Math.max(1, Math.abs(u) / 8));
    climb(point, scales, heightAt, NOISE, MOST_ROUNDS);
    return { point, scales: scales.map((scale) => scale / 2), key };
  }
  throw withContext(refusal ?? refusalOf(problem, values), "No starting values were found that the model accepts");
}

function refusalOf(problem: Problem, values: Float64Array): unknown {
  try {
    problem.check(values);
  } catch (error) {
    return error;
  }
  return new MillinerError("ZERO_DENSITY", "The priors' density was 0 at each. Give each prior its true domain.");
}
