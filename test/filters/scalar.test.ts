// Each model is written twice: with Milliner's formulas, and as plain log densities for a grid filter.
import * as m from "milliner";
import { describe, expect, it } from "vitest";
import { type GridModel, type GridOptions, gridFilter } from "../support/grid-filter.ts";
import { localLevel } from "../support/kalman.ts";
import { nileFlows, reference } from "../support/reference.ts";
import { expectMean, logGamma, logNormalDensity as logNormal, normalCdf } from "../support/statistics.ts";
import {
  accepting,
  expectLikelihood,
  expectMoments,
  levelModel,
  logPoisson,
  logStudent,
  replicate,
  WALK,
} from "./helpers.ts";

interface Case {
  model: m.StateSpace<null, null>;
  plain: GridModel;
  grid: GridOptions;
  y: number[];
  inputs?: Record<string, number[]>;
}

const start = (): m.Target => m.normal(0, 1);
const drift = (x: m.Expr): m.Target => m.normal(x.mul(0.9), 0.5);
const plainDrift = {
  initial: (x: number): number => logNormal(x, 0, 1),
  transition: (x: number, before: number): number => logNormal(x, 0.9 * before, 0.5),
};
const usual = { low: -7, high: 7, points: 280, timeInvariant: true };
const logBeta = (x: number, a: number, b: number): number =>
  (a - 1) * Math.log(x) + (b - 1) * Math.log1p(-x) + logGamma(a + b) - logGamma(a) - logGamma(b);
const logBinomial = (y: number, n: number, p: number): number =>
  y > n
    ? -Infinity
    : logGamma(n + 1) - logGamma(y + 1) - logGamma(n - y + 1) + y * Math.log(p) + (n - y) * Math.log1p(-p);
const [gaps, doses] = [
  [1, 0.2, 3, 0.5, 1, 2, 0.1, 1],
  [0, 1, 1, 0, 2, -1, 0, 1],
];
const SWITCHES = [
  [0.8, 0.1, 0.1],
  [0.2, 0.8, 0],
  [0.1, 0.2, 0.7],
];

