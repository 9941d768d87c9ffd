import * as m from "milliner";
import { describe, expect, it } from "vitest";
import counts from "../../examples/counts.ts";
import paper from "../../examples/volatility-paper.ts";
import { localLevel } from "../support/kalman.ts";
import { expectCdf, expectMean, normalCdf, seededUniform } from "../support/statistics.ts";
import { expectMoments, expectRefusal, levelModel, logPoisson, replicate, WALK } from "./helpers.ts";

const walk = levelModel(WALK);
const y = [0.5, 2, null, 1.2, -1, 0];
const exact = localLevel(WALK, y);
const Z95 = 1.6448536269514722;

describe("a filter's result", () => {
  it.each(["auto", "bootstrap"] as const)("has quantiles, predictive densities and transforms: %s", (method) => {
    const runs = replicate((seed) => m.filter(walk, y, { seed, method, particles: 2000 }));
    for (const t of [0, 1, 3, 5]) {
      expectMean(
        runs.map((run) => run.quantile(0.95)[t]),
        exact.mean[t] + Z95 * exact.sd[t],
      );
      expectMean(
        runs.map((run) => run.logPredictive[t]),
        exact.logPredictive[t],
      );
      expectMean(
        runs.map((run) => run.pit[t]),
        exact.pit[t],
      );
    }
  });

  it("counts ties half in the transform of a count", () => {
    const model = m.stateSpace({ initial: () => 2, transition: (x) => x, observation: (x) => m.poisson(x) });
    const values = replicate((seed) => m.filter(model, [1], { seed }).pit[0]);
    expectMean(values, Math.exp(logPoisson(0, 2)) + Math.exp(logPoisson(1, 2)) / 2);
  });

  it("keeps only the quantiles asked for, unless it keeps the particles", () => {
    const brief = m.filter(walk, y, { seed: 1, quantiles: [0.9, 0.1] });
    expect(brief.history).toBeUndefined();
    expectRefusal(() => brief.quantile(0.5), "INVALID_ARGUMENT", "0.5", "history: true");
    const full = m.filter(walk, y, { seed: 1, history: true });
    expect(full.quantile(0.1)).toEqual(brief.quantile(1 - 0.9));
    expect(full.history?.shape).toEqual([6, 1000]);
    expect(full.pit).toEqual(brief.pit);
    expectRefusal(() => full.quantile(1.5), "INVALID_ARGUMENT", "1.5");
  });

  it.each(["gars", "rou"] as const)("holds exact draws: %s", (method) => {
    const { history } = m.filter(walk, [0.5], {
      method,
      draws: "independent",
      particles: 50_000,
      seed: 1,
      history: true,
    });
    expectCdf(history?.data ?? [], (x) => normalCdf((x - exact.mean[0]) / exact.sd[0]));
  });

  it("forecasts states and observations", () => {
    const forecasts = replicate((seed) => m.filter(walk, y, { seed }).forecast(4));
    const { state, observation } = exact.forecast(4);
    expectMoments(
      forecasts.map(({ states }) => states),
      state,
    );
    expectMoments(
      forecasts.map(({ observations }) => observations),
      observation,
    );
    const lows = forecasts.map(({ observations }) => observations.quantile(0.05)[3]);
    expectMean(lows, observation.mean[3] - Z95 * observation.sd[3]);
  });

  it("forecasts with the time index and future inputs", () => {
    const model = m.stateSpace({
      initial: () => 0,
      transition: (_, __, { t, inputs }) => t.add(inputs.push),
      observation: (x) => m.normal(x, 1),
    });
    const result = m.filter(model, [0, 1], { seed: 1, inputs: { push: [Number.NaN, 0] } });
    expect(Array.from(result.forecast(2, { inputs: { push: [10, 20] } }).states.mean)).toEqual([12, 23]);
    expectRefusal(() => result.forecast(2), "INVALID_DATA", "push", "2 steps");
    expectRefusal(() => result.forecast(0), "INVALID_ARGUMENT", "not 0");
  });

  it.each(["auto", "bootstrap"] as const)("is smoothed into whole paths: %s", (method) => {
    const runs = replicate((seed) => m.smooth(walk, y, { seed, method }));
    const smoothed = exact.smooth();
    expectMoments(runs, smoothed);
    expectMean(
      runs.map((run) => run.quantile(0.05)[2]),
      smoothed.mean[2] - Z95 * smoothed.sd[2],
    );
    // In a gap a walk is midway between its neighbours, give or take a variance of 1/2.
    const squares = runs.map(({ paths }) => {
      let total = 0;
      for (let i = 0; i < 1000; i++) total += (paths.get(i, 2) - (paths.get(i, 1) + paths.get(i, 3)) / 2) ** 2;
      return total / 1000;
    });
    expectMean(squares, 0.5);
  });

  it("repeats from its seed, whatever ran in between", () => {
    const first = m.filter(counts, [3, 9, 4]);
    m.filter(counts, [50, 0], { particles: 7, params: { level: 0 } });
    const again = m.filter(counts, [3, 9, 4], { seed: first.seed });
    expect([again.mean, again.logLikelihood]).toEqual([first.mean, first.logLikelihood]);
    expect(m.filter(counts, [3, 9, 4], { seed: "other" }).mean).not.toEqual(first.mean);
    const [a, b] = [1, 1].map((seed) => m.filter(walk, y, { random: seededUniform(seed) }).mean);
    expect(a).toEqual(b);
  });

  it("reports progress up to the total", () => {
    const calls: number[][] = [];
    m.smooth(walk, [1, 2], { particles: 10, onProgress: (done, total) => calls.push([done, total]) });
    expect(calls).toEqual([1, 2, 3, 4].map((done) => [done, 4]));
  });
});

describe("simulate", () => {
  it("draws steps and noise from their distributions", () => {
    const { states, observations } = m.simulate(walk, 5000, { seed: 1 });
    expectCdf(
      states.slice(1).map((x, t) => x - states[t]),
      normalCdf,
    );
    expectCdf(
      observations.map((value, t) => value - states[t]),
      normalCdf,
    );
  });

  it("draws from a potential on both sides of a pole", () => {
    const signed = (mean: m.Expr | number): m.Target =>
      m.fromPotential((x) => [m.square(m.log(m.abs(x)).sub(mean)).div(2), m.log(m.abs(x))]);
    const model = m.stateSpace({
      initial: () => signed(0),
      transition: (x) => signed(m.log(m.abs(x)).div(2)),
      observation: (x) => m.normal(x, 1),
    });
    const { history } = m.filter(model, [null, null], { seed: 1, history: true });
    const cdf = (x: number): number => 0.5 + (Math.sign(x) * normalCdf(Math.log(Math.abs(x)) / Math.sqrt(1.25))) / 2;
    expectCdf(history?.data.slice(1000) ?? [], cdf);
  });

  it("draws from potentials", () => {
    const { states, observations } = m.simulate(paper, 3000, { seed: 1 });
    const h = states.map((x) => Math.log(x * x));
    expectCdf(
      h.slice(1).map((value, t) => (value - 0.8 * h[t]) / 0.9),
      normalCdf,
    );
    expectCdf(
      observations.map((value, t) => value - h[t]),
      (z) => 2 * normalCdf(Math.exp(z / 2)) - 1,
    );
  });
});
