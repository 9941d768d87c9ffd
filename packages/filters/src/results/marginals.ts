import { MillinerError, show } from "@milliner/core";
import type { Paths } from "../model/shape.ts";
import { shaped } from "../model/shape.ts";
import type { Names, Shaped } from "../model/types.ts";
import { checkProbability } from "../options.ts";
import { Summaries } from "../particles/summary.ts";
import type { Marginals } from "./types.ts";

/** The place of `p` among the probabilities that were kept, allowing for rounding as in 1 - 0.95, or -1. */
export function placeOf(probabilities: readonly number[], p: number): number {
  checkProbability(p);
  return probabilities.findIndex((kept) => Math.abs(kept - p) < 1e-12);
}

export function notKept(probabilities: readonly number[], p: number, alternative = ""): MillinerError {
  return new MillinerError(
    "INVALID_ARGUMENT",
    `The quantile ${show(p)} was not kept, only [${probabilities.join(", ")}]. List it in the quantiles option${alternative}.`,
  );
}

/** `record` summarises a step again, if its particles were kept. */
export function marginalsOf<N extends Names>(
  shape: Paths,
  summaries: Summaries,
  record?: (fresh: Summaries, t: number) => void,
): Marginals<N> {
  const { mean, sd, probabilities, steps } = summaries;
  const quantile = (p: number): Shaped<N, Float64Array> => {
    const place = placeOf(probabilities, p);
    if (place >= 0) return shaped(shape, summaries.quantilesAt(place));
    if (!record) throw notKept(probabilities, p, ", or keep the particles with history: true");
    const fresh = new Summaries(mean.length, steps, [p]);
    for (let t = 0; t < steps; t++) record(fresh, t);
    return shaped(shape, fresh.quantilesAt(0));
  };
  return { mean: shaped(shape, mean), sd: shaped(shape, sd), quantile };
}