const CASES: Record<string, Case> = {
  "growth, with two modes and the time index": {
    model: m.stateSpace({
      initial: () => m.normal(0, 2),
      transition: (x, _, { t }) =>
        m.normal(m.sum([x.div(2), x.mul(25).div(m.square(x).add(1)), m.cos(t.mul(1.2)).mul(8)]), 3),
      observation: (x) => m.normal(m.square(x).div(20), 1),
    }),
    plain: {
      initial: (x) => logNormal(x, 0, 2),
      transition: (x, z, t) => logNormal(x, z / 2 + (25 * z) / (1 + z * z) + 8 * Math.cos(1.2 * t), 3),
      observation: (y, x) => logNormal(y, (x * x) / 20, 1),
    },
    grid: { low: -30, high: 30, points: 600 },
    y: [0.4, 6.1, 0.9, 5.2, 2.8, 0.3, 9.5, 2.2],
  },
  "Poisson counts with a gap": {
    model: m.stateSpace({ initial: start, transition: drift, observation: (x) => m.poisson(m.exp(x.add(1))) }),
    plain: { ...plainDrift, observation: (y, x) => logPoisson(y, Math.exp(x + 1)) },
    grid: usual,
    y: [3, 0, 1, Number.NaN, 7, 12, 4, 0],
  },
  "Student-t steps and noise": {
    model: m.stateSpace({
      initial: start,
      transition: (x) => m.studentT(4, x.mul(0.9), 0.5),
      observation: (x) => m.studentT(5, x, 0.7),
    }),
    plain: {
      initial: plainDrift.initial,
      transition: (x, z) => logStudent(x, 4, 0.9 * z, 0.5),
      observation: (y, x) => logStudent(y, 5, x, 0.7),
    },
    grid: { low: -25, high: 25, points: 500, timeInvariant: true },
    y: [0.2, -0.5, 6, 0.3, 1.5, 3.9, 4.4, 2],
  },
  "binary data": {
    model: m.stateSpace({ initial: start, transition: drift, observation: (x) => m.bernoulli(m.sigmoid(x.mul(2))) }),
    plain: { ...plainDrift, observation: (y, x) => -Math.log1p(Math.exp((1 - 2 * y) * 2 * x)) },
    grid: usual,
    y: [1, 1, 0, 1, 0, 0, 0, 1],
  },
  "a proportion with beta steps": {
    model: m.stateSpace({
      initial: () => m.beta(3, 3),
      transition: (x) => m.beta(x.mul(20).add(2), m.sub(22, x.mul(20))),
      observation: (x) => m.binomial(10, x),
    }),
    plain: {
      initial: (x) => logBeta(x, 3, 3),
      transition: (x, z) => logBeta(x, 20 * z + 2, 22 - 20 * z),
      observation: (y, x) => logBinomial(y, 10, x),
    },
    grid: { low: 0, high: 1, points: 400, timeInvariant: true },
    y: [5, 7, 10, 9, 6, 3, 0, 2],
  },
  "a truncated walk": {
    model: m.stateSpace({
      initial: () => m.uniform(0, 1),
      transition: (x) => m.truncate(m.normal(x, 0.2), 0, 1),
      observation: (x) => m.normal(x, 0.3),
    }),
    plain: {
      initial: () => 0,
      transition: (x, z) => logNormal(x, z, 0.2) - Math.log(normalCdf((1 - z) / 0.2) - normalCdf(-z / 0.2)),
      observation: (y, x) => logNormal(y, x, 0.3),
    },
    grid: { low: 0, high: 1, points: 400, timeInvariant: true },
    y: [0.1, -0.3, 0.2, 0.6, 1.2, 1.1, 0.8, 0.5],
  },
  "steps whose sd depends on the state": {
    model: m.stateSpace({
      initial: start,
      transition: (x) => m.normal(x.div(2), m.sqrt(m.square(x).mul(0.4).add(0.3))),
      observation: (x) => m.normal(x, 0.5),
    }),
    plain: {
      initial: plainDrift.initial,
      transition: (x, z) => logNormal(x, z / 2, Math.sqrt(0.4 * z * z + 0.3)),
      observation: (y, x) => logNormal(y, x, 0.5),
    },
    grid: usual,
    y: [0.3, -1, -2.5, 1.8, 0.2, 0, 1.1, -0.4],
  },
  "uneven time steps and a covariate": {
    model: m.stateSpace({
      initial: start,
      transition: (x, _, { inputs }) => m.normal(x, m.sqrt(inputs.dt).mul(0.5)),
      observation: (x, _, { inputs }) => m.normal(x.add(inputs.dose.mul(2)), 0.8),
    }),
    plain: {
      initial: plainDrift.initial,
      transition: (x, z, t) => logNormal(x, z, 0.5 * Math.sqrt(gaps[t])),
      observation: (y, x, t) => logNormal(y, x + 2 * doses[t], 0.8),
    },
    grid: { ...usual, timeInvariant: false },
    y: [0.3, 2.5, 1, -0.4, 3.2, -1.5, 0.4, 2],
    inputs: { dt: gaps, dose: doses },
  },
  "a mixture for outliers": {
    model: m.stateSpace({
      initial: start,
      transition: drift,
      observation: (x) => m.mixture([0.9, 0.1], [m.normal(x, 0.3), m.normal(0, 10)]),
    }),
    plain: {
      ...plainDrift,
      observation: (y, x) => Math.log(0.9 * Math.exp(logNormal(y, x, 0.3)) + 0.1 * Math.exp(logNormal(y, 0, 10))),
    },
    grid: usual,
    y: [0.3, 0.5, 14, 0.9, 2.4, 1, -8, 0.2],
  },
  "three regimes": {
    model: m.stateSpace({
      initial: () => m.categorical([0.3, 0.3, 0.4]),
      transition: (x) =>
        m.categorical(
          [0, 1, 2].map((to) =>
            m.at(
              SWITCHES.map((row) => row[to]),
              x,
            ),
          ),
        ),
      observation: (x) => m.normal(m.at([-1, 0, 1], x), 1),
    }),
    plain: {
      initial: (x) => Math.log([0.3, 0.3, 0.4][x]),
      transition: (x, z) => Math.log(SWITCHES[z][x]),
      observation: (y, x) => logNormal(y, x - 1, 1),
    },
    grid: { low: -0.5, high: 2.5, points: 3 },
    y: [-1.2, 0.3, 1.1, 0.9, -0.2, 0.1, -1, 0.4],
  },
  "a hidden count, seen in part": {
    model: m.stateSpace({
      initial: () => m.poisson(4),
      transition: (x) => m.poisson(x.mul(0.7).add(1)),
      observation: (x) => m.binomial(x, 0.6),
    }),
    plain: {
      initial: (x) => logPoisson(x, 4),
      transition: (x, z) => logPoisson(x, 0.7 * z + 1),
      observation: (y, x) => logBinomial(y, x, 0.6),
    },
    grid: { low: -0.5, high: 63.5, points: 64 },
    y: [2, 4, 0, 1, 3],
  },
};

