// Ordinary models whose exact draws are unprovable or too costly. The data are simulated or made up.
import {
  at,
  bernoulli,
  beta,
  binomial,
  categorical,
  cauchy,
  div,
  exp,
  filter,
  flat,
  gamma,
  laplace,
  learn,
  logGamma,
  logistic,
  negativeBinomial,
  normal,
  pow,
  sigmoid,
  sqrt,
  square,
  stateSpace,
  sub,
  sum,
  truncate,
  uniform,
  weibull,
} from "milliner";
import { it } from "vitest";
import { sp500Returns } from "../support/reference.ts";
import { caseStream, expectMean } from "../support/statistics.ts";
import { expectMoments, half, range, run, total } from "./support.ts";

const random = caseStream(1);
const survey = range(1300, () => [
  1,
  1 + Math.floor(7 * random.uniform()),
  ...range(5, () => +(random.uniform() < 0.3)),
  100 + 15 * random.normal(),
]);
const answers = survey.map((x) => 1 + 0.7 * x[1] - x[2] + 0.01 * x[7] + 2 * random.normal());
const twoGroups = range(300, (i) => (i % 2 ? 3 + random.normal() : -3 + 0.5 * random.normal()));
const shocks = range(301, random.normal);
const readings = range(30, (i) => 5 + 0.5 * i + Math.sin(i * i));

const betaBinomial = (declare) => (m) => {
  const [mu, k] = [m.param("mu", beta(1, 1)), declare(m)];
  const rising = (a, n) => logGamma(a.add(n)).sub(logGamma(a));
  for (const y of [11, 8, 15, 12, 14, 9, 13, 12])
    m.add(
      rising(k, 40)
        .sub(rising(mu.mul(k), y))
        .sub(rising(sub(1, mu).mul(k), 40 - y)),
    );
};
const truncated = (family) => (m) => {
  const [mu, s] = [m.param("mu", normal(0, 1)), m.param("s", gamma(2, 2))];
  for (const y of [1, 2, 0.4]) m.observe(truncate(family(mu, s), 0, 3), y);
};

it.each([
  [
    "a regression of 1,300 rows",
    (m) => {
      const [b, s] = [m.params("b", 8, flat()), m.param("s", half(flat()))];
      for (const [i, x] of survey.entries()) m.observe(normal(sum(b.map((c, k) => c.mul(x[k]))), s), answers[i]);
    },
    { "b[1]": [0.7448, 0.0278], "b[7]": [0.01627, 0.00387] },
  ],
  [
    "a regression on Unix seconds",
    (m) => {
      const [a, b] = m.params("b", 2, flat());
      for (const [i, y] of readings.entries()) m.observe(normal(a.add(b.mul(1.7e9 + i)), 1), y);
    },
    { "b[1]": [total(readings.map((y, i) => y * (i - 14.5))) / 2247.5, 2247.5 ** -0.5] },
  ],
  [
    "Weibull lifetimes by their rate",
    (m) => {
      const [b, r] = [m.param("b", normal(0, 100)), m.param("r", gamma(1, 1e-4))];
      for (const t of [14, 18, 20, 26, 10, 24, 29, 31, 15, 11]) m.observe(weibull(r, pow(exp(b), div(-1, r))), t);
    },
    { b: [-10.32, 2.65], r: [3.3, 0.81] },
  ],
  [
    "an ordinal regression written by hand",
    (m) => {
      const [a, b] = [m.param("a", normal(0, 1000)), m.param("b", normal(0, 1000))];
      const c = m.param("c", truncate(normal(0, 1000), a, Infinity));
      for (const i of range(60)) {
        const [p, q] = [a, c].map((cut) => sigmoid(cut.sub(b.mul(Math.sin(i)))));
        m.observe(categorical([p, q.sub(p), sub(1, q)]), i % 3);
      }
    },
    { a: [-0.717, 0.276], b: [0.0418, 0.345], c: [0.7265, 0.277] },
  ],
  [
    "a beta by its mean and size",
    (m) => {
      const [mu, t] = [m.param("mu", uniform(0, 1)), m.param("t", uniform(0, 1))];
      const size = t.div(sub(1, t));
      for (const y of [0.2, 0.5, 0.6]) m.observe(beta(size.mul(mu), size.mul(sub(1, mu))), y);
    },
    { mu: [0.4496, 0.126], t: [0.7489, 0.143] },
  ],
  ["a beta-binomial", betaBinomial((m) => m.param("k", gamma(2, 0.05))), { mu: [0.2996, 0.0348] }],
  ["a beta-binomial by its log size", betaBinomial((m) => exp(m.param("k", normal(0, 3)))), { mu: [0.2979, 0.0313] }],
  [
    "a vague dispersion",
    (m) => {
      const [mu, d] = [m.param("mu", gamma(1, 0.1)), m.param("d", gamma(0.01, 0.01))];
      for (const y of [4, 7, 6, 5, 8, 6, 5, 9, 3, 7]) m.observe(negativeBinomial(mu, div(1, d)), y);
    },
    { mu: [6.05, 0.771] },
  ],
  ["a truncated logistic", truncated(logistic), { mu: [0.0582, 0.929], s: [1.19, 0.656] }],
  ["a truncated Laplace", truncated(laplace), { mu: [0.0424, 0.933], s: [1.309, 0.675] }],
  [
    "capture and recapture",
    (m) => {
      const [phi, p] = [m.param("phi", beta(1, 1)), m.param("p", beta(1, 1))];
      for (const i of range(50)) {
        let alive = 1;
        for (const [t, seen] of [...["00001", "10000", "01010", "00000", "11000"][i % 5]].entries()) {
          alive = m.param(`z[${i},${t}]`, bernoulli(phi.mul(alive)));
          m.observe(bernoulli(alive.mul(p)), Number(seen));
        }
      }
    },
    { phi: [0.9293, 0.0394], p: [0.2955, 0.0446] },
  ],
  [
    "labels that the data force",
    (m) => {
      const chance = sigmoid(m.param("a", normal(0, 1)));
      for (const z of m.params("z", 30, bernoulli(0.5))) m.observe(bernoulli(at([0, chance], z)), 1);
    },
    { a: [2.517, 0.563] },
  ],
  [
    "a growth curve",
    (m) => {
      const [top, lag, rate] = m.params("t", 3, (i) => normal([0, 0, -5][i], 10)).map((t) => exp(t));
      for (const [i, x] of [100, 480, 660, 1000, 1230, 1370, 1580].entries())
        m.observe(normal(top.div(lag.mul(exp(rate.mul(-x))).add(1)), 8), [28, 60, 85, 117, 122, 140, 146][i]);
    },
    { "t[1]": [1.796, 0.304], "t[2]": [-5.89, 0.26] },
  ],
  [
    "a mixture with labels",
    (m) => {
      const mu = m.params("mu", 2, (k) => truncate(normal(0, 5), k ? 0 : -Infinity, k ? Infinity : 0));
      const sd = m.params("sd", 2, half(normal(0, 2)));
      for (const [i, z] of m.params("z", 300, bernoulli(0.5)).entries())
        m.observe(normal(at(mu, z), at(sd, z)), twoGroups[i]);
    },
    { "mu[0]": [-3.045, 0.0394], "sd[1]": [1.001, 0.0585] },
  ],
  [
    "a moving average",
    (m) => {
      const [theta, s] = [m.param("theta", uniform(-1, 1)), m.param("s", half(cauchy(0, 2)))];
      let shock = 0;
      for (const y of range(300, (t) => shocks[t + 1] + 0.6 * shocks[t])) {
        m.observe(normal(theta.mul(shock), s), y);
        shock = sub(y, theta.mul(shock));
      }
    },
    { theta: [0.5486, 0.0486], s: [1.018, 0.0415] },
  ],
])("answers %s", (_, build, right) => {
  expectMoments(run(build), right);
});

