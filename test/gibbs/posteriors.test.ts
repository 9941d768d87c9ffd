import {
  at,
  bernoulli,
  beta,
  binomial,
  categorical,
  div,
  exp,
  exponential,
  flat,
  gamma,
  gibbs,
  inverseGamma,
  lessThan,
  log,
  logNormal,
  model,
  negativeBinomial,
  normal,
  poisson,
  sigmoid,
  sqrt,
  studentT,
  sub,
  truncate,
  uniform,
  weibull,
  where,
} from "milliner";
import { describe, expect, it } from "vitest";
import eightSchools from "../../examples/eight-schools.ts";
import { posterior1d, posterior2d } from "../support/quadrature.ts";
import {
  chiSquareUniform,
  logGamma,
  logNormalDensity,
  normalCdf,
  seededNormal,
  seededUniform,
} from "../support/statistics.ts";
import { expectMeans, range, SCHOOLS, total } from "./support.ts";

const run = (build, options = {}) => gibbs(model(build), undefined, { draws: 2500, seed: 1, ...options });

describe("posterior means", () => {
  it.each(["auto", "gars"])("eight schools, by %s", (method) => {
    const fit = gibbs(eightSchools, SCHOOLS, { draws: 4000, seed: 1, method });
    expectMeans(fit, { mu: 4.397, tau: 3.598, "theta[0]": 6.212 });
    expect([fit.plan.tau, fit.plan["theta[7]"]]).toEqual(["gars", method === "auto" ? "gaussian" : "gars"]);
    expect(fit.summary().tau.essBulk).toBeGreaterThan(2000);
    expect(fit.warnings).toEqual([]);
  });

  it("a logistic regression", () => {
    const [z, u] = [seededNormal(1), seededUniform(2)];
    const rows = range(80, () => 1 + z()).map((x) => [x, Number(u() < 1 / (1 + Math.exp(1 - 1.5 * x)))]);
    const fit = run((m) => {
      const [a, b] = m.params("b", 2, normal(0, 3));
      for (const [x, y] of rows) m.observe(bernoulli(sigmoid(a.add(b.mul(x)))), y);
    });
    const exact = posterior2d(
      (a, b) => -(a * a + b * b) / 18 - total(rows.map(([x, y]) => Math.log1p(Math.exp((1 - 2 * y) * (a + b * x))))),
      [-6, 3],
      [-1, 7],
      120,
    );
    expectMeans(fit, { "b[0]": exact.means[0], "b[1]": exact.means[1] });
  });

  it("a nonlinear growth curve", () => {
    const z = seededNormal(3);
    const sizes = range(15, (age) => 3 * (1 - 0.85 ** (age + 1)) + 0.15 * z());
    const fit = run((m) => {
      const [limit, rate] = [m.param("limit", logNormal(1, 1)), m.param("rate", uniform(0.5, 1))];
      for (const [age, size] of sizes.entries()) m.observe(normal(limit.mul(sub(1, rate.pow(age + 1))), 0.15), size);
    });
    const logDensity = (limit, rate) =>
      logNormalDensity(Math.log(limit), 1, 1) -
      Math.log(limit) +
      total(sizes.map((size, age) => logNormalDensity(size, limit * (1 - rate ** (age + 1)), 0.15)));
    const exact = posterior2d(logDensity, [2, 6], [0.65, 0.97], 300);
    expectMeans(fit, { limit: exact.means[0], rate: exact.means[1] });
  });

  it("a gamma-Poisson hierarchy", () => {
    const [counts, times] = [
      [5, 1, 5, 14, 3, 19, 0, 1, 4, 22],
      [94, 16, 63, 126, 5, 31, 1, 1, 2, 10],
    ];
    const fit = run((m) => {
      const [a, b] = [m.param("a", exponential(1)), m.param("b", gamma(0.1, 1))];
      for (const [i, rate] of m.params("rate", 10, gamma(a, b)).entries())
        m.observe(poisson(rate.mul(times[i])), counts[i]);
    });
    const logDensity = (u, v) => {
      const [a, b] = [Math.exp(u), Math.exp(v)];
      return (
        u -
        a +
        0.1 * v -
        b +
        total(counts.map((y, i) => a * v - logGamma(a) + logGamma(a + y) - (a + y) * Math.log(b + times[i])))
      );
    };
    const { expectation } = posterior2d(logDensity, [-5, 2.5], [-12, 3], 150);
    const [a, b, rate] = [(u) => Math.exp(u), (_, v) => Math.exp(v), (u, v) => Math.exp(u) / (Math.exp(v) + 1)].map(
      (f) => expectation(f),
    );
    expectMeans(fit, { a, b, "rate[6]": rate });
    expect([fit.plan.a, fit.plan.b, fit.plan["rate[0]"]]).toEqual(["gars", "gamma", "gamma"]);
  });

  it.each(["discrete", "continuous"])("a %s change point", (kind) => {
    const counts = [4, 5, 4, 1, 0, 4, 3, 4, 0, 6, 3, 3, 1, 0, 2, 0, 1, 1, 0, 0];
    const fit = run((m) => {
      const change = m.param("change", kind === "discrete" ? categorical(range(20, () => 0.05)) : uniform(-1, 19));
      const [early, late] = m.params("rate", 2, gamma(1, 1));
      for (const [t, y] of counts.entries()) m.observe(poisson(where(lessThan(t, change), early, late)), y);
    });
    const evidence = (part) => logGamma(1 + total(part)) - (1 + total(part)) * Math.log(1 + part.length);
    const weights = range(20, (k) => Math.exp(evidence(counts.slice(0, k)) + evidence(counts.slice(k))));
    const mean = (f) => total(weights.map((w, k) => w * f(k))) / total(weights);
    expectMeans(fit, {
      change: mean((k) => k) - (kind === "discrete" ? 0 : 0.5),
      "rate[0]": mean((k) => (1 + total(counts.slice(0, k))) / (1 + k)),
    });
    expect([fit.plan.change, fit.plan["rate[1]"]]).toEqual([kind === "discrete" ? "enumeration" : "gars", "gamma"]);
  });

  it.each([
    ["flat", flat()],
    ["uniform", uniform(-1e5, 1e5)],
  ])("a regression on uncentred years, under %s priors", (_, prior) => {
    const z = seededNormal(4);
    const values = range(21, (i) => 0.5 * i + z());
    const fit = run((m) => {
      const [a, b, variance] = [m.param("a", prior), m.param("b", prior), m.param("variance", inverseGamma(2, 1))];
      for (const [i, y] of values.entries()) m.observe(normal(a.add(b.mul(2000 + i)), sqrt(variance)), y);
    });
    // The correlation of a and b is -2010 / sqrt(2010² + 770 / 21) = -0.9999955.
    const [level, b] = [total(values) / 21, total(values.map((y, i) => y * (i - 10))) / 770];
    const squares = total(values.map((y, i) => (y - level - b * (i - 10)) ** 2));
    expectMeans(fit, { a: level - 2010 * b, b, variance: (1 + squares / 2) / (2 + 19 / 2 - 1) });
    expect(Math.min(fit.summary().a.essBulk, fit.summary().b.essBulk)).toBeGreaterThan(2500);
    expect(fit.plan.variance).toBe("gamma");
  });

  it("a Poisson regression on uncentred years, whose rate overflows at most starts", () => {
    const counts = [5, 4, 8, 6, 9, 7, 12, 10, 15, 13];
    const fit = run((m) => {
      const [a, b] = m.params("b", 2, flat());
      for (const [i, y] of counts.entries()) m.observe(poisson(exp(a.add(b.mul(2000 + i)))), y);
    });
    const exact = posterior2d(
      (c, b) => total(counts.map((y, i) => y * (c + b * i) - Math.exp(c + b * i))),
      [0, 3],
      [-0.2, 0.4],
      150,
    );
    expectMeans(fit, { "b[0]": exact.means[0] - 2000 * exact.means[1], "b[1]": exact.means[1] });
  });

  it("positive and bounded parameters that are known only through their product", () => {
    const fit = run((m) => {
      const [size, share] = [m.param("size", gamma(3, 1)), m.param("share", beta(4, 2))];
      m.observe(normal(log(size).add(log(share)), 0.05), 0.3);
    });
    const logDensity = (v, noise) =>
      3 * (0.3 + noise - v) - Math.exp(0.3 + noise - v) + 4 * v + Math.log(-Math.expm1(v)) - noise ** 2 / 0.005;
    const { expectation } = posterior2d(logDensity, [-4, -1e-12], [-0.4, 0.4], 300);
    expectMeans(fit, {
      share: expectation((v) => Math.exp(v)),
      size: expectation((v, noise) => Math.exp(0.3 + noise - v)),
    });
  });

  const data = [0.3, 1.9, 0.8, 4.2, 1.1, 2.6];
  const counts = [0, 7, 2, 1, 12, 3];
  it.each([
    ["Weibull shape", (k) => weibull(k, 2), data, (k, y) => Math.log(k) + k * Math.log(y / 2) - (y / 2) ** k],
    [
      "Student df",
      (k) => studentT(k, 0, 1),
      data,
      (k, y) => logGamma(k / 2 + 0.5) - logGamma(k / 2) - Math.log(k) / 2 - ((k + 1) / 2) * Math.log1p((y * y) / k),
    ],
    [
      "beta shape",
      (k) => beta(k, 3),
      data.map((y) => y / 5),
      (k, y) => logGamma(k + 3) - logGamma(k) + k * Math.log(y),
    ],
    [
      "second beta shape",
      (k) => beta(3, k),
      data.map((y) => y / 5),
      (k, y) => logGamma(k + 3) - logGamma(k) + k * Math.log(1 - y),
    ],
    [
      "negative binomial size",
      (k) => negativeBinomial(4, k),
      counts,
      (k, y) => logGamma(y + k) - logGamma(k) + k * Math.log(k) - (k + y) * Math.log(k + 4),
    ],
    [
      "truncated exponential rate",
      (k) => truncate(exponential(k), 0, 5),
      data,
      (k, y) => Math.log(k) - k * y - Math.log(-Math.expm1(-5 * k)),
    ],
    [
      "gamma shape at a fixed mean",
      (k) => gamma(k, k.div(2)),
      data,
      (k, y) => k * Math.log((k * y) / 2) - logGamma(k) - (k * y) / 2,
    ],
    [
      "beta precision",
      (k) => beta(k.mul(0.3), k.mul(0.7)),
      data.map((y) => y / 5),
      (k, y) => logGamma(k) - logGamma(0.3 * k) - logGamma(0.7 * k) + 0.3 * k * Math.log(y) + 0.7 * k * Math.log(1 - y),
    ],
    [
      "truncated normal's sd",
      (k) => truncate(normal(-1, k), 0, 5),
      data,
      (k, y) => logNormalDensity(y, -1, k) - Math.log(normalCdf(-1 / k) - normalCdf(-6 / k) + 1e-200),
    ],
    [
      "truncated normal's mean",
      (k) => truncate(normal(k.sub(2), 2), 0, Infinity),
      data,
      (k, y) => logNormalDensity(y, k - 2, 2) - Math.log(normalCdf(k / 2 - 1)),
    ],
    ["precision", (k) => normal(1, div(1, sqrt(k))), data, (k, y) => Math.log(k) / 2 - (k * (y - 1) ** 2) / 2],
  ])("a %s", (_, family, values, logLikelihood) => {
    const fit = run(
      (m) => {
        const k = m.param("k", gamma(2, 0.5));
        for (const y of values) m.observe(family(k), y);
      },
      { chains: 2, draws: 1500 },
    );
    expectMeans(fit, {
      k: posterior1d((k) => Math.log(k) - k / 2 + total(values.map((y) => logLikelihood(k, y))), 1e-9, 60).mean,
    });
  });

  it("a complementary log-log regression on uncentred doses", () => {
    const rows = [
      [1.69, 6],
      [1.75, 18],
      [1.81, 50],
      [1.88, 60],
    ];
    const fit = run(
      (m) => {
        const [a, b] = m.params("b", 2, flat());
        for (const [x, y] of rows) m.observe(binomial(60, sub(1, exp(exp(a.add(b.mul(x))).neg()))), y);
      },
      { draws: 500 },
    );
    const logDensity = (c, b) =>
      total(
        rows
          .map(([x, y]) => [Math.exp(c + b * (x - 1.78)), y])
          .map(([rate, y]) => y * Math.log(-Math.expm1(-rate)) - (60 - y) * rate),
      );
    expectMeans(fit, { "b[1]": posterior2d(logDensity, [-1.2, 0.8], [8, 48], 120).means[1] });
  });

  it("supports that depend on a parameter", () => {
    const fit = run((m) => {
      const top = m.param("top", exponential(0.01));
      for (const y of [200, 500, 250]) m.observe(uniform(0, top), y);
      m.observe(binomial(m.param("trials", poisson(50)), 0.4), 30);
    });
    expectMeans(fit, {
      top: posterior1d((top) => -0.01 * top - 3 * Math.log(top), 500, 4000).mean,
      trials: 30 + 50 * 0.6,
    });
  });

  it("a Gaussian conditional far outside its limits", () => {
    const fit = run((m) => m.observe(normal(m.param("x", uniform(0, 1)), 1), -1e8));
    expectMeans(fit, { x: 1e-8 });
  });

  it("latent labels", () => {
    const fit = run((m) => {
      const share = m.param("share", beta(2, 2));
      for (const y of data) m.observe(normal(at([0, 2], m.param(`z${y}`, bernoulli(share))), 1), y);
    });
    const logDensity = (w) =>
      Math.log(w * (1 - w)) +
      total(data.map((y) => Math.log((1 - w) * Math.exp(-(y ** 2) / 2) + w * Math.exp(-((y - 2) ** 2) / 2))));
    expectMeans(fit, { share: posterior1d(logDensity, 1e-9, 1 - 1e-9).mean });
    expect(fit.plan.share).toBe("beta");
  });

  it("derived quantities, missing data and predictions", () => {
    const fit = run((m) => {
      const mu = m.param("mu", normal(0, 1));
      m.observe(normal(mu, 1), 2);
      m.observe(normal(mu, 1), null);
      // A missing covariate, which the next observation tells of.
      m.observe(normal(m.observe(normal(0, 1), null, "covariate"), 1), 3);
      m.derive("square", m.predict("next", normal(mu, 2)).pow(2));
      m.predict("positive", truncate(normal(0, 1), 0, Infinity));
    });
    expect(fit.names).toEqual(["mu", "missing[1]", "covariate", "next", "square", "positive"]);
    expectMeans(fit, {
      mu: 1,
      "missing[1]": 1,
      covariate: 1.5,
      next: 1,
      square: 5.5,
      positive: Math.sqrt(2 / Math.PI),
    });
    expect(fit.plan).toMatchObject({ "missing[1]": "predictive", covariate: "gaussian", square: "derived" });
  });
});

