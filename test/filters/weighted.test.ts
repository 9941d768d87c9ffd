// The default step for one random component, against grid filters.
import * as m from "milliner";
import { describe, expect, it } from "vitest";
import { SCALAR_MODELS } from "../../bench/models/scalar.ts";
import { gridFilter } from "../support/grid-filter.ts";
import { expectMean, normalCdf, rmse } from "../support/statistics.ts";
import { expectLikelihood, expectRefusal, replicate } from "./helpers.ts";

describe.each(Object.entries(SCALAR_MODELS))("%s", (_, { model, grid, options, isSmooth }) => {
  const series = Array.from(m.simulate(model, 12, { seed: 1 }).observations, (y, t) => (t === 5 ? null : y));
  const exact = gridFilter(grid, series, options);

  it("has an unbiased likelihood with 20 particles", () => {
    expectLikelihood(
      replicate((seed) => m.filter(model, series, { seed, particles: 20, quantiles: [] }), 300),
      exact.logLikelihood,
    );
  });

  it(isSmooth ? "is far more accurate than independent draws" : "falls to accept/reject where it must", () => {
    const runs = replicate((seed) => m.filter(model, series, { seed }), 6);
    const error = Math.sqrt(runs.reduce((total, run) => total + rmse(run.mean, exact.mean) ** 2, 0) / runs.length);
    // The error of 1,000 independent draws is 0.03 sd.
    expect(
      error /
        rmse(
          exact.sd,
          exact.sd.map(() => 0),
        ),
    ).toBeLessThan(isSmooth ? 0.005 : 0.1);
    expect(runs[0].steps.includes("exact")).toBe(!isSmooth);
  });
});

describe("weights are respected", () => {
  const { model, grid, options } = SCALAR_MODELS["Poisson counts"];
  const series = [2, 0, null, 9, 4];
  const exact = gridFilter(grid, series, options);
  const runs = replicate((seed) => m.smooth(model, series, { seed, history: true }));

  it("by smoothing, history and forecasts", () => {
    expectMean(
      runs.map(({ mean }) => mean[1]),
      exact.smooth().mean[1],
    );
    const row = Array.from({ length: 1000 }, (_, i) => runs[0].history.get(3, i));
    expect(Math.abs(row.reduce((a, b) => a + b) / 1000 - exact.mean[3])).toBeLessThan(0.02 * exact.sd[3]);
    expectMean(
      runs.map((run) => run.forecast(1).states.mean[0]),
      0.9 * exact.mean[4],
    );
  });

  it("by quantiles and the transform", () => {
    const [quantile] = m.filter(model, [null], { seed: 1 }).quantile(0.95);
    expect(Math.abs(normalCdf(quantile) - 0.95)).toBeLessThan(0.002);
    const chanceOf = (count) => Math.exp(gridFilter(grid, series.with(4, count), options).logPredictive[4]);
    expectMean(
      runs.map(({ pit }) => (1001 * pit[4] - 0.5) / 1000),
      [0, 1, 2, 3].reduce((total, count) => total + chanceOf(count), chanceOf(4) / 2),
    );
  });
});

it("warns of an outlier beyond every ancestor, and too sharp for a grid", () => {
  const model = m.stateSpace({
    initial: () => m.normal(0, 1),
    transition: (x) => m.normal(x, 0.1),
    observation: (x) => m.poisson(m.exp(x)),
  });
  expect(m.filter(model, [1, 1, 5000], { seed: 1 }).warnings.join()).toContain(
    "Few ancestors carried the filter at step 2",
  );
});

it("is refused under a method that promises exact draws", () => {
  expectRefusal(
    () => m.filter(SCALAR_MODELS["Poisson counts"].model, [1], { method: "rou", draws: "weighted" }),
    "INVALID_ARGUMENT",
    "exact draws",
  );
});
