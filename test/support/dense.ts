// Conditions the joint Gaussian of all states and observations, in fixed point with 600 bits, so that rounding plays no part.

const BITS = 600n;
const ONE = 1n << BITS;
const fixed = (x: number): bigint => BigInt(Math.round(x * 2 ** 200)) << (BITS - 200n);
const plain = (x: bigint): number => Number(x >> (BITS - 300n)) / 2 ** 300;
const times = (a: bigint, b: bigint): bigint => (a * b) >> BITS;

export interface DenseModel {
  initialSds: number[];
  transition: number[][];
  stepSds: number[];
  /** Each observed component's loadings and sd. */
  readings: (t: number) => [loadings: number[], sd: number][];
}

/** The moments of each component at each step given the whole series, by [component][step]. */
export function dense(
  model: DenseModel,
  series: (number | null)[][],
): { mean: number[][]; sd: number[][]; logLikelihood: number } {
  const size = model.initialSds.length;
  const count = size * series.length;
  const combine = (weights: number[], rows: bigint[][]): bigint[] =>
    rows[0].map((_, j) => weights.reduce((total, weight, k) => total + times(fixed(weight), rows[k][j]), 0n));
  // Each state is a row of loadings on independent standard normals.
  const rows: bigint[][] = [];
  for (let i = 0; i < count; i++) {
    const first = i - (i % size) - size;
    rows.push(
      first < 0 ? new Array(count).fill(0n) : combine(model.transition[i % size], rows.slice(first, first + size)),
    );
    rows[i][i] = fixed(first < 0 ? model.initialSds[i] : model.stepSds[i % size]);
  }
  let covariance = rows.map((a) => rows.map((b) => a.reduce((total, x, j) => total + times(x, b[j]), 0n)));
  let mean = rows.map(() => 0n);
  let logLikelihood = 0;
  for (const [t, values] of series.entries()) {
    for (const [j, [loadings, sd]] of model.readings(t).entries()) {
      const y = values[j];
      if (y === null) continue;
      const along = (column: bigint[]): bigint =>
        loadings.reduce((total, weight, k) => total + times(fixed(weight), column[t * size + k]), 0n);
      const cross = covariance.map(along);
      const variance = along(cross) + times(fixed(sd), fixed(sd));
      const gain = cross.map((entry) => (entry * ONE) / variance);
      const miss = fixed(y) - along(mean);
      logLikelihood -= (plain(miss) ** 2 / plain(variance) + Math.log(2 * Math.PI * plain(variance))) / 2;
      mean = mean.map((value, i) => value + times(gain[i], miss));
      covariance = covariance.map((row, i) => row.map((value, k) => value - times(gain[i], cross[k])));
    }
  }
  const table = (of: (i: number) => number): number[][] =>
    model.initialSds.map((_, k) => series.map((_y, t) => of(t * size + k)));
  return {
    mean: table((i) => plain(mean[i])),
    sd: table((i) => Math.sqrt(Math.max(plain(covariance[i][i]), 0))),
    logLikelihood,
  };
}
