// Models of which a part is integrated out, and those that particles must be helped with.
import { readFileSync } from "node:fs";
import * as m from "milliner";
import { describe, expect, it } from "vitest";
import epidemic from "../../examples/epidemic.ts";
import leverage from "../../examples/leverage.ts";
import { gridFilter } from "../support/grid-filter.ts";
import { kalman } from "../support/kalman.ts";
import { seatbelts } from "../support/reference.ts";
import { caseStream, expectMean, logNormalDensity } from "../support/statistics.ts";
import { expectLikelihood, logPoisson, logStudent, replicate } from "./helpers.ts";
import { BEARINGS, MIXED, ROBOT } from "./models.ts";

const { at, bernoulli, exp, normal, stateSpace } = m;
const range = (length, make = (i) => i) => Array.from({ length }, (_, i) => make(i));
const total = (values) => values.reduce((a, b) => a + b, 0);
const y = [0.3, -0.9, null, 1.8, 2.9, 2.2];

/** The likelihood, and the smoothed means at step 1, by summing over every path of a chain of two regimes. */
function overRegimes(given) {
  const paths = range(2 ** y.length, (code) => {
    const regimes = y.map((_, t) => (code >> t) & 1);
    const prior = regimes.reduce(
      (p, r, t) => p * (t === 0 ? 0.5 : (r === 1 ? [0.1, 0.8] : [0.9, 0.2])[regimes[t - 1]]),
      1,
    );
    const { logLikelihood, level = 0 } = given(regimes);
    return { weight: prior * Math.exp(logLikelihood), regime: regimes[1], level };
  });
  const mass = total(paths.map(({ weight }) => weight));
  const meanOf = (field) => total(paths.map((path) => path.weight * path[field])) / mass;
  return { logLikelihood: Math.log(mass), regime: meanOf("regime"), level: meanOf("level") };
}
const nextRegime = (regime) => bernoulli(at([0.1, 0.8], regime));

function expectSmoothed(model, exact, plan) {
  expectLikelihood(
    replicate((seed) => m.filter(model, y, { seed, particles: 20 }), 400),
    exact.logLikelihood,
  );
  const runs = replicate((seed) => m.smooth(model, y, { seed, particles: 500 }));
  expect(runs[0].plan).toContain(plan);
  for (const name of ["regime", "level"])
    if (name in exact)
      expectMean(
        runs.map(({ mean }) => mean[name][1]),
        exact[name],
        name,
      );
}

describe("few values", () => {
  it("are summed exactly, with a lag among them", () => {
    const model = stateSpace({
      initial: () => ({ regime: bernoulli(0.5), last: 0 }),
      transition: ({ regime }) => ({ regime: nextRegime(regime), last: regime }),
      observation: ({ regime, last }) => normal(regime.mul(2).sub(last), 1),
    });
    const exact = overRegimes((r) => ({
      logLikelihood: total(
        y.map((value, t) => (value === null ? 0 : logNormalDensity(value, 2 * r[t] - (r[t - 1] ?? 0), 1))),
      ),
    }));
    const result = m.smooth(model, y, { seed: 1 });
    expect(result.plan).toBe("Exact, by forward sums for regime, last.");
    expect(result.logLikelihood).toBeCloseTo(exact.logLikelihood, 10);
    expect(result.mean.regime[1]).toBeCloseTo(exact.regime, 10);
    expectMean(
      range(1000, (i) => result.paths.last.get(i, 2)),
      exact.regime,
    );
  });

  it("get a table for each particle of the rest", () => {
    const model = stateSpace({
      initial: () => ({ regime: bernoulli(0.5), level: normal(0, 1) }),
      transition: ({ regime, level }) => ({ regime: nextRegime(regime), level: normal(m.sin(level), 0.5) }),
      observation: ({ regime, level }) => normal(level.add(regime.mul(2)), 1),
    });
    const exact = overRegimes((r) => {
      const grid = gridFilter(
        {
          initial: (x) => logNormalDensity(x, 0, 1),
          transition: (x, before) => logNormalDensity(x, Math.sin(before), 0.5),
          observation: (value, x, t) => logNormalDensity(value, x + 2 * r[t], 1),
        },
        y,
        { low: -6, high: 6, points: 60, timeInvariant: true },
      );
      return { logLikelihood: grid.logLikelihood, level: grid.smooth().mean[1] };
    });
    expectSmoothed(model, exact, "each with forward sums for regime");
  });
});

