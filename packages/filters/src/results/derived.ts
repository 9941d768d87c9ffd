import { Columns, MillinerError, show } from "@milliner/core";

import { cached } from "../model/cached.ts";
import { labelOf } from "../model/shape.ts";
import type { ModelTrace } from "../model/trace.ts";
import type { Cloud } from "../particles/cloud.ts";
import type { Summaries } from "../particles/summary.ts";
import { listed } from "./warnings.ts";

const routineOf = cached(
  ({ fixed, state, visible, derived }: ModelTrace) => new Columns(fixed, state.slice(0, visible), derived),
);

/** The derived quantities of some states, at the step in `values`. */
export function derivedOf(trace: ModelTrace, values: Float64Array, states: Cloud): Float64Array[] {
  const { count, columns, isWeighted, weights } = states;
  const results = routineOf(trace).run(values, columns, count);
  for (const [k, column] of results.entries()) {
    for (let i = 0; i < count; i++) {
      if (column[i] - column[i] === 0) continue;
      // A particle of no weight, or a diffuse one, may lie where a formula is undefined.
      if (isWeighted && weights[i] === 0) column[i] = 0;
      else if (states.isDiffuse) column[i] = i % 2 === 0 ? 1e300 : -1e300;
      if (!Number.isNaN(column[i])) continue;
      const where = trace.state.slice(0, trace.visible).map(({ label }, j) => `${label} = ${show(columns[j][i])}`);
      throw new MillinerError(
        "NAN_DENSITY",
        `At step ${values[trace.timeAt]}: The derived ${labelOf(trace.shapes.derived[k], "")} is NaN at ${listed(where)}. Correct its formula, and give each input that it reads.`,
      );
    }
  }
  return results;
}

export function recordDerived(
  trace: ModelTrace,
  values: Float64Array,
  states: Cloud,
  summaries: Summaries,
  row: number,
): void {
  const weights = states.isWeighted ? states.weights : undefined;
  const { count, isDiffuse } = states;
  const rangeOf = (column: Float64Array): number =>
    column.subarray(0, count).reduce((most, x) => Math.max(most, Math.abs(x - column[0])), 0);
  const widest = isDiffuse ? Math.max(...states.columns.map(rangeOf)) : Infinity;
  for (const [k, column] of derivedOf(trace, values, states).entries()) {
    summaries.recordColumn(row, k, column, weights, count, false);
    if (summaries.sd[k][row] > 1e-5 * widest) summaries.recordNormal(row, k, 0, Infinity);
  }
}
