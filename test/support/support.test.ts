import { describe, expect, test } from "vitest";
import { type GridModel, gridFilter } from "./grid-filter.ts";
import { kalman, localLevel } from "./kalman.ts";
import { posterior1d, posterior2d } from "./quadrature.ts";
import { nileFlows, reference } from "./reference.ts";
import {
  chiSquareUniform,
  expectCdf,
  expectMean,
  expectQuantiles,
  logGamma,
  logNormalDensity,
  normalCdf,
  quantileMisfit,
  refusal,
  rmse,
  seededNormal,
  seededUniform,
} from "./statistics.ts";

const NILE = { initialMean: 1000, initialSd: 300, stepSd: Math.sqrt(1469.1), noiseSd: Math.sqrt(15099) };
const withGap = nileFlows().map((flow, t) => (t >= 20 && t < 40 ? Number.NaN : flow));
const square = (a: number, b: number, c: number, d: number): number[][] => [
  [a, b],
  [c, d],
];

describe("the Kalman filter", () => {
  test.each([
    ["complete", nileFlows()],
    ["missing1891to1910", withGap],
  ] as const)("matches the Nile reference: %s", (name, series) => {
    const expected = reference("nile")[name];
    const result = localLevel(NILE, series);
    expect(result.logLikelihood).toBeCloseTo(expected.logLikelihood, 5);
    expect(rmse(result.mean, expected.mean)).toBeLessThan(1e-3);
    expect(rmse(result.sd, expected.sd)).toBeLessThan(1e-3);
  });

  test("gives transforms and forecasts in closed form", () => {
    const result = localLevel({ initialMean: 0, initialSd: Math.SQRT2, stepSd: 1, noiseSd: Math.SQRT2 }, [0, 1, 2]);
    expect(rmse(result.pit, [0, 0.5, 0.75].map(normalCdf))).toBeLessThan(1e-12);
    const { state, observation } = result.forecast(2);
    expect(rmse([...state.mean, ...state.sd], [1.25, 1.25, Math.SQRT2, Math.sqrt(3)])).toBeLessThan(1e-12);
    expect(rmse(observation.sd, [2, Math.sqrt(5)])).toBeLessThan(1e-12);
    expect(localLevel(NILE, [null]).pit).toEqual([Number.NaN]);
  });

  test("smooths a line seen through correlated, partly missing components as quadrature does", () => {
    const result = kalman(
      {
        initial: { mean: [0, 1], covariance: square(1, 0, 0, 1) },
        transition: { matrix: square(1, 1, 0, 1), covariance: square(0, 0, 0, 0) },
        observation: { matrix: square(1, 0, 0, 1), covariance: square(1, 0.6, 0.6, 1), offset: [0, 10] },
      },
      [[0.5, 10.2], null, [3, null], [Number.NaN, 12]],
    );
    const exact = posterior2d(
      (level, slope) =>
        logNormalDensity(level, 0, 1) +
        logNormalDensity(slope, 1, 1) +
        logNormalDensity(0.5, level, 1) +
        logNormalDensity(0.2, slope + 0.6 * (0.5 - level), 0.8) +
        logNormalDensity(3, level + 2 * slope, 1) +
        logNormalDensity(2, slope, 1),
      [-6, 6],
      [-4, 6],
      80,
    );
    const { mean, sd } = result.smooth();
    expect(result.logLikelihood).toBeCloseTo(exact.logMass, 9);
    expect(rmse([mean[0][0], mean[1][0], sd[0][0], sd[1][0]], [...exact.means, ...exact.sds])).toBeLessThan(1e-9);
    expect(result.mean[0][3]).toBeCloseTo(
      exact.expectation((level, slope) => level + 3 * slope),
      9,
    );
  });

  test("smooths with a component that is known exactly", () => {
    const { mean } = kalman(
      {
        initial: { mean: [2, 1000], covariance: square(0, 0, 0, 300 ** 2) },
        transition: { matrix: square(1, 0, 1, 1), covariance: square(0, 0, 0, 1469.1) },
        observation: { matrix: [[0, 1]], covariance: [[15099]] },
      },
      withGap.map((flow) => [flow]),
    ).smooth();
    expect(rmse(mean[1], localLevel({ ...NILE, drift: 2 }, withGap).smooth().mean)).toBeLessThan(1e-9);
  });
});

