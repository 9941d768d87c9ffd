// Distributions of several numbers, against conjugate closed forms.
import * as m from "milliner";
import { describe, expect, it } from "vitest";
import { invert, plus, times, transpose } from "../support/matrix.ts";
import { posterior1d } from "../support/quadrature.ts";
import { logGamma } from "../support/special.ts";
import { expectMeans, range, run, total } from "./support.ts";

const S = [
  [2, 0.6, -0.5],
  [0.6, 1, 0.2],
  [-0.5, 0.2, 1.5],
];
const SDS = S.map((row, i) => Math.sqrt(row[i]));
const ROWS = [
  [1.2, 0.4, -0.3],
  [2.1, 1.7, 0.5],
  [-0.6, 0.1, 1.9],
];
const inverse = (matrix) => invert(matrix).inverse;
const scaled = (matrix, factor) => matrix.map((row) => row.map((value) => value * factor));
const column = (values) => values.map((value) => [value]);
const entries = (name, values) => Object.fromEntries(values.map((value, i) => [`${name}[${i}]`, value]));
const cells = (name, matrix) =>
  Object.fromEntries(matrix.flatMap((row, i) => row.map((value, j) => [`${name}[${i},${j}]`, value])));
const SPREADS = {
  covariance: { covariance: S },
  precision: { precision: inverse(S) },
  correlation: { sd: SDS, correlation: S.map((row, i) => row.map((value, j) => value / (SDS[i] * SDS[j]))) },
};
const SHORT = { chains: 1, warmup: 20, draws: 900 };

/** The moments of a normal vector given its entries that are not null. */
function conditioned(mean, covariance, values) {
  const seen = range(mean.length).filter((i) => values[i] !== null);
  const cross = covariance.map((row) => seen.map((j) => row[j]));
  const gain = times(cross, inverse(seen.map((i) => cross[i])));
  return {
    mean: plus(column(mean), times(gain, column(seen.map((i) => values[i] - mean[i])))).flat(),
    covariance: plus(covariance, times(gain, transpose(cross)), -1),
  };
}

describe("multivariateNormal", () => {
  it.each(Object.entries(SPREADS))("by its %s is conjugate to itself, with missing entries", (_, spread) => {
    const [centre, rows] = [
      [1, -1, 0.5],
      [ROWS[0], [null, 1.7, 0.5], [-0.6, null, null]],
    ];
    const fit = run((b) => {
      const mu = b.param("mu", m.multivariateNormal(centre, spread));
      for (const row of rows) b.observe(m.multivariateNormal(mu, spread), row);
      b.derive("product", mu[0].mul(mu[1]));
    }, SHORT);
    // The mean and the three rows are one normal vector of 12.
    const sharing = (i, j) => (i > 2 && Math.floor(i / 3) === Math.floor(j / 3) ? 2 : 1);
    const { mean, covariance } = conditioned(
      range(12, (i) => centre[i % 3]),
      range(12, (i) => range(12, (j) => S[i % 3][j % 3] * sharing(i, j))),
      [null, null, null, ...rows.flat()],
    );
    expectMeans(fit, {
      ...entries("mu", mean.slice(0, 3)),
      product: covariance[0][1] + mean[0] * mean[1],
      "missing[1,0]": mean[6],
      "missing[2,1]": mean[10],
      "missing[2,2]": mean[11],
    });
    expect(fit.plan["mu[0]"]).toBe("gaussian");
  });
});

describe("wishart", () => {
  it("as a precision is conjugate", () => {
    const fit = run((b) => {
      const W = b.param("W", m.wishart(4.5, S));
      for (const row of ROWS) b.observe(m.multivariateNormal([0, 0, 0], { precision: W }), row);
      b.derive("square", W[0][2].square());
    }, SHORT);
    const V = inverse(plus(inverse(S), times(transpose(ROWS), ROWS)));
    const square = 7.5 * (V[0][2] ** 2 + V[0][0] * V[2][2]) + (7.5 * V[0][2]) ** 2;
    expectMeans(fit, { ...cells("W", scaled(V, 7.5)), square });
    expect(fit.plan["W[2,1]"]).toBe("gamma and gaussian");
  });

  it("as a precision imputes a missing entry by the multivariate t", () => {
    const scale = [S[0].slice(0, 2), S[1].slice(0, 2)];
    const rows = ROWS.map((row) => row.slice(0, 2));
    const fit = run((b) => {
      const W = b.param("W", m.wishart(6, scale));
      for (const row of [...rows, [1.5, null]]) b.observe(m.multivariateNormal([0, 0], { precision: W }), row);
    });
    const scatter = plus(inverse(scale), times(transpose(rows), rows));
    expectMeans(fit, { "missing[3,1]": (1.5 * scatter[0][1]) / scatter[0][0] });
  });

  it("as an observation informs its df and its scale", () => {
    const value = scaled(times(transpose(ROWS), ROWS), 2);
    const trace = total(times(inverse(S), value).map((row, i) => row[i]));
    const ratio = invert(value).logDeterminant - invert(S).logDeterminant - 3 * Math.LN2;
    const exact = posterior1d((df) => (df / 2) * ratio - total(range(3, (k) => logGamma((df - k) / 2))), 3, 12, 2000);
    const fit = run((b) => {
      b.observe(m.wishart(b.param("df", m.uniform(3, 12)), S), value);
      const rate = b.param("rate", m.gamma(2, 1));
      const scale = S.map((row) => row.map((entry) => m.div(entry, rate)));
      b.observe(m.wishart(5, scale), value);
    }, SHORT);
    expectMeans(fit, { df: exact.mean, rate: (2 + 7.5) / (1 + trace / 2) });
  });
});

