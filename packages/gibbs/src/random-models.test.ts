// Random models of two parameters with proper priors. Each must agree with quadrature, within a counted budget.
import * as M from "@milliner/core";
import { expect, it } from "vitest";
import { posterior2d } from "../../../test/support/quadrature.ts";
import {
  logGamma,
  logNormalDensity,
  normalCdf,
  seededNormal,
  seededUniform,
} from "../../../test/support/statistics.ts";
import { gibbsEngine, prepareGibbs } from "./gibbs.ts";
import { model } from "./model/model.ts";
import { ChainFit } from "./run/fit.ts";
import { runHere } from "./run/run.ts";

const { abs, exp, log, log1p } = Math;
const sigmoid = (x) => 1 / (1 + exp(-x));
const softplus = (x) => Math.max(x, 0) + log1p(exp(-abs(x)));
const logChoose = (n, k) => logGamma(n + 1) - logGamma(k + 1) - logGamma(n - k + 1);

/** For each family: the kinds of its arguments and of its values, the distribution, and its log density. */
const FAMILIES = {
  normal: [["real", "positive"], "real", M.normal, logNormalDensity],
  studentT: [
    ["real", "positive"],
    "real",
    (m, s) => M.studentT(3, m, s),
    (y, m, s) => -2 * log1p(((y - m) / s) ** 2 / 3) - log(s),
  ],
  studentByDf: [
    ["positive"],
    "real",
    (k) => M.studentT(k, 0, 1),
    (y, k) =>
      k > 1e6
        ? (-y * y - Math.LN2) / 2
        : logGamma((k + 1) / 2) - logGamma(k / 2) - log(k) / 2 - ((k + 1) / 2) * log1p((y * y) / k),
  ],
  cauchy: [["real", "positive"], "real", M.cauchy, (y, m, s) => -log1p(((y - m) / s) ** 2) - log(s)],
  laplace: [["real", "positive"], "real", M.laplace, (y, m, s) => -abs(y - m) / s - log(s)],
  logistic: [
    ["real", "positive"],
    "real",
    M.logistic,
    (y, m, s) => -softplus((y - m) / s) - softplus((m - y) / s) - log(s),
  ],
  mixture: [
    ["unit", "real"],
    "real",
    (w, m) => M.mixture([w, M.sub(1, w)], [M.normal(m, 1), M.normal(0, 2)]),
    (y, w, m) => log(w * exp(logNormalDensity(y, m, 1)) + (1 - w) * exp(logNormalDensity(y, 0, 2))),
  ],
  logNormal: [["real", "positive"], "positive", M.logNormal, (y, m, s) => logNormalDensity(log(y), m, s) - log(y)],
  exponential: [["positive"], "positive", M.exponential, (y, r) => log(r) - r * y],
  gamma: [
    ["positive", "positive"],
    "positive",
    M.gamma,
    (y, k, r) => k * log(r) + (k - 1) * log(y) - r * y - logGamma(k),
  ],
  inverseGamma: [
    ["positive", "positive"],
    "positive",
    M.inverseGamma,
    (y, k, s) => k * log(s) - (k + 1) * log(y) - s / y - logGamma(k),
  ],
  weibull: [
    ["positive", "positive"],
    "positive",
    M.weibull,
    (y, k, s) => log(k / s) + (k - 1) * log(y / s) - (y / s) ** k,
  ],
  halfNormal: [
    ["positive"],
    "positive",
    (s) => M.truncate(M.normal(0, s), 0, Infinity),
    (y, s) => logNormalDensity(y, 0, s),
  ],
  halfCauchy: [
    ["positive"],
    "positive",
    (s) => M.truncate(M.cauchy(0, s), 0, Infinity),
    (y, s) => -log1p((y / s) ** 2) - log(s),
  ],
  beta: [
    ["positive", "positive"],
    "unit",
    M.beta,
    (y, a, b) => logGamma(a + b) - logGamma(a) - logGamma(b) + (a - 1) * log(y) + (b - 1) * log1p(-y),
  ],
  uniform: [[], "unit", () => M.uniform(0, 1), () => 0],
  poisson: [["positive"], "count", M.poisson, (y, r) => y * log(r) - r],
  negativeBinomial: [
    ["positive", "positive"],
    "count",
    M.negativeBinomial,
    (y, m, r) =>
      Array.from({ length: y }, (_, i) => log((r + i) / (r + m))).reduce((a, b) => a + b, 0) -
      r * log1p(m / r) +
      y * log(m),
  ],
  binomial: [["unit"], "count", (p) => M.binomial(6, p), (y, p) => logChoose(6, y) + log(p ** y * (1 - p) ** (6 - y))],
  bernoulli: [["unit"], "binary", M.bernoulli, (y, p) => log(y ? p : 1 - p)],
  categorical: [
    ["unit"],
    "binary",
    (p) => M.categorical([M.div(p, 2), M.sub(1, p), M.div(p, 2)]),
    (y, p) => log(y ? 1 - p : p / 2),
  ],
};

