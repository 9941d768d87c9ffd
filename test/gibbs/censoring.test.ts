// Censoring, order, truncation, labels and the scalar families of survival, angles and grades, against quadrature.
import * as m from "milliner";
import { describe, expect, it } from "vitest";
import { posterior1d, posterior2d } from "../support/quadrature.ts";
import { gammaTail, logGamma, logPoisson, logStudent, normalCdf } from "../support/special.ts";
import { expectMeans, range, run, total } from "./support.ts";

const SHORT = { chains: 1, warmup: 20, draws: 900 };
const sigmoid = (x) => 1 / (1 + Math.exp(-x));
const logBeta = (a, b) => logGamma(a) + logGamma(b) - logGamma(a + b);
const logChoose = (n, k) => logGamma(n + 1) - logGamma(k + 1) - logGamma(n - k + 1);
const logMass = (logDensity, low, high) => posterior1d(logDensity, low, high, 1000).logMass;
const logTotal = (logChance, low, high) => Math.log(total(range(high - low + 1, (k) => Math.exp(logChance(low + k)))));

/** Each family has one unknown: its distribution, its log density, two limits and a value within them. */
const FAMILIES = {
  gamma: [(s) => m.gamma(s, 1.5), (x, s) => s * Math.log(1.5 * x) - Math.log(x) - 1.5 * x - logGamma(s), 1, 4, 2.5],
  inverseGamma: [(s) => m.inverseGamma(2, s), (x, s) => 2 * Math.log(s) - 3 * Math.log(x) - s / x, 0.4, 2, 0.5],
  beta: [(s) => m.beta(s, 2), (x, s) => (s - 1) * Math.log(x) + Math.log(1 - x) - logBeta(s, 2), 0.1, 0.6, 0.2],
  studentT: [(s) => m.studentT(3, s, 0.7), (x, s) => logStudent(x, 3, s, 0.7), 0, 2, 1.5],
  cauchy: [(s) => m.cauchy(1, s), (x, s) => logStudent(x, 1, 1, s), -1, 5, 1.2],
  pareto: [(s) => m.pareto(s, 1), (x, s) => Math.log(s) - (s + 1) * Math.log(x), 1.5, 4, 1.8],
  poisson: [(s) => m.poisson(s), logPoisson, 3, 250, 4],
  binomial: [
    (s) => m.binomial(300, s.div(300)),
    (x, s) => logChoose(300, x) + x * Math.log(s / 300) + (300 - x) * Math.log1p(-s / 300),
    2,
    250,
    3,
  ],
  negativeBinomial: [
    (s) => m.negativeBinomial(s, 2),
    (x, s) => Math.log(x + 1) + x * Math.log(s / (s + 2)) + 2 * Math.log(2 / (s + 2)),
    2,
    250,
    3,
  ],
};

describe.each(Object.entries(FAMILIES))("%s with an unknown of 1 or 3", (_, [make, logDensity, low, high, value]) => {
  const isCount = high > 200;
  const chance = (s) => Math.exp((isCount ? logTotal : logMass)((x) => logDensity(x, s), low, high));

  it("is normalised again when it is truncated", () => {
    // A filter sums over the two values exactly. The quadrature is good to 1e-5.
    const coin = () => m.bernoulli(0.5);
    const observation = (z) => m.truncate(make(z.mul(2).add(1)), low, high);
    const result = m.filter(m.stateSpace({ initial: coin, transition: coin, observation }), [value]);
    const [one, three] = [1, 3].map((s) => Math.exp(logDensity(value, s)) / chance(s));
    expect(result.logLikelihood).toBeCloseTo(Math.log((one + three) / 2), 4);
    expect(result.mean[0]).toBeCloseTo(three / (one + three), 4);
  });

  it("counts as its interval's probability when it is censored", () => {
    const limits = { above: low - Number(isCount), below: high + Number(isCount) };
    const fit = run((b) => b.observe(make(b.param("z", m.bernoulli(0.5)).mul(2).add(1)), limits), SHORT);
    expectMeans(fit, { z: chance(3) / (chance(1) + chance(3)) });
  });
});