describe("dirichlet and multinomial", () => {
  it("are conjugate, with categorical data and predictions too", () => {
    const fit = run((b) => {
      const p = b.param("p", m.dirichlet([0.5, 2, 0, 1, 3]));
      b.observe(m.multinomial(9, p), [4, 0, 0, 3, 2]);
      for (const y of [0, 3]) b.observe(m.categorical(p), y);
      b.predict("next", m.multinomial(7, p));
      b.derive("product", p[0].mul(p[4]));
    }, SHORT);
    const means = [5.5, 2, 0, 5, 5].map((each) => each / 17.5);
    for (const i of [0, 1, 3, 4]) expectMeans(fit, { [`p[${i}]`]: means[i], [`next[${i}]`]: 7 * means[i] });
    expectMeans(fit, { product: (5.5 * 5) / (17.5 * 18.5) });
    expect([fit.summary()["p[2]"].mean, fit.summary()["next[2]"].mean]).toEqual([0, 0]);
    expect(fit.plan["p[3]"]).toBe("beta");
  });

  it("share out missing counts", () => {
    const fit = run(
      (b) => {
        const p = b.param("p", m.dirichlet([2, 1, 4]));
        b.derive("n", m.sum(b.observe(m.multinomial(10, p), [null, 6, null], "y")));
      },
      { warmup: 100 },
    );
    // The data say nothing of how the other two shares divide their part.
    expectMeans(fit, { ...entries("p", [10 / 51, 7 / 17, 20 / 51]), "y[0]": 4 / 3, "y[2]": 8 / 3 });
    expect([fit.summary().n.mean, fit.summary().n.sd]).toEqual([10, 0]);
  });

  it("inform an unknown number of trials", () => {
    const fit = run((b) => {
      b.observe(m.multinomial(b.param("n", m.poisson(8)), [0.2, 0.5, 0.3]), [3, null, 1], "y");
    }, SHORT);
    expectMeans(fit, { n: 4 + 4, "y[1]": 4 });
  });

  it("observed shares inform a concentration, whole or in part", () => {
    const logDirichlet = (all, shares) =>
      logGamma(total(all)) + total(all.map((a, i) => (a - 1) * Math.log(shares[i]) - logGamma(a)));
    const exact = posterior1d(
      (a) => -a / 2 + logDirichlet([a, 2, 1, 3], [0.4, 0.2, 0.1, 0.3]) + logDirichlet([a + 1, 2, 3], [0.6, 0.15, 0.25]),
      0,
      40,
      2000,
    );
    const fit = run((b) => {
      const shares = m.dirichlet([b.param("a", m.exponential(0.5)), 2, 1, 3]);
      b.observe(shares, [0.4, 0.2, 0.1, 0.3]);
      b.observe(shares, [null, 0.15, null, 0.25], "y");
    }, SHORT);
    const first = exact.expectation((a) => (0.6 * a) / (a + 1));
    expectMeans(fit, { a: exact.mean, "y[0]": first, "y[2]": 0.6 - first });
  });
});

describe("lkj", () => {
  it("gives every correlation the variance 1 / (2 eta + size - 1)", () => {
    const pairs = range(4).flatMap((i) => range(i, (j) => [i, j]));
    const fit = run((b) => {
      const R = b.param("R", m.lkj(4, 1.5));
      for (const [i, j] of pairs) b.derive(`square${i}${j}`, R[i][j].square());
    }, SHORT);
    for (const [i, j] of pairs) expectMeans(fit, { [`R[${i},${j}]`]: 0, [`square${i}${j}`]: 1 / 6 });
    expect(fit.summary()["R[3,3]"].mean).toBe(1);
  });

  it("agrees with quadrature as a prior and as an observation", () => {
    const rows = ROWS.map(([x, y]) => [x / 2, y / 0.8]);
    const logPair = (r, [x, y]) => -Math.log(1 - r * r) / 2 - (x * x - 2 * r * x * y + y * y) / (2 * (1 - r * r));
    const r = posterior1d((r) => Math.log(1 - r * r) + total(rows.map((row) => logPair(r, row))), -1, 1, 2000);
    // The mass of determinant^(eta - 1) over 3 by 3 correlations is pi^1.5 Γ(eta) Γ(eta + 1/2) / Γ(eta + 1)^2.
    const { correlation } = SPREADS.correlation;
    const logMass = (eta) => logGamma(eta) + logGamma(eta + 0.5) - 2 * logGamma(eta + 1);
    const { logDeterminant } = invert(correlation);
    const eta = posterior1d((eta) => eta * (logDeterminant - 1) - logMass(eta), 0, 30, 2000);
    const fit = run((b) => {
      const spread = { sd: [2, 0.8], correlation: b.param("R", m.lkj(2, 2)) };
      for (const row of ROWS) b.observe(m.multivariateNormal([0, 0], spread), row.slice(0, 2));
      b.observe(m.lkj(3, b.param("eta", m.exponential(1))), correlation);
    }, SHORT);
    expectMeans(fit, { "R[0,1]": r.mean, eta: eta.mean });
  });
});