describe("the grid filter", () => {
  test("matches the volatility reference", () => {
    const expected = reference("volatility-paper");
    const model: GridModel = {
      initial: (h) => logNormalDensity(h, 0, 1.5),
      transition: (h, previous) => logNormalDensity(h, 0.8 * previous, 0.9),
      observation: (y, h) => (y - h - Math.exp(y - h) - Math.log(2 * Math.PI)) / 2,
    };
    const options = { low: -14, high: 16, points: 200, timeInvariant: true, of: (h: number) => Math.exp(h / 2) };
    const result = gridFilter(model, expected.y, options);
    expect(result.logLikelihood).toBeCloseTo(expected.logLikelihood, 6);
    expect(rmse(result.mean, expected.mean)).toBeLessThan(1e-5);
    expect(rmse(result.sd, expected.sd)).toBeLessThan(1e-5);
    expect(rmse(result.smooth().mean, expected.smoothedMean)).toBeLessThan(1e-5);
  });

  test("agrees with the Kalman filter on gaps and a transition that depends on time", () => {
    const series = [Number.NaN, 0.4, -1, null, 2, 0.3];
    const model: GridModel = {
      initial: (x) => logNormalDensity(x, 0, 1),
      transition: (x, previous, t) => logNormalDensity(x, previous / 2 + Math.cos(t), 1),
      observation: (y, x) => logNormalDensity(y, x, 1),
    };
    const result = gridFilter(model, series, { low: -10, high: 10, points: 80 });
    const exact = kalman(
      {
        initial: { mean: [0], covariance: [[1]] },
        transition: (t) => ({ matrix: [[0.5]], covariance: [[1]], offset: [Math.cos(t)] }),
        observation: { matrix: [[1]], covariance: [[1]] },
      },
      series.map((y) => [y]),
    );
    expect(rmse(result.logPredictive, exact.logPredictive)).toBeLessThan(1e-9);
    expect(rmse(result.smooth().mean, exact.smooth().mean[0])).toBeLessThan(1e-9);
    expect(rmse(result.smooth().sd, exact.smooth().sd[0])).toBeLessThan(1e-9);
  });
});

test("quadrature recovers a gamma distribution", () => {
  const gamma = posterior1d((x) => 2 * Math.log(x) - x + 1000, 0, 50);
  expect(rmse([gamma.logMass, gamma.mean, gamma.sd], [1000 + Math.LN2, 3, Math.sqrt(3)])).toBeLessThan(1e-8);
  expect(gamma.expectation((x) => x * x)).toBeCloseTo(12, 8);
  expect(rmse([-1, 2, 60].map(gamma.cdf), [0, 1 - 5 * Math.exp(-2), 1])).toBeLessThan(1e-6);
});

describe("statistics", () => {
  const draws = Float64Array.from({ length: 10_000 }, seededNormal(1));
  const shifted = draws.map((x) => x + 0.15);

  test("special functions have their known values", () => {
    expect(logGamma(0.5)).toBeCloseTo(Math.log(Math.PI) / 2, 13);
    expect(logGamma(11)).toBeCloseTo(Math.log(3_628_800), 12);
    expect(normalCdf(1.959963984540054)).toBeCloseTo(0.975, 13);
    expect(normalCdf(-10) / 7.619853024160527e-24).toBeCloseTo(1, 12);
    expect(chiSquareUniform([10, 20, 30])).toBeCloseTo(Math.exp(-5), 13);
    expect(chiSquareUniform([7, 7])).toBe(1);
  });

  test("checks pass right draws, and fail shifted, missing or NaN ones", () => {
    const quantiles = [-3, -1, 0, 1, 3];
    const probabilities = quantiles.map(normalCdf);
    const checks = [
      (values: Float64Array) => expectQuantiles(values, probabilities, quantiles),
      (values: Float64Array) => expectCdf(values, normalCdf),
      (values: Float64Array) => expectMean(values, 0),
    ];
    for (const check of checks) {
      check(draws);
      for (const wrong of [shifted, draws.with(5, Number.NaN), new Float64Array(0)]) refusal(() => check(wrong));
    }
    expect(quantileMisfit(shifted, probabilities, quantiles)).toBeGreaterThan(1);
    expect(() => refusal(() => 1)).toThrow(/returned/);
  });

  test("checks allow for ties and for few replicates", () => {
    const uniform = seededUniform(2);
    const dice = Array.from({ length: 6000 }, () => Math.ceil(6 * uniform()));
    expectCdf(dice, (x) => Math.floor(x) / 6);
    expectQuantiles(dice, [0.25, 0.75], [2, 5]);
    expectMean([9, 10, 11, 10], 7);
  });
});
