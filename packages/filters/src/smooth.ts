import { takeAt } from "@milliner/core";
import type { NdArray } from "ndarray";
import { BackwardSampler } from "./backward.ts";
import type { StateSpace } from "./model/state-space.ts";
import type { Names } from "./model/types.ts";
import { Cloud } from "./particles/cloud.ts";
import { arrayOf } from "./results/array.ts";
import { marginalsOf, shaped } from "./results/marginals.ts";
import type { FilterOptions, Series, SmoothResult } from "./results/types.ts";
import { SeriesPass } from "./series-pass.ts";

const MOVES = 3;

/**
 * The distribution of each state given the whole series, by a filter and then backward simulation. Its cost is linear
 * in the number of particles, and it keeps the particles of every step.
 *
 * @example
 * ```ts
 * const result = smooth(walk, [0.3, 1.1, null, 2.4], { seed: 1 });
 * result.mean[2]; // the state in the gap, given what came after it too
 * result.paths.get(0, 2); // the same state on the first sampled path
 * ```
 */
export function smooth<State extends Names, Observed extends Names, Param extends string>(
  model: StateSpace<State, Observed, Param>,
  series: Series<NoInfer<Observed>>,
  options: FilterOptions<NoInfer<Param>> = {},
): SmoothResult<State, Observed> {
  const pass = new SeriesPass("smooth", model, series, options);
  pass.forward(true);
  const { filter, data, clouds, summaries } = pass;
  const { analysis, particles, random, values } = filter;
  const { states, state } = analysis.trace;
  const tables = state.map(() => new Float64Array(data.steps * particles));
  const row = new Cloud(state.length);
  row.count = particles;
  const rowAt = (t: number): Cloud => {
    for (const [k, table] of tables.entries()) row.columns[k] = table.subarray(t * particles, (t + 1) * particles);
    return row;
  };
  const sampler = new BackwardSampler(analysis, random, particles, MOVES);
  let roots = particles;
  sampler.sample(clouds, data, values, (t, chosen) => {
    for (const [k, column] of rowAt(t).columns.entries()) takeAt(clouds[t].columns[k], chosen, particles, column);
    summaries.record(t, row, false);
    if (t === 0) roots = new Set(chosen).size;
    pass.report(2 * data.steps - t, 2 * data.steps);
  });
  const result = pass.result<State, Observed>(marginalsOf(states, summaries, rowAt, false));
  if (sampler.tracesAncestry && data.steps > 1) {
    result.warnings.push(
      `A component of the state is deterministic, so paths follow their ancestry, and go back to ${roots} distinct ` +
        "particles at step 0. Early steps may be poorly smoothed: give that component a little noise, or use more particles.",
    );
  } else if (roots < Math.min(10, particles / 10)) {
    result.warnings.push(
      `The paths go back to only ${roots} distinct particles at step 0, so early steps may be poorly smoothed. Use more particles.`,
    );
  }
  const paths = tables.map((table) => arrayOf(table, [particles, data.steps], [1, particles]));
  return Object.assign(result, { paths: shaped<State, NdArray<Float64Array>>(states, paths) });
}
