// Distributions of several numbers, and the families of angles and grades, in state-space models.
import * as m from "milliner";
import { expect, it } from "vitest";
import { kalman } from "../support/kalman.ts";
import { identity, invert } from "../support/matrix.ts";
import { posterior1d } from "../support/quadrature.ts";
import { logGamma } from "../support/special.ts";
import { expectMean, meanAndError } from "../support/statistics.ts";
import { expectLikelihood, replicate } from "./helpers.ts";

const S = [
  [2, 0.6],
  [0.6, 1],
];
const R = [
  [0.5, -0.2],
  [-0.2, 0.4],
];
const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const logBeta = (a, b) => logGamma(a) + logGamma(b) - logGamma(a + b);
const runsOf = (definition, series, options = {}) => {
  const model = m.stateSpace(definition);
  return replicate((seed) => m.filter(model, series, { seed, particles: 200, ...options }));
};
const expectCentred = (runs, read, exact) => expectMean(runs.map(read), exact);

it("multivariateNormal states and readings with gaps are filtered exactly", () => {
  const series = [[0.3, -1], [null, 0.4], null, [1.5, null], [2, 1]];
  const model = m.stateSpace({
    initial: () => m.multivariateNormal([1, 0], { covariance: S }),
    transition: ([a, b]) => m.multivariateNormal([a.add(b), b], { precision: invert(R).inverse }),
    observation: (x) => m.multivariateNormal(x, { precision: invert(S).inverse }),
  });
  const matrix = [
    [1, 1],
    [0, 1],
  ];
  const exact = kalman(
    {
      initial: { mean: [1, 0], covariance: S },
      transition: { matrix, covariance: R },
      observation: { matrix: identity(2), covariance: S },
    },
    series,
  );
  const result = m.filter(model, series);
  expect(result.logLikelihood).toBeCloseTo(exact.logLikelihood, 9);
  for (const field of ["mean", "sd"])
    for (const k of [0, 1])
      for (const t of series.keys()) expect(result[field][k][t]).toBeCloseTo(exact[field][k][t], 9);
});

it("dirichlet states are conjugate to multinomial counts with gaps", () => {
  const shares = () => m.dirichlet([2, 1, 3]);
  const runs = runsOf({ initial: shares, transition: shares, observation: (p) => m.multinomial(4, p) }, [
    [1, 2, 1],
    [null, null, 1],
  ]);
  expectCentred(runs, (run) => run.mean[1][0], 3 / 10);
  expectCentred(runs, (run) => run.mean[0][1], (6 / 10) * (2 / 3));
  const whole = Math.log(12) + logBeta(3, 3) + logBeta(6, 4) - logBeta(2, 1) - logBeta(3, 3);
  expectLikelihood(runs, whole + Math.log(4) + logBeta(4, 6) - logBeta(3, 3));
});

it("a wishart state is conjugate to a reading's precision", () => {
  const y = [0.8, -0.5];
  const prior = () => m.wishart(4, S);
  const observation = (precision) => m.multivariateNormal([0, 0], { precision });
  const runs = runsOf({ initial: prior, transition: prior, observation }, [y]);
  const after = invert(invert(S).inverse.map((row, i) => row.map((entry, j) => entry + y[i] * y[j])));
  expectCentred(runs, (run) => run.mean[0][1][0], 5 * after.inverse[0][1]);
  expectCentred(runs, (run) => run.mean[1][1][0], 5 * after.inverse[1][1]);
  expectLikelihood(runs, Math.log(1.5 / Math.PI) - 2.5 * after.logDeterminant - 2 * invert(S).logDeterminant);
});

it("an lkj state agrees with quadrature", () => {
  const prior = () => m.lkj(2, 2);
  const observation = (correlation) => m.multivariateNormal([0, 0], { sd: [1, 1], correlation });
  const runs = runsOf({ initial: prior, transition: prior, observation }, [[1, 2]]);
  const logJoint = (r) => Math.log((0.75 * Math.sqrt(1 - r * r)) / (2 * Math.PI)) - (5 - 4 * r) / (2 * (1 - r * r));
  const exact = posterior1d(logJoint, -1, 1, 1000);
  expectCentred(runs, (run) => run.mean[0][1][0], exact.mean);
  expectLikelihood(runs, exact.logMass);
});

const logCircle = posterior1d((x) => 2 * Math.cos(x), -Math.PI, Math.PI, 100).logMass;

it.each([
  [
    "dirichlet with gaps",
    (x) => m.dirichlet([x, 2, 1]),
    [null, 0.3, null],
    (x) => Math.log(0.3 * 0.7 ** x) - logBeta(2, x + 1),
  ],
  ["vonMises", (x) => m.vonMises(x, 2), 8, (x) => 2 * Math.cos(8 - x) - logCircle],
  ["pareto", (x) => m.pareto(x, 2), 3, (x) => Math.log(x / 3) + x * Math.log(2 / 3)],
  ["betaBinomial", (x) => m.betaBinomial(5, x, 2), 4, (x) => Math.log(5) + logBeta(x + 4, 3) - logBeta(x, 2)],
  ["orderedLogistic", (x) => m.orderedLogistic(x, [0, 1.5]), 1, (x) => Math.log(sigmoid(1.5 - x) - sigmoid(-x))],
])("a reading by %s has the likelihood that quadrature gives", (_, observation, y, logLikelihood) => {
  const prior = () => m.uniform(1, 3);
  const runs = runsOf({ initial: prior, transition: prior, observation }, [y]);
  const exact = posterior1d((x) => logLikelihood(x) - Math.LN2, 1, 3, 2000);
  expectCentred(runs, (run) => run.mean[0], exact.mean);
  // A lattice can give every seed the same estimate, so the error is that of weighing independent draws from the prior.
  const variance = exact.expectation((x) => Math.exp(logLikelihood(x) - exact.logMass)) - 1;
  const { mean } = meanAndError(runs.map((run) => Math.exp(run.logLikelihood - exact.logMass)));
  expect(Math.abs(mean - 1)).toBeLessThan(5 * Math.sqrt(variance / (200 * runs.length)));
});