/** The links onto each kind of argument, as a formula and as a function. */
const LINKS = {
  real: [
    [(x) => x, (x) => x],
    [M.tanh, Math.tanh],
    [(x) => M.hypot(x, 1), (x) => Math.hypot(x, 1)],
  ],
  positive: [
    [M.exp, exp],
    [M.softplus, softplus],
    [(x) => M.square(x).add(0.5), (x) => x * x + 0.5],
    [(x) => M.abs(x).add(0.3), (x) => abs(x) + 0.3],
  ],
  unit: [
    [M.sigmoid, sigmoid],
    [M.normalCdf, normalCdf],
    [(x) => M.sub(1, M.exp(M.exp(x).neg())), (x) => -Math.expm1(-exp(x))],
    [(x) => M.sin(x).mul(0.4).add(0.5), (x) => 0.4 * Math.sin(x) + 0.5],
  ],
};

/** From a coordinate on the real line to each support, with the log of its Jacobian, and back as a formula. */
const SUPPORTS = {
  real: [(u) => u, () => 0, (x) => x],
  positive: [exp, (u) => u, M.log],
  unit: [sigmoid, (u) => -softplus(u) - softplus(-u), (x) => M.log(x).sub(M.log1p(x.neg()))],
};

function randomModel(seed) {
  const [u, z] = [seededUniform(seed), seededNormal(seed)];
  const pick = (list) => list[Math.floor(u() * list.length)];
  const value = {
    real: z,
    positive: () => 0.8 + 2 * u(),
    unit: () => 0.1 + 0.8 * u(),
    count: () => Math.floor(6 * u()),
    binary: () => Number(u() < 0.5),
  };
  const names = Object.keys(FAMILIES);
  const priors = [0, 1].map(() => {
    const [kinds, support, make, logDensity] = FAMILIES[pick(names.filter((name) => SUPPORTS[FAMILIES[name][1]]))];
    const args = kinds.map((kind) => value[kind]());
    const [toValue, logJacobian, free] = SUPPORTS[support];
    return { prior: make(...args), free, logDensity: (at) => logDensity(toValue(at), ...args) + logJacobian(at) };
  });
  const likelihoods = names.filter((name) => name !== "uniform");
  const [kinds, support, make, logDensity] = FAMILIES[likelihoods[seed % likelihoods.length]];
  const links = kinds.map((kind) => pick(LINKS[kind]));
  const rows = Array.from({ length: 5 }, (_, i) => [i / 2 - 1, value[support]()]);
  return {
    build: (m) => {
      const [a, b] = priors.map(({ prior, free }, k) => free(m.param(`p${k}`, prior)));
      const predictors = (x) => (kinds.length === 1 ? [a.add(b.mul(x))] : [a.add(x / 2), b]);
      for (const [x, y] of rows) m.observe(make(...predictors(x).map((each, k) => links[k][0](each))), y);
      m.derive("a", M.tanh(a.div(2)));
      m.derive("b", M.tanh(b.div(2)));
    },
    logDensity: (a, b) => {
      let total = priors[0].logDensity(a) + priors[1].logDensity(b);
      for (const [x, y] of rows)
        total += logDensity(
          y,
          ...(kinds.length === 1 ? [a + b * x] : [a + x / 2, b]).map((each, k) => links[k][1](each)),
        );
      return total < Infinity ? total : -Infinity;
    },
  };
}

/** A pulse comes after each 100,000 units of work. */
const MOST_PULSES = 6000;
const SEEDS = Array.from({ length: 40 }, (_, seed) => seed);

it.each(SEEDS)("model %d", (seed) => {
  const { build, logDensity } = randomModel(seed);
  const { settings } = prepareGibbs({ chains: 2, draws: 1500, warmup: 200, seed });
  let pulses = 0;
  const fit = new ChainFit(runHere(() => gibbsEngine(model(build), undefined, settings, () => pulses++), settings, {}));
  expect(pulses).toBeLessThan(MOST_PULSES);
  // The grid is even in asinh, so it is fine near 0 and still holds heavy tails. A coarser one shows its error.
  const [fine, coarse] = [150, 100].map((n) =>
    posterior2d(
      (s, t) => logDensity(Math.sinh(s), Math.sinh(t)) + log(Math.cosh(s) * Math.cosh(t)),
      [-7, 7],
      [-7, 7],
      n,
    ),
  );
  for (const [k, name] of ["a", "b"].entries()) {
    const [right, rough] = [fine, coarse].map((grid) => grid.expectation((...at) => Math.tanh(Math.sinh(at[k]) / 2)));
    const { mean, mcse, essBulk } = fit.summary()[name];
    expect(essBulk, name).toBeGreaterThan(50);
    expect(abs(mean - right), `${name}: ${mean} for ${right}`).toBeLessThan(5 * mcse + abs(right - rough));
  }
});
