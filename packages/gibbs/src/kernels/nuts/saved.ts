// What paths have learnt, as a list of numbers.

import { Metric, type Stretch } from "../../metric/metric.ts";
import type { Rows } from "../../metric/regression.ts";
import type { Sites } from "../../posterior/transform.ts";

export interface SavedPaths {
  readonly stepSize: number;
  /** Where the last path ended, or NaN if the chain has moved since. Read from the values, it would differ by rounding. */
  readonly point: Float64Array;
  readonly sites: Sites;
  readonly metric: Metric;
}

const listOf = ({ starts, columns, weights }: Rows): number[] => [...starts, ...columns, ...weights];

export function savedPaths({ stepSize, point, sites, metric }: SavedPaths): number[] {
  const stretches = metric.stretches.flatMap(({ factor, direction }) => [factor, ...direction]);
  return [
    stepSize,
    ...point,
    ...sites.precisions,
    ...sites.intercepts,
    ...metric.scales,
    ...listOf(sites),
    ...listOf(metric.rows),
    ...stretches,
  ];
}

/** Nothing, if the numbers are not those of this dimension. */
export function openPaths(numbers: readonly number[], dimension: number): SavedPaths | undefined {
  let at = 1;
  const take = (count: number): Float64Array => {
    at += Math.max(count, 0);
    return Float64Array.from(numbers.slice(at - count, at));
  };
  const [point, precisions, intercepts, scales] = [0, 1, 2, 3].map(() => take(dimension));
  const both = [0, 1].map((): Rows => {
    const starts = Int32Array.from(take(dimension + 1));
    return { starts, columns: Int32Array.from(take(starts[dimension])), weights: take(starts[dimension]) };
  });
  const stretches: Stretch[] = [];
  while (at < numbers.length) stretches.push({ factor: take(1)[0], direction: take(dimension) });
  const isWhole = both.every(({ starts, columns }) => starts.every((start) => start >= 0 && start <= columns.length));
  if (!(isWhole && at === numbers.length && numbers[0] > 0)) return undefined;
  return {
    stepSize: numbers[0],
    point,
    sites: { ...both[0], precisions, intercepts },
    metric: new Metric(scales, both[1], stretches),
  };
}
