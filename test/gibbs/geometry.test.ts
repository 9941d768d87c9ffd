// Posteriors that no exact draw and no single Gaussian fits, at the default options. The data are simulated or made up.
import * as M from "milliner";
import { describe, expect, it } from "vitest";
import { posterior1d, posterior2d } from "../support/quadrature.ts";
import { caseStream, logNormalDensity } from "../support/statistics.ts";
import { expectMeans, range, run, total } from "./support.ts";

const { halfCauchy, halfNormal, math, normal } = M;
const fitOf = (build, options) => run(build, { chains: 4, ...options });
const leastEss = (fit) => Math.min(...Object.values(fit.summary()).map(({ essBulk = Infinity }) => essBulk));

it("follows a banana", () => {
  const fit = fitOf((m) => m.observe(normal(m.param("y", normal(m.param("x", normal(1, 1)).square(), 0.1)), 5), 2));
  const logDensity = (x) => logNormalDensity(x, 1, 1) + logNormalDensity(2, x * x, Math.hypot(5, 0.1));
  expectMeans(fit, { x: posterior1d(logDensity, -6, 8).mean });
});

it("mixes correlated slopes with a small sd", () => {
  const [xs, random] = [[-2, -1, 0, 1, 2], caseStream(1)];
  const groups = range(15, random.normal).map((level) => xs.map(() => level + random.normal()));
  const fit = fitOf((m) => {
    const spread = { sd: [1, m.param("sd", halfNormal(2))], correlation: m.param("R", M.lkj(2, 1)) };
    for (const [g, [a, b]] of m.params("u", 15, M.multivariateNormal([0, 0], spread)).entries())
      for (const [i, x] of xs.entries()) m.observe(normal(a.add(b.mul(x)), 1), groups[g][i]);
  });
  // A group's mean and its slope by least squares are sufficient, and have errors of variance 1/5 and 1/10.
  const fitted = groups.map((ys) => [total(ys) / 5, total(ys.map((y, i) => y * xs[i])) / 10]);
  const logDensity = (sd, r) => {
    const [p, q, c] = [1.2, sd * sd + 0.1, r * sd];
    const determinant = p * q - c * c;
    const each = ([a, b]) => (q * a * a - 2 * c * a * b + p * b * b) / determinant + Math.log(determinant);
    return (-sd * sd) / 8 - total(fitted.map(each)) / 2;
  };
  const { means } = posterior2d(logDensity, [0, 1.5], [-1, 1], 200);
  expectMeans(fit, { sd: means[0], "R[0,1]": means[1] });
});

describe("a horseshoe", () => {
  const seen = [6, -4, 2.5, ...range(21, (j) => 1.2 * Math.sin(j * j))];
  const logPrior = (u, scale) => u - Math.log1p((Math.exp(u) / scale) ** 2);
  const varianceAt = (logTau, u) => Math.exp(2 * (logTau + u));
  const given = (logTau, y) =>
    posterior1d((u) => logPrior(u, 1) + logNormalDensity(y, 0, Math.sqrt(1 + varianceAt(logTau, u))), -14, 22, 150);
  const marginal = (logTau) => logPrior(logTau, 0.1) + total(seen.map((y) => given(logTau, y).logMass));
  const { mean, expectation } = posterior1d(marginal, -9, 2, 60);
  const third = expectation((logTau) =>
    given(logTau, seen[2]).expectation((u) => seen[2] / (1 + 1 / varianceAt(logTau, u))),
  );

  it.each(["centred", "non-centred"])("is right when it is written %s", (form) => {
    const fit = fitOf((m) => {
      const [tau, local] = [m.param("tau", halfCauchy(0.1)), m.params("local", seen.length, halfCauchy(1))];
      const b =
        form === "centred"
          ? m.params("b", seen.length, (j) => normal(0, tau.mul(local[j])))
          : m.params("z", seen.length, normal(0, 1)).map((z, j) => z.mul(tau).mul(local[j]));
      for (const [j, y] of seen.entries()) m.observe(normal(b[j], 1), y);
      m.derive("logTau", tau.log());
      m.derive("third", b[2]);
    });
    expectMeans(fit, { logTau: mean, third });
  });
});

it("leaves the mean of some effects its prior, if the data see only their distances from it", () => {
  const fit = fitOf((m) => {
    const u = m.params("u", 100, normal(0, 1));
    const mean = m.derive("mean", M.sum(u).div(100));
    m.derive("square", mean.square());
    for (const [i, x] of u.entries()) m.observe(M.poisson(x.sub(mean).exp()), (i * i) % 5);
  });
  expectMeans(fit, { mean: 0, square: 0.01 });
});

it("starts and mixes many ordered values", () => {
  const fit = fitOf((m) =>
    m.derive(
      "square",
      M.sum(m.params("c", 40, normal(0, 5), { ordered: true }))
        .div(40)
        .square(),
    ),
  );
  // The mean of order statistics is that of as many draws, and the largest of 40 standard normals has a mean of 2.16078.
  expectMeans(fit, { square: 25 / 40, "c[39]": 5 * 2.16078 });
});