describe("a scalar state", () => {
  it.each(Object.keys(CASES))("agrees with a grid filter: %s", (name) => {
    const { model, plain, grid, y, inputs } = CASES[name];
    const exact = gridFilter(plain, y, grid);
    const runs = replicate((seed) => accepting.filter(model, y, { seed, inputs }), 16);
    expectMoments(runs, exact);
    expectLikelihood(runs, exact.logLikelihood);
    expect(runs[0].steps).toEqual(y.map((value) => (Number.isNaN(value) ? "missing" : "exact")));
    expect(runs[0].acceptanceRate).toBeGreaterThan(0.6);
  });

  it.each(["Poisson counts with a gap", "steps whose sd depends on the state", "uneven time steps and a covariate"])(
    "is smoothed as by a grid: %s",
    (name) => {
      const { model, plain, grid, y, inputs } = CASES[name];
      const runs = replicate((seed) => accepting.smooth(model, y, { seed, inputs }));
      expectMoments(runs, gridFilter(plain, y, grid).smooth());
    },
  );

  const nile = levelModel({ initialMean: 1000, initialSd: 300, stepSd: 1469.1 ** 0.5, noiseSd: 15099 ** 0.5 });
  it.each(["complete", "missing1891to1910"] as const)("follows the Nile: %s", (name) => {
    const exact = reference("nile")[name];
    const flows = nileFlows().map((flow, t) => (name !== "complete" && t >= 20 && t < 40 ? null : flow));
    const runs = replicate((seed) => accepting.filter(nile, flows, { seed }));
    expectMoments(runs, exact);
    expectLikelihood(runs, exact.logLikelihood);
  });

  const y = [0.5, 2, null, 1.2, -1, 0];
  it.each([
    ["gars", "stratified"],
    ["gars", "independent"],
    ["rou", "independent"],
    ["bootstrap", "stratified"],
  ] as const)("has an unbiased likelihood even with 5 particles: %s, %s", (method, draws) => {
    const model = levelModel(WALK);
    const runs = replicate((seed) => accepting.filter(model, y, { method, draws, particles: 5, seed }), 2000);
    expectLikelihood(runs, localLevel(WALK, y).logLikelihood);
  });

  it("takes a transition that reads no state", () => {
    const noise = { ...WALK, phi: 0 };
    const model = m.stateSpace({
      initial: () => m.normal(0, 2),
      transition: start,
      observation: (x) => m.normal(x, 1),
    });
    const runs = replicate((seed) => accepting.filter(model, y, { seed }));
    expectMoments(runs, localLevel(noise, y));
    expectLikelihood(runs, localLevel(noise, y).logLikelihood);
  });

  it("takes an observation that reads no state", () => {
    const model = m.stateSpace({ initial: start, transition: (x) => m.normal(x, 1), observation: start });
    const runs = replicate((seed) => accepting.filter(model, [1, 2, 0], { seed }));
    expectMoments(runs, { mean: [0, 0, 0], sd: [1, Math.SQRT2, Math.sqrt(3)] });
    expect(runs[0].logLikelihood).toBeCloseTo(-2.5 - 1.5 * Math.log(2 * Math.PI), 10);
  });

  it("takes a population that dies out, where the log of the rate is infinite", () => {
    const model = m.stateSpace({
      initial: () => m.poisson(1),
      transition: (x) => m.poisson(x),
      observation: (x) => m.normal(x, 1),
    });
    const plain: GridModel = {
      initial: (x) => logPoisson(x, 1),
      transition: (x, z) => (z > 0 ? logPoisson(x, z) : Math.log(Number(x === 0))),
      observation: (value, x) => logNormal(value, x, 1),
    };
    const series = [1, 0.5, 1.5, 0.8];
    const exact = gridFilter(plain, series, { low: -0.5, high: 31.5, points: 32 });
    const runs = replicate((seed) => accepting.filter(model, series, { seed, method: "gars" }));
    expectMoments(runs, exact);
    expectLikelihood(runs, exact.logLikelihood);
  });

  it("gives each ancestor its own hat when the steps are too small to share", () => {
    const still = { ...WALK, stepSd: 1e-7 };
    const runs = replicate((seed) => accepting.filter(levelModel(still), y, { seed, particles: 400 }));
    expectMoments(runs, localLevel(still, y), 40);
    const last = runs.map((run) => run.logPredictive[5]);
    expectMean(last, localLevel(still, y).logPredictive[5]);
  });

  it("takes weighted steps, and says why, where no hat can be proved", () => {
    const model = m.stateSpace({
      initial: () => m.normal(100, 3),
      transition: (x) => m.normal(x, 1),
      observation: (x) => m.poisson(x),
    });
    const result = accepting.filter(model, [95, 110], { seed: 1 });
    expect(result.steps).toEqual(["weighted", "weighted"]);
    expect(result.warnings.join()).toMatch(/No hat could be proved at steps 0, 1.*NaN/);
    expect(() => accepting.filter(model, [95, 110], { seed: 1, method: "gars" })).toThrow(
      /At step 0: The density is NaN/,
    );
  });
});
