import * as m from "milliner";
import { describe, expect, it } from "vitest";
import tracking from "../../examples/tracking.ts";
import { type KalmanResult, kalman, type LinearModel } from "../support/kalman.ts";
import { expectMean, logNormalDensity } from "../support/statistics.ts";
import { accepting, expectLikelihood, expectMoments, expectRefusal, replicate } from "./helpers.ts";

type Name = "level" | "slope";
type Pair = Record<Name, m.Expr>;

const diagonal = (...sds: number[]): number[][] => sds.map((sd, i) => sds.map((_, j) => (i === j ? sd * sd : 0)));

/** A level and a slope, with each observed component a mix of the two. */
function pairOf(levelSd: number, mixes: number[][], noise: number) {
  const seen = ({ level, slope }: Pair, [a, b]: number[]): m.Target => m.normal(level.mul(a).add(slope.mul(b)), noise);
  const model = m.stateSpace({
    initial: () => ({ level: m.normal(0, 1), slope: m.normal(0, 0.5) }),
    transition: ({ level, slope }) => ({
      // The order of the names need not be that of initial.
      slope: m.normal(slope, 0.3),
      level: levelSd > 0 ? m.normal(level.add(slope), levelSd) : level.add(slope),
    }),
    observation: (state) => ({ u: seen(state, mixes[0]), v: seen(state, mixes[1]) }),
  });
  const linear: LinearModel = {
    initial: { mean: [0, 0], covariance: diagonal(1, 0.5) },
    transition: {
      matrix: [
        [1, 1],
        [0, 1],
      ],
      covariance: diagonal(levelSd, 0.3),
    },
    observation: { matrix: mixes, covariance: diagonal(noise, noise) },
  };
  return { model, linear };
}

const u = [0.3, 0.9, null, 2.1, 2.2, null, 3.9, 4.1];
const v = [0.1, 0.6, 0.4, null, 0.7, null, 0.8, null];
const rows = u.map((value, t) => [value, v[t]]);
const BOTH = [
  [1, 0],
  [0, 1],
];

function expectPair(
  runs: m.Marginals<Name>[],
  exact: Pick<KalmanResult<number[][]>, "mean" | "sd">,
  worth = 100,
): void {
  for (const [k, name] of (["level", "slope"] as const).entries()) {
    const parts = runs.map(({ mean, sd }) => ({ mean: mean[name], sd: sd[name] }));
    expectMoments(parts, { mean: exact.mean[k], sd: exact.sd[k] }, worth);
  }
}

