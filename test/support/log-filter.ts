// Forward and backward sums with every probability as its log, so that no tail is lost.
import type { Series } from "./grid-filter.ts";

export function logSumExp(logs: ArrayLike<number>): number {
  let [top, total] = [-Infinity, 0];
  for (let i = 0; i < logs.length; i++) if (logs[i] > top) top = logs[i];
  for (let i = 0; i < logs.length; i++) if (logs[i] > top - 40) total += Math.exp(logs[i] - top);
  return top + Math.log(total);
}

/** A chain on some values, by the logs of its chances. */
export interface LogChain {
  values: number[];
  initial(x: number): number;
  /** Absent if the state never changes. */
  transition?(x: number, previous: number): number;
  observation(y: number, x: number): number;
}

/** A continuous state on evenly spaced nodes, by the logs of its densities. */
export function onNodes(model: Omit<LogChain, "values">, low: number, high: number, spacing: number): LogChain {
  const { initial, transition, observation } = model;
  return {
    values: Array.from({ length: Math.ceil((high - low) / spacing) }, (_, i) => low + i * spacing),
    initial: (x) => initial(x) + Math.log(spacing),
    transition: transition && ((x, previous) => transition(x, previous) + Math.log(spacing)),
    observation,
  };
}

export function logFilter(
  { values, initial, transition, observation }: LogChain,
  series: readonly (number | null)[],
  of = (x: number): number => x,
): Series & { logLikelihood: number; smooth(): Series } {
  const terms = new Float64Array(values.length);
  const carrier = (entry: (a: number, b: number) => number): ((logs: number[]) => number[]) => {
    const matrix = values.map((a) => Float64Array.from(values, (b) => entry(a, b)));
    return (logs) =>
      matrix.map((row) => {
        for (let j = 0; j < row.length; j++) terms[j] = row[j] + logs[j];
        return logSumExp(terms);
      });
  };
  const seen = (logs: number[], t: number): number[] =>
    logs.map((log, i) => log + (series[t] === null ? 0 : observation(series[t], values[i])));
  const describe = (steps: number[][]): Series => {
    const all = steps.map((logs) => {
      const mass = logSumExp(logs);
      const average = (f: (x: number) => number): number =>
        logs.reduce((total, log, i) => total + Math.exp(log - mass) * f(of(values[i])), 0);
      const mean = average((x) => x);
      return [mean, Math.sqrt(average((x) => (x - mean) ** 2))];
    });
    return { mean: all.map(([mean]) => mean), sd: all.map(([, sd]) => sd) };
  };
  const forward = transition && carrier(transition);
  const joint = [seen(values.map(initial), 0)];
  for (let t = 1; t < series.length; t++) joint.push(seen(forward?.(joint[t - 1]) ?? joint[t - 1], t));
  const smooth = (): Series => {
    const backward = transition && carrier((previous, x) => transition(x, previous));
    const later = [values.map(() => 0)];
    for (let t = series.length - 1; t > 0; t--) later.unshift(backward?.(seen(later[0], t)) ?? seen(later[0], t));
    return describe(joint.map((logs, t) => logs.map((log, i) => log + later[t][i])));
  };
  return { ...describe(joint), logLikelihood: logSumExp(joint[series.length - 1]), smooth };
}

/**
 * A random walk plus fixed coefficients, all from flat starts, by generalised least squares. `design(t)` begins with the
 * walk's 1. It gives the log-likelihood, with flat densities counted as 1, and the means and sds of the starts.
 */
export function walkWithRegressors(
  series: readonly (number | null)[],
  design: (t: number) => number[],
  stepSd: number,
  noiseSd: number,
): Series & { logLikelihood: number } {
  const size = design(0).length;
  const levels = new Array<number>(size + 1).fill(0);
  const sums = levels.map(() => levels.map(() => 0));
  let [variance, logLikelihood] = [0, 0];
  for (const [t, y] of series.entries()) {
    if (y !== null) {
      const spread = variance + noiseSd ** 2;
      const misses = [...design(t), y].map((value, i) => value - levels[i]);
      for (const [i, miss] of misses.entries()) {
        levels[i] += (variance / spread) * miss;
        for (const [j, other] of misses.entries()) sums[i][j] += (miss * other) / spread;
      }
      logLikelihood -= Math.log(2 * Math.PI * spread) / 2;
      variance -= variance ** 2 / spread;
    }
    variance += stepSd ** 2;
  }
  // Gauss-Jordan elimination in place, which leaves the inverse.
  for (let k = 0; k < size; k++) {
    const pivot = sums[k][k];
    logLikelihood += Math.log((2 * Math.PI) / pivot) / 2;
    sums[k] = sums[k].map((entry, j) => (j === k ? 1 : entry) / pivot);
    for (const [i, row] of sums.entries())
      if (i !== k) sums[i] = row.map((entry, j) => (j === k ? 0 : entry) - row[k] * sums[k][j]);
  }
  const rows = sums.slice(0, size);
  return {
    logLikelihood: logLikelihood - sums[size][size] / 2,
    mean: rows.map((row) => row[size]),
    sd: rows.map((row, k) => Math.sqrt(row[k])),
  };
}
