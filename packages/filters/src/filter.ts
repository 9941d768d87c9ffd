import { BlockSmoother } from "./block-smoother.ts";
import type { StateSpace } from "./model/state-space.ts";
import type { Names } from "./model/types.ts";
import type { FilterOptions, FilterResult, Series } from "./results/types.ts";
import { SeriesPass } from "./series-pass.ts";

/**
 * The distribution of each state given the observations up to it, and the likelihood of the series. Components that are linear
 * and Gaussian, or take few values, are integrated out, and particles carry the rest. `plan` in the result says which.
 *
 * @example
 * ```ts
 * const result = filter(walk, [0.3, 1.1, null, 2.4], { particles: 1000, seed: 1 });
 * result.mean; // Float64Array, one value per step
 * result.logLikelihood;
 * ```
 */
export function filter<
  State extends Names,
  Observed extends Names,
  Param extends string,
  Derived extends Names = Names,
>(
  model: StateSpace<State, Observed, Param, Derived>,
  series: Series<NoInfer<Observed>>,
  options: FilterOptions<NoInfer<Param>> = {},
): FilterResult<State, Observed, Derived> {
  const pass = new SeriesPass("filter", model, series, options);
  pass.forward(false);
  const { blocks, shared } = pass.filter;
  for (const [b, block] of blocks.entries()) {
    if (block.filter.structure.marginal?.kind !== "approximate") continue;
    const weighing = new BlockSmoother(block, pass.data.steps, pass.loader()).sample(
      shared.settings.particles,
      0,
      shared.random,
      [],
    );
    if (weighing) pass.correct(b, weighing);
  }
  return pass.result(pass.marginals<State, Derived>());
}
