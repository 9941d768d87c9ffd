import { MillinerError, show } from "@milliner/core";
import type { Names, Shaped } from "../model/types.ts";
import { checkProbability } from "../options.ts";
import type { Cloud } from "../particles/cloud.ts";
import { Summaries } from "../particles/summary.ts";
import type { Marginals } from "./types.ts";

/** One item for each component, as the user sees it. */
export function shaped<N extends Names, T>(names: readonly string[] | null, items: readonly T[]): Shaped<N, T> {
  return (names ? Object.fromEntries(names.map((name, k) => [name, items[k]])) : items[0]) as Shaped<N, T>;
}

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

/** `cloudAt` gives the particles of a step, if they were kept. */
export function marginalsOf<N extends Names>(
  names: readonly string[] | null,
  summaries: Summaries,
  cloudAt?: (t: number) => Cloud,
  isSorted?: boolean,
): Marginals<N> {
  const { mean, sd, probabilities } = summaries;
  const quantile = (p: number): Shaped<N, Float64Array> => {
    const place = placeOf(probabilities, p);
    if (place >= 0)
      return shaped(
        names,
        summaries.quantiles[place].map((column) => column.slice()),
      );
    if (!cloudAt) throw notKept(probabilities, p, ", or keep the particles with history: true");
    const fresh = new Summaries(mean.length, mean[0].length, [p]);
    for (let t = 0; t < mean[0].length; t++) fresh.record(t, cloudAt(t), isSorted);
    return shaped(names, fresh.quantiles[0]);
  };
  return { mean: shaped(names, mean), sd: shaped(names, sd), quantile };
}