it("gives uniform ranks in simulation-based calibration of a hierarchy", () => {
  const [z, u] = [seededNormal(5), seededUniform(6)];
  const hierarchy = model((m, values) => {
    const [mu, tau] = [m.param("mu", normal(0, 1)), m.param("tau", exponential(1))];
    for (const [j, theta] of m.params("theta", 4, normal(mu, tau)).entries())
      m.observe(binomial(8, sigmoid(theta)), values[j]);
  });
  const ranks = { mu: range(5, () => 0), tau: range(5, () => 0), "theta[0]": range(5, () => 0) };
  for (let seed = 0; seed < 150; seed++) {
    const [mu, tau] = [z(), -Math.log(u())];
    const thetas = range(4, () => mu + tau * z());
    const values = thetas.map((theta) => total(range(8, () => Number(u() < 1 / (1 + Math.exp(-theta))))));
    const fit = gibbs(hierarchy, values, { chains: 1, warmup: 24, draws: 9, thin: 8, seed });
    for (const [name, truth] of Object.entries({ mu, tau, "theta[0]": thetas[0] })) {
      ranks[name][fit.chains(name)[0].filter((draw) => draw < truth).length >> 1]++;
    }
  }
  for (const counts of Object.values(ranks)) expect(chiSquareUniform(counts)).toBeGreaterThan(1e-5);
});