it("filters an epidemic", () => {
  const epidemic = stateSpace({
    initial: () => ({ s: 990, i: 10, infected: 0, recovered: 0 }),
    transition: ({ s, i, infected, recovered }) => {
      const [S, I] = [s.sub(infected), i.add(infected).sub(recovered)];
      return { s: S, i: I, infected: binomial(S, sub(1, exp(I.mul(-0.6 / 1000)))), recovered: binomial(I, 0.25) };
    },
    observation: ({ infected }) => binomial(infected, 0.5),
  });
  const y = [0, 2, 5, 3, 4, 8, 11, 15, 21, 21, 29, 22, 45, 36, 41, 35, 34, 17, 23, 5, 11, 9, 3, 6, 4];
  expectMean(
    range(10, (seed) => Math.exp(filter(epidemic, y, { seed, particles: 400 }).logLikelihood + 68.44)),
    1,
  );
});

it("learns steps of a millionth", () => {
  const { normal: noise } = caseStream(2);
  let level = 1;
  const y = range(40, () => {
    level += 1e-6 * noise();
    return level + 1e-6 * noise();
  });
  const walk = stateSpace({
    priors: { q: half(cauchy(0, 1)), r: half(cauchy(0, 1)) },
    initial: () => normal(0, 1000),
    transition: (x, p) => normal(x, p.q),
    observation: (x, p) => normal(x, p.r),
  });
  expectMoments(learn(walk, y, { chains: 2, seed: 1 }), { q: [8.56e-7, 2.72e-7], r: [1.209e-6, 2.23e-7] });
});

it("learns volatility with leverage, as Stan does", () => {
  const y = sp500Returns().slice(1500, 2500);
  const leverage = stateSpace({
    params: { mu: 0, phi: 0.98, sigma: 0.2, rho: -0.7 },
    priors: { mu: normal(0, 5), phi: beta(20, 1.5), sigma: uniform(0, 2), rho: uniform(-1, 1) },
    initial: (p) => normal(p.mu, p.sigma.div(sqrt(sub(1, square(p.phi))))),
    transition: (h, p, step) =>
      normal(
        p.mu.add(p.phi.mul(h.sub(p.mu))).add(
          p.sigma
            .mul(p.rho)
            .mul(step.inputs.before)
            .mul(exp(h.div(-2))),
        ),
        p.sigma.mul(sqrt(sub(1, square(p.rho)))),
      ),
    observation: (h) => normal(0, exp(h.div(2))),
  });
  const fit = learn(leverage, y, { chains: 1, seed: 1, inputs: { before: [Number.NaN, ...y.slice(0, -1)] } });
  expectMoments(fit, { sigma: [0.182, 0.0249], rho: [-0.77, 0.0724] });
});
