import { average, midpoints, moments, normalize } from "./grid.ts";

export interface Posterior1d {
  logMass: number;
  mean: number;
  sd: number;
  cdf(x: number): number;
  expectation(f: (x: number) => number): number;
}

export interface Posterior2d {
  logMass: number;
  means: [number, number];
  sds: [number, number];
  expectation(f: (x: number, y: number) => number): number;
}

/** An unnormalised density on [low, high], by the midpoint rule. Change variables first if it has a pole. */
export function posterior1d(logDensity: (x: number) => number, low: number, high: number, n = 20_000): Posterior1d {
  const grid = midpoints(low, high, n);
  const width = (high - low) / n;
  const { weights, logTotal } = normalize(grid.map((x) => logDensity(x)));
  const before = new Float64Array(n);
  for (let i = 1; i < n; i++) before[i] = before[i - 1] + weights[i - 1];
  return {
    logMass: logTotal + Math.log(width),
    ...moments(weights, (i) => grid[i]),
    cdf: (x) => {
      const place = Math.max((x - low) / width, 0);
      const cell = Math.floor(place);
      return cell >= n ? 1 : before[cell] + (place - cell) * weights[cell];
    },
    expectation: (f) => average(weights, (i) => f(grid[i])),
  };
}

/** An unnormalised density on a rectangle, by the midpoint rule on n by n cells. */
export function posterior2d(
  logDensity: (x: number, y: number) => number,
  [xLow, xHigh]: readonly [number, number],
  [yLow, yHigh]: readonly [number, number],
  n = 400,
): Posterior2d {
  const xs = midpoints(xLow, xHigh, n);
  const ys = midpoints(yLow, yHigh, n);
  const x = (cell: number): number => xs[Math.floor(cell / n)];
  const y = (cell: number): number => ys[cell % n];
  const { weights, logTotal } = normalize(new Float64Array(n * n).map((_, cell) => logDensity(x(cell), y(cell))));
  const first = moments(weights, x);
  const second = moments(weights, y);
  return {
    logMass: logTotal + Math.log(((xHigh - xLow) * (yHigh - yLow)) / n ** 2),
    means: [first.mean, second.mean],
    sds: [first.sd, second.sd],
    expectation: (f) => average(weights, (cell) => f(x(cell), y(cell))),
  };
}