it("a truncation's limit may be unknown", () => {
  const fit = run((b) => b.observe(m.truncate(m.gamma(3, 1), b.param("low", m.uniform(0, 6)), Infinity), 4));
  expectMeans(fit, { low: posterior1d((low) => -Math.log(gammaTail(3, low)), 0, 4, 500).mean });
});

describe("a censored value", () => {
  it("adds time at risk to an exponential, with a name or without", () => {
    const fit = run((b) => {
      const life = m.exponential(b.param("rate", m.gamma(3, 1)));
      b.observe(life, 1.5);
      b.derive("limit", b.observe(life, { above: 2 }));
      b.observe(life, { above: 0.5 }, "life");
    }, SHORT);
    expectMeans(fit, { rate: 4 / 5, life: 0.5 + 5 / 3 });
    expect(fit.summary().limit.mean).toBe(2);
  });

  it("counts far in a normal's tail", () => {
    const fit = run((b) => b.observe(m.normal(b.param("mu", m.normal(0, 1)), 1), { below: -30 }), SHORT);
    expectMeans(fit, { mu: posterior1d((mu) => -(mu ** 2) / 2 + Math.log(normalCdf(-30 - mu)), -22, -8, 500).mean });
  });

  it("excludes the limits of a count", () => {
    const fit = run((b) => {
      b.observe(m.poisson(b.param("one", m.gamma(2, 1))), { above: 2, below: 4 });
      b.observe(m.poisson(b.param("zero", m.gamma(2, 1))), { below: 1 });
    }, SHORT);
    expectMeans(fit, { one: 5 / 2, zero: 1 });
  });

  it("joins the chain where no distribution function is known", () => {
    const fit = run((b) => b.observe(m.vonMises(b.param("mu", m.normal(0, 1)), 2), { above: 1, below: 2 }), {
      ...SHORT,
      draws: 1300,
    });
    const exact = posterior1d((mu) => -(mu ** 2) / 2 + logMass((x) => 2 * Math.cos(x - mu), 1, 2), -6, 6, 40);
    expectMeans(fit, { mu: exact.mean });
  });
});

describe("ordered parameters", () => {
  it("are the order statistics of their prior", () => {
    const fit = run((b) => {
      b.params("u", 3, m.uniform(0, 1), { ordered: true });
      b.params("z", 2, m.normal(0, 1), { ordered: true });
    });
    const half = 1 / Math.sqrt(Math.PI);
    expectMeans(fit, { "u[0]": 0.25, "u[1]": 0.5, "u[2]": 0.75, "z[0]": -half, "z[1]": half });
  });

  it("serve as the cuts of orderedLogistic", () => {
    const rows = [
      [0.5, 0],
      [-1, 0],
      [1, 1],
      [0.2, 2],
      [2, 2],
    ];
    const fit = run(
      (b) => {
        const cuts = b.params("cut", 2, m.normal(0, 2), { ordered: true });
        for (const [x, grade] of rows) b.observe(m.orderedLogistic(x, cuts), grade);
        b.predict("next", m.orderedLogistic(1, cuts));
      },
      { ...SHORT, draws: 1300 },
    );
    const exact = posterior2d(
      (first, gap) => {
        const cuts = [-Infinity, first, first + gap, Infinity];
        const logs = rows.map(([x, k]) => Math.log(sigmoid(cuts[k + 1] - x) - sigmoid(cuts[k] - x)));
        return total(logs) - (cuts[1] ** 2 + cuts[2] ** 2) / 8;
      },
      [-7, 6],
      [0, 9],
      100,
    );
    const next = exact.expectation((first, gap) => sigmoid(1 - first) + sigmoid(1 - first - gap));
    expectMeans(fit, { "cut[0]": exact.means[0], "cut[1]": total(exact.means), next });
  });
});