describe("a Kalman filter for each particle", () => {
  it("serves a switching trend", () => {
    const model = stateSpace({
      initial: () => ({ regime: bernoulli(0.5), level: normal(0, 1) }),
      transition: (x, _, step) => {
        const regime = step.draw(nextRegime(x.regime));
        return { regime, level: normal(x.level.add(regime), 0.3) };
      },
      observation: ({ level }) => normal(level, 0.7),
    });
    const exact = overRegimes((r) => {
      const result = kalman(
        {
          initial: { mean: [0], covariance: [[1]] },
          transition: (t) => ({ matrix: [[1]], covariance: [[0.09]], offset: [r[t]] }),
          observation: { matrix: [[1]], covariance: [[0.49]] },
        },
        y.map((value) => [value]),
      );
      return { logLikelihood: result.logLikelihood, level: result.smooth().mean[0][1] };
    });
    expectSmoothed(model, exact, "particles for regime, each with a Kalman filter for level");
  });

  // A second component that only copies the first leaves the answer to a grid.
  it.each([
    [
      "Student noise",
      (x) => normal(x, 0.5),
      (d) => logNormalDensity(d, 0, 0.5),
      (x) => m.studentT(3, x, 0.4),
      (d) => logStudent(d, 3, 0, 0.4),
    ],
    [
      "Student steps",
      (x) => m.studentT(4, x, 0.5),
      (d) => logStudent(d, 4, 0, 0.5),
      (x) => normal(x, 0.6),
      (d) => logNormalDensity(d, 0, 0.6),
    ],
    [
      "Laplace steps and contaminated noise",
      (x) => m.laplace(x, 0.5),
      (d) => -2 * Math.abs(d),
      (x) => m.mixture([0.9, 0.1], [normal(x, 0.4), normal(x, 3)]),
      (d) => Math.log(0.9 * Math.exp(logNormalDensity(d, 0, 0.4)) + 0.1 * Math.exp(logNormalDensity(d, 0, 3))),
    ],
  ])("serves %s", (_, step, logStep, noise, logNoise) => {
    const model = stateSpace({
      initial: () => ({ level: normal(0, 1), last: 0 }),
      transition: ({ level }) => ({ level: step(level), last: level }),
      observation: ({ level }) => noise(level),
    });
    const grid = gridFilter(
      {
        initial: (x) => logNormalDensity(x, 0, 1),
        transition: (x, before) => logStep(x - before),
        observation: (value, x) => logNoise(value - x),
      },
      y,
      { low: -8, high: 10, points: 1200, timeInvariant: true },
    );
    expectSmoothed(
      model,
      { logLikelihood: grid.logLikelihood, level: grid.smooth().mean[1] },
      "the scales of the noise",
    );
  });

  it("serves a fixed mean under stochastic volatility", () => {
    const model = stateSpace({
      initial: () => ({ level: normal(0, 1), h: normal(0, 1) }),
      transition: ({ level, h }) => ({ level, h: normal(h.mul(0.9), 0.4) }),
      observation: ({ level, h }) => normal(level, exp(h.div(2))),
    });
    const levels = range(60, (i) => -4 + 0.15 * i);
    const weights = levels.map((level) => {
      const { logLikelihood } = gridFilter(
        {
          initial: (h) => logNormalDensity(h, 0, 1),
          transition: (h, before) => logNormalDensity(h, 0.9 * before, 0.4),
          observation: (value, h) => logNormalDensity(value, level, Math.exp(h / 2)),
        },
        y,
        { low: -6, high: 7, points: 70, timeInvariant: true },
      );
      return 0.15 * Math.exp(logLikelihood + logNormalDensity(level, 0, 1));
    });
    const exact = {
      logLikelihood: Math.log(total(weights)),
      level: total(levels.map((level, i) => level * weights[i])) / total(weights),
    };
    expectSmoothed(model, exact, "particles for h, each with a Kalman filter for level");
  });
});

