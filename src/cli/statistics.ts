import { mean, quantileSorted, standardDeviation } from "simple-statistics";

/** Independent draws need none of the diagnostics of chains, which cost several times as much. */
export function describeDraws(draws: Float64Array): Record<"mean" | "sd" | "q05" | "median" | "q95", number> {
  // simple-statistics only indexes its arguments.
  const sorted = draws.toSorted() as unknown as number[];
  const [q05, median, q95] = [0.05, 0.5, 0.95].map((p) => quantileSorted(sorted, p));
  const sd = standardDeviation(sorted) * Math.sqrt(draws.length / (draws.length - 1));
  return { mean: mean(sorted), sd, q05, median, q95 };
}
