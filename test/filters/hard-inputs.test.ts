import * as m from "milliner";
import { describe, expect, it } from "vitest";
import { localLevel } from "../support/kalman.ts";
import { expectMean, seededUniform } from "../support/statistics.ts";
import { accepting, expectLikelihood, expectMoments, expectRefusal, levelModel, replicate, WALK } from "./helpers.ts";

const distinctAt = (result: m.FilterResult<null, null>, t: number): number =>
  new Set(Array.from({ length: 1000 }, (_, i) => result.history?.get(t, i))).size;

describe("inputs that break other filters", () => {
  it("gives the textbook answer for three observations", () => {
    const model = levelModel({ initialMean: 0, initialSd: Math.SQRT2, stepSd: 1, noiseSd: Math.SQRT2 });
    const runs = replicate((seed) => accepting.filter(model, [0, 1, 2], { seed }), 20);
    expectLikelihood(runs, -5.2425071);
    expectMoments(runs, { mean: [0, 0.5, 1.25], sd: [1, 1, 1] }, 1000);
  });

  it("adds a step's variance, and nothing to the likelihood, for each gap", () => {
    const y = [null, 1, Number.NaN, null, 2, null];
    const runs = replicate((seed) => accepting.filter(levelModel(WALK), y, { seed }));
    expectMoments(runs, localLevel(WALK, y));
    expectLikelihood(runs, localLevel(WALK, y).logLikelihood);
    expect([0, 2, 3, 5].map((t) => runs[0].logPredictive[t])).toEqual([0, 0, 0, 0]);
    const nothing = accepting.filter(levelModel(WALK), [null, null], { seed: 1 });
    expect([nothing.logLikelihood, nothing.acceptanceRate, ...nothing.pit]).toEqual([0, 1, 0.5, 0.5]);
  });

  it("takes a return of exactly 0", () => {
    const model = m.stateSpace({
      initial: () => m.normal(1, 2),
      transition: (h) => m.normal(h, 1),
      observation: (h) => m.normal(0, m.exp(h.div(2))),
    });
    const runs = replicate((seed) => accepting.filter(model, [0], { seed }));
    expectMoments(runs, { mean: [1 - 4 / 2], sd: [2] }, 1000);
  });

  it("refuses 5 successes in 3 trials, and a live filter keeps its state", () => {
    const model = m.stateSpace({
      initial: () => m.normal(0, 1),
      transition: (x) => m.normal(x, 1),
      observation: (x) => m.binomial(3, m.sigmoid(x)),
    });
    for (const method of ["auto", "bootstrap"] as const) {
      expectRefusal(() => accepting.filter(model, [1, 2, 5], { method }), "IMPOSSIBLE_OBSERVATION", "step 2", "y = 5");
    }
    const live = m.createFilter(model, { seed: 1 });
    live.update(1);
    const before = live.save();
    expectRefusal(() => live.update(5), "IMPOSSIBLE_OBSERVATION", "step 1", "y = 5");
    expect(live.save()).toEqual(before);
  });

  it("keeps distinct particles after an observation 50 sds away, and warns", () => {
    const result = accepting.filter(levelModel(WALK), [0, 0.5, 0, 81, 80], { seed: 1, history: true });
    expect([...result.mean, ...result.sd, result.logLikelihood].every(Number.isFinite)).toBe(true);
    expect(distinctAt(result, 3)).toBeGreaterThan(750);
    expect(result.acceptance[3]).toBeGreaterThan(0.5);
    expect(result.ancestors[3]).toBeLessThan(10);
    expect(result.warnings.join()).toMatch(/Few ancestors carried the filter at steps? 3/);
  });

  it("is exact with noise of 1e-6 of the step's sd", () => {
    const precise = { ...WALK, noiseSd: 1e-6 };
    const y = [0.3, -1, 1.5, 1.4, 4];
    const runs = replicate((seed) => accepting.filter(levelModel(precise), y, { seed, history: true }));
    expectMoments(runs, localLevel(precise, y));
    expectLikelihood(runs, localLevel(precise, y).logLikelihood);
    expect(distinctAt(runs[0], 4)).toBeGreaterThan(750);
    expect(runs[0].acceptanceRate).toBeGreaterThan(0.6);
    expect(runs[0].warnings).toEqual([]);
  });

  it("finds precise noise that has no smooth mode", () => {
    const model = m.stateSpace({
      initial: () => m.normal(0, 1),
      transition: (x) => m.normal(x, 1),
      observation: (x) => m.laplace(x, 1e-6),
    });
    const runs = replicate((seed) => accepting.filter(model, [0.3, 2], { seed }));
    expectMoments(runs, { mean: [0.3, 2], sd: [Math.SQRT2 * 1e-6, Math.SQRT2 * 1e-6] });
  });

  it.each(["auto", "bootstrap"] as const)("takes probabilities that round to 0 or 1: %s", (method) => {
    const model = m.stateSpace({
      initial: () => m.beta(0.1, 0.1),
      transition: (x) => x,
      observation: (x) => m.bernoulli(x),
    });
    const runs = replicate((seed) => accepting.filter(model, [1, 1], { seed, method }));
    expectLikelihood(runs, Math.log((0.5 * 1.1) / 1.2));
  });

  it("is unchanged far from zero", () => {
    const far = { initialMean: 1e9, initialSd: 2, stepSd: 1, noiseSd: 1 };
    const y = [1e9 + 1, 1e9 - 1, 1e9 + 2];
    const runs = replicate((seed) => accepting.filter(levelModel(far), y, { seed }));
    const sds = runs.map(({ sd }) => sd[2]);
    expectMean(sds, localLevel(far, y).sd[2]);
    expectLikelihood(runs, localLevel(far, y).logLikelihood);
  });

  it.each([0, 0.9999999992, 1 - 2 ** -53])("stays within its particles when uniform numbers are often %s", (edge) => {
    for (const options of [{}, { draws: "independent" }, { method: "bootstrap" }] as const) {
      const uniform = seededUniform(1);
      const random = (): number => (uniform() < 0.3 ? edge : uniform());
      const result = accepting.smooth(levelModel(WALK), [0, 3, -1, 2, 4, 0, 1, 3], {
        ...options,
        random,
        particles: 30,
      });
      expect([...result.mean, ...result.sd, result.logLikelihood].every(Number.isFinite)).toBe(true);
    }
  });
});
