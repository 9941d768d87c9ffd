import { filter, simulate, smooth } from "milliner";
import { describe, expect, it } from "vitest";
import sp500 from "../../examples/sp500.ts";
import paper from "../../examples/volatility-paper.ts";
import { gridFilter } from "../support/grid-filter.ts";
import { reference, sp500Returns } from "../support/reference.ts";
import { expectMean, logNormalDensity, rmse } from "../support/statistics.ts";
import { expectLikelihood, expectMoments, replicate } from "./helpers.ts";

describe("the paper's model", () => {
  const exact = reference("volatility-paper");

  it("is filtered by the ratio of uniforms with independent draws", () => {
    const result = filter(paper, exact.y, { method: "rou", draws: "independent", particles: 50_000, seed: 1 });
    expect(rmse(result.mean, exact.mean)).toBeLessThan(0.015);
    expect(result.acceptanceRate).toBeGreaterThan(0.6);
    expect(new Set(result.steps)).toEqual(new Set(["exact"]));
  });

  it.each([
    ["gars", "stratified"],
    ["gars", "independent"],
    ["rou", "stratified"],
  ] as const)("has an unbiased likelihood with 50 particles: %s, %s", (method, draws) => {
    const runs = replicate((seed) => filter(paper, exact.y, { method, draws, particles: 50, seed }), 300);
    expectLikelihood(runs, exact.logLikelihood);
  });

  it("has the squared error of the exact filter on simulated series", () => {
    const inLogs = {
      initial: (h: number): number => logNormalDensity(h, 0, 1.5),
      transition: (h: number, previous: number): number => logNormalDensity(h, 0.8 * previous, 0.9),
      observation: (y: number, h: number): number => (y - h - Math.exp(y - h) - Math.log(2 * Math.PI)) / 2,
    };
    const grid = { low: -10, high: 10, points: 80, timeInvariant: true, of: (h: number): number => Math.exp(h / 2) };
    const errors = replicate((seed) => {
      const { states, observations } = simulate(paper, 40, { seed });
      const ours = filter(paper, observations, { method: "rou", seed });
      return [ours.mean, gridFilter(inLogs, observations, grid).mean].map((mean) => rmse(mean, states) ** 2);
    }, 60);
    const excesses = errors.map(([ours, best]) => ours - best);
    expectMean(excesses, 0, "The excess squared error");
  });

  it("is smoothed", () => {
    const runs = replicate((seed) => smooth(paper, exact.y, { particles: 2000, seed }));
    for (const [t, mean] of exact.smoothedMean.entries()) {
      const means = runs.map((run) => run.mean[t]);
      expectMean(means, mean);
    }
    expect(rmse(runs[0].mean, exact.smoothedMean)).toBeLessThan(0.06);
  });

  it("is filtered by the bootstrap too, which draws from the potentials", () => {
    const runs = replicate((seed) => filter(paper, exact.y.slice(0, 8), { method: "bootstrap", seed }));
    expectMoments(runs, { mean: exact.mean.slice(0, 8), sd: exact.sd.slice(0, 8) });
  });
});

describe("the S&P 500", () => {
  const exact = reference<{
    every: number;
    logLikelihood: number;
    mean: number[];
    sd: number[];
    smoothedMean: number[];
  }>("volatility-sp500");
  const returns = sp500Returns();
  const thinned = (values: Float64Array): Float64Array => values.filter((_, t) => t % exact.every === 0);

  it("is filtered with the defaults, to the digits of the reference", () => {
    const result = filter(sp500, returns, { seed: 1 });
    // The error of the mean is about 0.0002, and that of the log-likelihood 0.02.
    expect(rmse(thinned(result.mean), exact.mean)).toBeLessThan(0.001);
    expect(Math.abs(result.logLikelihood - exact.logLikelihood)).toBeLessThan(0.15);
    expect(result.warnings).toEqual([]);
  });

  it("is filtered by exact draws", () => {
    const result = filter(sp500, returns, { seed: 1, draws: "stratified" });
    expect(rmse(thinned(result.mean), exact.mean)).toBeLessThan(0.023);
    expect(rmse(thinned(result.sd), exact.sd)).toBeLessThan(0.023);
    expect(result.acceptanceRate).toBeGreaterThan(0.6);
    // The crash of 27 February 2007 came after months of calm.
    expect(result.ancestors[1795]).toBeLessThan(result.ancestors[1794] / 10);
  });

  it("is smoothed", () => {
    // The smoothed sd is about 0.35, so this is the error of 35 independent paths.
    expect(rmse(thinned(smooth(sp500, returns, { seed: 1 }).mean), exact.smoothedMean)).toBeLessThan(0.06);
  });
});