describe("a state with two components", () => {
  it.each([
    [
      "a hat on the one observed",
      pairOf(
        0.5,
        [
          [1, 0],
          [0.2, 0],
        ],
        0.5,
      ),
      ["exact", "missing"],
    ],
    [
      "a bound on the likelihood",
      pairOf(
        0.5,
        [
          [1, 1],
          [0.2, 0.5],
        ],
        1.5,
      ),
      ["exact", "missing"],
    ],
    ["weighted steps between exact ones", pairOf(1, BOTH, 0.15), ["exact", "missing", "weighted"]],
    [
      "a deterministic component",
      pairOf(
        0,
        [
          [1, 0],
          [0.2, 0],
        ],
        0.7,
      ),
      ["exact", "missing"],
    ],
    [
      "a hat beside a deterministic component",
      pairOf(
        0,
        [
          [1, 1],
          [0, 1],
        ],
        0.7,
      ),
      ["exact", "missing"],
    ],
  ])("agrees with the Kalman filter: %s", (_, { model, linear }, kinds) => {
    const exact = kalman(linear, rows);
    for (const draws of ["stratified", "independent"] as const) {
      const runs = replicate((seed) => accepting.filter(model, { u, v }, { seed, draws, particles: 2000 }));
      expectPair(runs, exact, 50);
      expectLikelihood(runs, exact.logLikelihood);
      expect(new Set(runs[0].steps)).toEqual(new Set(kinds));
    }
  });

  it.each(["stratified", "independent"] as const)("has an unbiased likelihood over mixed steps: %s", (draws) => {
    const { model, linear } = pairOf(0.7, BOTH, 0.3);
    const series = { u: u.slice(0, 5), v: v.slice(0, 5) };
    const runs = replicate((seed) => accepting.filter(model, series, { seed, draws, particles: 20 }), 1500);
    expectLikelihood(runs, kalman(linear, rows.slice(0, 5)).logLikelihood);
  });

  it("is smoothed and forecast as by the Kalman filter", () => {
    const { model, linear } = pairOf(1, BOTH, 0.3);
    const exact = kalman(linear, rows);
    const runs = replicate((seed) => accepting.smooth(model, { u, v }, { seed, particles: 2000 }));
    expectPair(runs, exact.smooth(), 50);
    const forecasts = runs.map((run) => run.forecast(3));
    const ahead = exact.forecast(3);
    expectPair(
      forecasts.map(({ states }) => states),
      ahead.state,
    );
    const seen = forecasts.map(({ observations: { mean, sd } }) => ({ mean: mean.v, sd: sd.v }));
    expectMoments(seen, { mean: ahead.observation.mean[1], sd: ahead.observation.sd[1] });
    expect(runs[0].paths.slope.shape).toEqual([2000, 8]);
    expectMean(
      runs.map(({ pit }) => pit.u[3]),
      exact.pit[0][3],
    );
  });

  it("traces ancestry, and warns, when a component is deterministic", () => {
    const { model, linear } = pairOf(
      0,
      [
        [1, 0],
        [0.2, 0],
      ],
      0.7,
    );
    const runs = replicate((seed) => accepting.smooth(model, { u, v }, { seed, particles: 2000 }));
    expectPair(runs, kalman(linear, rows).smooth(), 50);
    const { level, slope } = runs[0].paths;
    expect(level.get(7, 3)).toBeCloseTo(level.get(7, 2) + slope.get(7, 2), 12);
    expect(runs[0].warnings.join()).toContain("deterministic");
  });

  it("shares hats when the transition reads the ancestor through several formulas", () => {
    const model = m.stateSpace({
      initial: () => ({ x: m.normal(0, 1), h: m.normal(0, 1) }),
      transition: ({ x, h }) => ({ x: m.normal(x, m.exp(h.div(2))), h: m.normal(h, 0.3) }),
      observation: ({ x }) => m.normal(x, 0.5),
    });
    // Given h the model is Gaussian, so one integral over h gives the second observation's density.
    let density = 0;
    for (let h = -8; h < 8; h += 0.01) {
      density += 0.01 * Math.exp(logNormalDensity(h, 0, 1) + logNormalDensity(3, 0.8, Math.sqrt(0.45 + Math.exp(h))));
    }
    const runs = replicate((seed) => accepting.filter(model, [1, 3], { seed }), 40);
    expectLikelihood(runs, logNormalDensity(1, 0, Math.sqrt(1.25)) + Math.log(density));
    expect(runs[0].steps).toEqual(["exact", "exact"]);
  });

  it("takes records of arrays and arrays of records alike", () => {
    const { observations } = m.simulate(tracking, 10, { seed: 1 });
    const records = Array.from(observations.near, (near, t) => ({ near, far: observations.far[t] }));
    const result = accepting.filter(tracking, observations, { seed: 1, history: true });
    expect(accepting.filter(tracking, records, { seed: 1 }).mean).toEqual(result.mean);
    expect(result.history?.velocity.shape).toEqual([10, 1000]);
    expect(result.quantile(0.1).position[9]).toBeLessThan(result.quantile(0.9).position[9]);
    expect(accepting.filter(tracking, [null, records[1]], { seed: 1 }).steps).toEqual(["missing", "exact"]);
  });

  it("refuses to weigh when exact steps are demanded", () => {
    const { model } = pairOf(1, BOTH, 1e-5);
    expectRefusal(
      () => accepting.filter(model, { u, v }, { method: "gars", seed: 1 }),
      "METHOD_UNSUITABLE",
      "step 0",
      "level, slope",
    );
  });
});