describe("counts with fixed components", () => {
  const vansFrom = (start) =>
    stateSpace({
      initial: () => ({ level: start(2.4), law: start(0), season: range(11, () => start(0)) }),
      transition: (x) => ({
        level: normal(x.level, 0.0245),
        law: x.law,
        season: [m.sum(x.season).neg(), ...x.season.slice(0, -1)],
      }),
      observation: (x, _, step) => m.poisson(exp(x.level.add(x.season[0]).add(x.law.mul(step.inputs.law)))),
    });
  const [killed, inputs] = [seatbelts("van"), { law: seatbelts("law") }];

  it("give Durbin and Koopman's effect of seat belts", () => {
    // By importance sampling about a Laplace approximation. A mean of 1,000 paths has an error of 0.005.
    const model = vansFrom((mean) => normal(mean, 1));
    for (const result of [m.filter(model, killed, { seed: 1, inputs }), m.smooth(model, killed, { seed: 1, inputs })]) {
      expect(Math.abs(result.mean.law[191] + 0.273)).toBeLessThan(0.03);
      expect(Math.abs(result.sd.law[191] - 0.146)).toBeLessThan(0.02);
      expect(Math.abs(result.logLikelihood + 500.97)).toBeLessThan(0.1);
      expect(total(result.logPredictive)).toBeCloseTo(result.logLikelihood, 8);
      expect([result.steps[0], result.warnings]).toEqual(["approximate", []]);
    }
    expect(Math.abs(m.smooth(vansFrom(m.flat), killed, { seed: 1, inputs }).mean.law[0] + 0.28)).toBeLessThan(0.035);
  });

  it("have an unbiased likelihood", () => {
    const counts = [0, 0, 3, null, 1];
    const model = stateSpace({
      initial: () => normal(0, 3),
      transition: (x) => x,
      observation: (x) => m.poisson(exp(x)),
    });
    const terms = range(4000, (i) => -15 + 0.005 * i).map(
      (x) =>
        0.005 *
        Math.exp(logNormalDensity(x, 0, 3) + total([0, 0, 3, 1].map((count) => logPoisson(count, Math.exp(x))))),
    );
    expectLikelihood(
      replicate((seed) => m.filter(model, counts, { seed, particles: 50 }), 400),
      Math.log(total(terms)),
    );
  });

  it("collapse under a bootstrap filter, which says so", () => {
    const { warnings } = m.filter(
      vansFrom((mean) => normal(mean, 1)),
      killed,
      { seed: 1, inputs, method: "bootstrap" },
    );
    expect(warnings.join()).toMatch(/particles of level, law, .* collapsed at step .* Leave out method/);
  });
});

