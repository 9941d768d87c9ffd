import type { StateSpace } from "./model/state-space.ts";
import type { Names } from "./model/types.ts";
import { marginalsOf } from "./results/marginals.ts";
import type { FilterOptions, FilterResult, Series } from "./results/types.ts";
import { SeriesPass } from "./series-pass.ts";

/**
 * The distribution of each state given the observations up to it, and the likelihood of the series, by a particle
 * filter whose particles are exact accept/reject draws (Martino and Míguez, 2011).
 *
 * @example
 * ```ts
 * const result = filter(walk, [0.3, 1.1, null, 2.4], { particles: 1000, seed: 1 });
 * result.mean; // Float64Array, one value per step
 * result.logLikelihood;
 * ```
 */
export function filter<State extends Names, Observed extends Names, Param extends string>(
  model: StateSpace<State, Observed, Param>,
  series: Series<NoInfer<Observed>>,
  options: FilterOptions<NoInfer<Param>> = {},
): FilterResult<State, Observed> {
  const pass = new SeriesPass("filter", model, series, options);
  pass.forward(false);
  const { states } = pass.filter.analysis.trace;
  return pass.result(marginalsOf<State>(states, pass.summaries, pass.hasHistory ? (t) => pass.clouds[t] : undefined));
}