it("mixes a Gaussian process under counts", () => {
  const counts = [20, 38, 60, 66, 49, 28];
  const fit = fitOf((m) => {
    const [size, reach] = [m.param("size", halfNormal(2)), m.param("reach", M.gamma(25, 4))];
    const entry = (i, j) => math`${size}^2 * exp(-${2 * (i - j) ** 2} / ${reach}^2) + ${i === j ? 1e-8 : 0}`;
    const covariance = range(6, (i) => range(6, (j) => entry(i, j)));
    for (const [i, f] of m
      .param(
        "f",
        M.multivariateNormal(
          range(6, () => 0),
          { covariance },
        ),
      )
      .entries())
      m.observe(M.poisson(f.exp()), counts[i]);
  });
  expect(leastEss(fit)).toBeGreaterThan(400);
  for (const [i, count] of counts.entries())
    expect(Math.abs(fit.summary()[`f[${i}]`].mean - Math.log(count))).toBeLessThan(count ** -0.5);
});

it("enters a sharp neck, or says that it did not", () => {
  const fit = fitOf((m) => {
    const [v, ...xs] = m.params("x", 6, M.flat());
    m.add(math`${v}^2 / 18 + 2.5 * ${v} + exp(-${v}) * sum(${xs.map((x) => x.square())}) / 2`);
  });
  expect(Math.abs(fit.summary()["x[0]"].sd - 3) < 0.3 || fit.warnings.length > 0).toBe(true);
});

describe("divergences", () => {
  const logistic = (m) => {
    const b = m.params("b", 3, normal(0, 2));
    for (const i of range(60))
      m.observe(M.bernoulli(M.sigmoid(M.dot(b, [1, Math.sin(i), Math.cos(3 * i)]))), +(i % 3 === 0));
    return b;
  };

  it("are none on a smooth density", () => {
    const fit = fitOf(logistic);
    expect([fit.plan["b[0]"], fit.divergences, fit.warnings]).toEqual(["hamiltonian", 0, []]);
  });

  it("are counted at a cliff, and the parameter beside it is named", () => {
    const fit = fitOf((m) => m.add(M.softplus(logistic(m)[1].sub(0.5).mul(1e9))));
    expect(fit.divergences).toBeGreaterThan(40);
    expect(fit.warnings.join()).toMatch(new RegExp(`diverged in ${fit.divergences} of 4000 draws.*values of b\\[1\\]`));
    expect(fit.quantile("b[1]", 1)).toBeLessThan(0.5);
  });
});

it("takes paths through a choice between branches that meet, and not through a jump", () => {
  const planOf = (step) =>
    run(
      (m) => {
        const [a, b, knot] = m.params("p", 3, normal(0, 1));
        for (const x of range(40, (i) => i / 10 - 2))
          m.observe(
            M.poisson(M.exp(a.add(M.where(M.lessThan(knot, x), b.mul(knot.sub(x)).add(step), 0)))),
            x < 0 ? 5 : 1 + (x < 1),
          );
      },
      { draws: 20 },
    ).plan;
  expect([planOf(0)["p[2]"], planOf(0.5)["p[0]"]]).toEqual(["hamiltonian", "hamiltonian"]);
  expect(planOf(0.5)["p[2]"]).not.toBe("hamiltonian");
});

describe("beside coefficients on paths", () => {
  const phi = (x) => logNormalDensity(x, 0, 1);
  const meanOf = (logDensity, low, high) => posterior1d(logDensity, low, high).mean;
  it.each([
    [
      "a positive parameter with a wall at 1",
      M.gamma(3, 1),
      (t) => [M.uniform(t, t.add(10)), 1],
      meanOf((t) => 2 * Math.log(t) - t, 0, 1),
    ],
    ["a real one with a wall at 0", normal(0, 1), (t) => [M.uniform(t.sub(100), t), 0], Math.sqrt(2 / Math.PI)],
    [
      "a wall with a step in it",
      normal(2, 1),
      (t, top = t.add(M.where(M.lessThan(t, 1), 0, 5))) => [M.uniform(top.sub(100), top), 3],
      2 + meanOf(phi, -1, 9),
    ],
    ["far ends with mass beside them", M.uniform(-1e9, 1e9), undefined, 0, 1e18 / 3],
    ["one far end", M.uniform(-1, 1e9), undefined, 5e8, 1e18 / 3],
  ])("%s is right", (_, prior, observation, mean, square) => {
    const fit = fitOf((m) => {
      const b = m.params("b", 3, normal(0, 2));
      for (const i of range(60))
        m.observe(M.bernoulli(M.sigmoid(M.dot(b, [1, Math.sin(i), Math.cos(3 * i)]))), +(i % 3 === 0));
      const t = m.param("t", prior);
      m.derive("square", t.square());
      if (observation) m.observe(...observation(t));
    });
    expectMeans(fit, square ? { t: mean, square } : { t: mean });
    expect(leastEss(fit)).toBeGreaterThan(400);
  });
});