describe("particles for several components", () => {
  it("are warned of when a fixed slope collapses slowly", () => {
    const noise = caseStream(1).normal;
    const model = stateSpace({
      initial: () => ({ level: normal(0, 1), slope: normal(0.5, 0.1) }),
      transition: ({ level, slope }) => ({ level: normal(level.add(slope), 0.1), slope }),
      observation: ({ level }) => normal(level, 1),
    });
    const { warnings, ancestors } = m.filter(
      model,
      range(600, (t) => 0.5 * t + noise()),
      { seed: 1, method: "bootstrap" },
    );
    expect(Math.min(...ancestors)).toBeGreaterThan(10);
    expect(warnings.join()).toMatch(/slope collapsed/);
  });

  it("are proposed given precise observations, without bias", () => {
    // A product with the sum of two squares that is 1 hides the linear structure.
    const hidden = (x) => x.mul(m.sin(x).pow(2).add(m.cos(x).pow(2)));
    const model = stateSpace({
      initial: () => [normal(0, 1), normal(0, 1)],
      transition: ([a, b]) => [normal(a, 1), normal(b, 1)],
      observation: ([a, b]) => [normal(hidden(a.add(b)), 0.01), normal(hidden(b), 0.01)],
    });
    const series = [
      [0.3, 0.1],
      [1, -0.5],
      [2, 0.4],
    ];
    const unit = [
      [1, 0],
      [0, 1],
    ];
    const exact = kalman(
      {
        initial: { mean: [0, 0], covariance: unit },
        transition: { matrix: unit, covariance: unit },
        observation: {
          matrix: [
            [1, 1],
            [0, 1],
          ],
          covariance: [
            [1e-4, 0],
            [0, 1e-4],
          ],
        },
      },
      series,
    );
    const runs = replicate((seed) => m.filter(model, series, { seed, particles: 20 }), 400);
    expectLikelihood(runs, exact.logLikelihood);
    expectMean(
      runs.map(({ mean }) => mean[0][2]),
      exact.mean[0][2],
    );
    expect(m.filter(model, series, { seed: 1 }).ancestors[2]).toBeGreaterThan(600);
  });

  const reference = JSON.parse(readFileSync(new URL("../reference/tracking.json", import.meta.url), "utf8"));
  it.each([
    ["bearings", BEARINGS],
    ["robot", ROBOT],
  ])("find the target by its %s", (name, { model, series }) => {
    // The error is about 0.1 sd.
    const { mean } = m.filter(model, series, { seed: 1 });
    for (const [component, [right, sd]] of Object.entries(reference[name]))
      expect(Math.abs(mean[component].at(-1) - right)).toBeLessThan(0.5 * sd);
  });

  it("go on bit for bit from a save, through their Markov moves", () => {
    const whole = m.createFilter(ROBOT.model, { seed: 1, particles: 200 });
    let saved = JSON.stringify(whole.save());
    for (const ranges of ROBOT.series.slice(0, 12)) {
      const restored = m.restoreFilter(ROBOT.model, saved);
      expect(restored.update(ranges).mean).toEqual(whole.update(ranges).mean);
      saved = JSON.stringify(restored.save());
    }
  });

  it("are filtered apart where they are independent, and saved in format 2", () => {
    const result = m.filter(MIXED.model, MIXED.series, { seed: 1 });
    expect(result.plan).toMatch(
      /^4 independent parts.*Kalman filter for level.*forward sums for regime.*particles for h\..*particles for a, b/,
    );
    const live = m.restoreFilter(
      MIXED.model,
      readFileSync(new URL("../fixtures/filter-format-2.json", import.meta.url), "utf8"),
    );
    const { mean } = live.update(MIXED.series[3]);
    for (const name of ["level", "regime"]) expect(mean[name]).toBeCloseTo(result.mean[name][3], 10);
    for (const name of ["h", "a"]) expect(Math.abs(mean[name] - result.mean[name][3])).toBeLessThan(result.sd[name][3]);
  });

  it("do not warn when they are healthy, and report what is derived", () => {
    const cases = m.simulate(epidemic, 25, { seed: 1 }).observations;
    const outbreak = m.filter(epidemic, cases, { seed: 1 });
    expect(outbreak.derived.mean.prevalence[20]).toBeCloseTo(outbreak.mean.infected[20] / 10_000, 12);
    const returns = m.simulate(leverage, 500, { seed: 1 }).observations;
    const market = m.smooth(leverage, returns, { seed: 1 });
    expect(market.forecast(5).derived.mean.volatility[4]).toBeGreaterThan(0);
    expect([...outbreak.warnings, ...market.warnings]).toEqual([]);
  });
});
