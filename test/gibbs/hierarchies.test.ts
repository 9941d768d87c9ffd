// Hierarchies that single updates cross slowly. The data are simulated or made up.
import { beta, binomial, exp, gamma, logNormal, normal, poisson, studentT, uniform } from "milliner";
import { expect, it } from "vitest";
import { posterior1d } from "../support/quadrature.ts";
import { expectMeans, range, run, total } from "./support.ts";

it("moves a coefficient against the effects of groups within which its covariate is constant", () => {
  // Counts of about a million fix each group's log rate, which leaves a regression with a known sd.
  const xs = range(12, (j) => 20 + j / 4);
  const logs = xs.map((x, j) => 10 + 0.2 * x + 0.5 * Math.sin(3 * j));
  const fit = run((m) => {
    const [a, b] = m.params("b", 2, normal(0, 1e4));
    const effects = m.params("u", 12, normal(0, m.param("sd", uniform(0.499, 0.501))));
    for (const [j, x] of xs.entries())
      m.observe(poisson(exp(a.add(b.mul(x)).add(effects[j]))), Math.round(Math.exp(logs[j])));
  });
  const [mx, my] = [xs, logs].map((each) => total(each) / 12);
  const squares = total(xs.map((x) => (x - mx) ** 2));
  const slope = total(xs.map((x, j) => (x - mx) * logs[j])) / squares;
  expectMeans(fit, { "b[0]": my - slope * mx, "b[1]": slope });
  expect(fit.summary()["b[1]"].sd / (0.5 / Math.sqrt(squares))).toBeCloseTo(1, 0.8);
});

it("does not take a covariate that varies within groups for one that is constant", () => {
  const rows = range(12, (i) => [i % 4, i < 11 ? 1 : 3]);
  const fit = run((m) => {
    const b = m.param("b", normal(0, 1));
    const effects = m.params("u", 4, normal(0, m.param("sd", uniform(0.999, 1.001))));
    for (const [j, x] of rows) m.observe(studentT(1e6, b.mul(x).add(effects[j]), 1), x);
  });
  // With the effects integrated out, a group's three rows have the precision I - 11ᵀ/4.
  const information = total(
    range(4, (j) => rows.filter(([group]) => group === j).map(([, x]) => x)).map(
      (own) => total(own.map((x) => x * x)) - total(own) ** 2 / 4,
    ),
  );
  expectMeans(fit, { b: information / (information + 1) });
});

it("stretches a beta group along with its concentration", () => {
  const counts = range(24, (j) => [1, 2, 1, 0, 2, 1][j % 6]);
  const fit = run((m) => {
    const k = m.param("k", logNormal(3, 1));
    for (const [j, p] of m.params("p", 24, beta(k, k.mul(2))).entries()) m.observe(binomial(3, p), counts[j]);
    m.derive("log", k.log());
  });
  const rising = (a, n) => total(range(n, (i) => Math.log(a + i)));
  const logDensity = (u, k = Math.exp(u)) =>
    -((u - 3) ** 2) / 2 + total(counts.map((y) => rising(k, y) + rising(2 * k, 3 - y) - rising(3 * k, 3)));
  expectMeans(fit, { log: posterior1d(logDensity, -4, 10, 500).mean });
});

it("leaves the plateau of a saturated curve", () => {
  const times = [200, 500, 900, 1400];
  const fit = run(
    (m) => {
      const [size, rate] = m.params("log", 2, normal(0, 100));
      const sd = m.param("precision", gamma(0.001, 0.001)).pow(-0.5);
      const sizes = m.params("size", 4, normal(size, m.param("spread", uniform(0, 1))));
      for (const [j, own] of sizes.entries())
        for (const t of times)
          m.observe(
            normal(exp(own).div(exp(exp(rate).mul(-t)).mul(9).add(1)), sd),
            (150 + 10 * j) / (1 + 9 * Math.exp(-0.003 * t)) + Math.sin(t + j),
          );
    },
    { chains: 4, draws: 100, warmup: 200 },
  );
  for (const chain of fit.chains("log[1]"))
    expect(Math.exp(total([...chain]) / chain.length) / 0.003).toBeCloseTo(1, 1);
});