describe("closed forms", () => {
  it("pareto is conjugate to a uniform's top, and gamma to its shape", () => {
    const fit = run((b) => {
      const [top, shape] = [b.param("top", m.pareto(4, 1)), b.param("shape", m.gamma(2, 1))];
      for (const y of [0.4, 2.5, 1.1]) b.observe(m.uniform(0, top), y);
      for (const y of [3, 2.2, 7]) b.observe(m.pareto(shape, 2), y);
    }, SHORT);
    expectMeans(fit, { top: (7 * 2.5) / 6, shape: 5 / (1 + Math.log((3 * 2.2 * 7) / 8)) });
  });

  it("pareto bounds its unknown minimum", () => {
    expectMeans(
      run((b) => b.observe(m.pareto(3, b.param("least", m.uniform(0, 5))), 2), SHORT),
      { least: 1.6 },
    );
  });

  it("pareto bounds a minimum that is a formula", () => {
    expectMeans(
      run((b) => b.observe(m.pareto(1.5, b.param("root", m.uniform(0, 5)).pow(2)), 4), SHORT),
      { root: 1.6 },
    );
  });

  it("vonMises is conjugate to its mean, and takes angles of any turn", () => {
    const angles = [2.9, -3, 9.1, 2.2];
    const fit = run((b) => {
      const [mu, k] = [b.param("mu", m.vonMises(1, 0.5)), b.param("k", m.exponential(0.3))];
      for (const y of angles) b.observe(m.vonMises(mu, 1.5), y);
      for (const y of angles) b.observe(m.vonMises(3, k), y);
      b.derive("sine", m.sin(mu));
      b.derive("cosine", m.cos(b.predict("next", m.vonMises(-2.5, 2))));
    }, SHORT);
    const turn = (logDensity) => posterior1d(logDensity, -Math.PI, Math.PI, 200);
    const pull = (mu) => total(angles.map((y) => Math.cos(y - mu)));
    expectMeans(fit, {
      sine: turn((mu) => 0.5 * Math.cos(mu - 1) + 1.5 * pull(mu)).expectation(Math.sin),
      k: posterior1d((k) => k * (pull(3) - 0.3) - 4 * turn((x) => k * Math.cos(x)).logMass, 0, 50, 300).mean,
      cosine: turn((x) => 2 * Math.cos(x + 2.5)).expectation(Math.cos),
    });
  });

  it("betaBinomial is conjugate to draws from an urn, and informs its shapes", () => {
    const fit = run((b) => {
      const white = b.param("white", m.betaBinomial(12, 2, 3));
      // Two white balls and a black one, without replacement.
      b.observe(m.bernoulli(white.div(12)), 1);
      b.observe(m.bernoulli(m.max(white.sub(1), 0).div(11)), 1);
      b.observe(m.bernoulli(m.min(m.max(white.sub(2), 0).div(10), 1)), 0);
      const a = b.param("a", m.exponential(1));
      for (const y of [0, 7, 9]) b.observe(m.betaBinomial(9, a, 2), y);
    }, SHORT);
    const logs = (a) => total([0, 7, 9].map((y) => logBeta(a + y, 11 - y) - logBeta(a, 2)));
    expectMeans(fit, { white: 2 + (9 * 4) / 8, a: posterior1d((a) => logs(a) - a, 0, 25, 1000).mean });
  });

  it("a discrete formula is a prior on whole numbers", () => {
    const fit = run((b) => {
      const geometric = m.fromPotential((k) => k.mul(Math.LN2), { discrete: true, domain: [0, Infinity] });
      b.observe(m.binomial(b.param("n", geometric), 0.4), 3);
    }, SHORT);
    // What is unseen is negative binomial, of size 4 and ratio 0.3.
    expectMeans(fit, { n: 3 + (4 * 0.3) / 0.7 });
  });

  it("a group has one parameter for each distinct label", () => {
    const labels = ["b", 7, "b", "constructor", "__proto__"];
    const fit = run((b) => {
      const group = b.params("g", labels, (label) => m.normal(label === 7 ? 4 : 0, 1));
      for (const [y, label] of labels.entries()) b.observe(m.normal(group[label], 1), y);
    }, SHORT);
    const exact = { "g[b]": 2 / 3, "g[7]": 2.5, "g[constructor]": 1.5, "g[__proto__]": 2 };
    expect(fit.names).toEqual(Object.keys(exact));
    expectMeans(fit, exact);
  });
});
