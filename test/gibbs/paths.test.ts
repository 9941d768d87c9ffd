import { exp, gibbs, halfNormal, logNormal, model, normal, poisson, sub, sum, uniform } from "milliner";
import { afterEach, describe, expect, it, vi } from "vitest";
import { EVERYDAY } from "../../bench/models/everyday.ts";
import { posterior1d, posterior2d } from "../support/quadrature.ts";
import { seededNormal } from "../support/statistics.ts";
import { expectMeans, range, run, total } from "./support.ts";

afterEach(() => vi.unstubAllGlobals());

describe("a hierarchy of small counts, whose scale has a funnel", () => {
  const counts = range(30, (i) => [0, 1, 1, 2, 0, 3, 1, 5, 2, 0][i % 10]);
  const hierarchy = model((m) => {
    const mu = m.param("mu", normal(0, 2));
    const effects = m.params("e", counts.length, normal(0, m.param("s", halfNormal(1))));
    for (const [i, count] of counts.entries()) m.observe(poisson(exp(mu.add(effects[i]))), count);
  });
  const marginal = (mu, s, y) =>
    posterior1d((z) => y * (mu + s * z) - Math.exp(mu + s * z) - (z * z) / 2, -7, 7, 80).logMass;
  const { means, expectation } = posterior2d(
    (mu, s) => 3 * total(counts.slice(0, 10).map((y) => marginal(mu, s, y))) - (mu * mu) / 8 - (s * s) / 2,
    [-1.5, 1.5],
    [0, 2.4],
    60,
  );

  it("agrees with quadrature, also deep in the funnel", () => {
    const fit = gibbs(hierarchy, undefined, { seed: 1 });
    expect(fit.plan["e[0]"]).toBe("hamiltonian");
    expectMeans(fit, { mu: means[0], s: means[1] });
    const share = expectation((_, s) => Number(s < 0.2));
    const found = total(fit.chains("s").flatMap((chain) => Array.from(chain, (s) => Number(s < 0.2)))) / 4000;
    expect(Math.abs(found - share)).toBeLessThan(5 * Math.sqrt((share * (1 - share)) / fit.summary().s.essTail));
  });

  it("does so where code may not be generated", () => {
    vi.stubGlobal("Function", function refuse() {
      throw new EvalError("Code generation from strings disallowed");
    });
    const fit = gibbs(hierarchy, undefined, { chains: 2, seed: 1 });
    vi.unstubAllGlobals();
    expect(fit.plan["e[0]"]).toBe("hamiltonian");
    expectMeans(fit, { mu: means[0], s: means[1] });
  });

  it("is extended bit for bit", () => {
    const options = { chains: 1, draws: 200, seed: 1 };
    const resume = JSON.stringify(gibbs(hierarchy, undefined, { ...options, draws: 77 }).save());
    expect(gibbs(hierarchy, undefined, { draws: 200, resume }).save()).toEqual(
      gibbs(hierarchy, undefined, options).save(),
    );
  });
});

it("rescales a factor against the effects that it multiplies", () => {
  const ys = [2.1, -0.4, 3.3, -1.8, 0.9, -2.6];
  const fit = run((m) => {
    const a = m.param("a", logNormal(0, 1));
    for (const [i, z] of m.params("z", ys.length, normal(0, 1)).entries()) m.observe(normal(a.mul(z), 0.01), ys[i]);
  });
  const logDensity = (a) =>
    -Math.log(a) - Math.log(a) ** 2 / 2 - total(ys.map((y) => Math.log(a * a + 1e-4) + (y * y) / (a * a + 1e-4))) / 2;
  expectMeans(fit, { a: posterior1d(logDensity, 0, 40).mean });
});

it("reduces the squares of a regression without changing its posterior", () => {
  const z = seededNormal(3);
  const rows = range(200, (i) => ({ x: 1e6 + i, weight: 1 + (i % 3) })).map((row) => ({
    ...row,
    y: 0.5 * row.x + z() / Math.sqrt(row.weight),
  }));
  const fit = run((m) => {
    const [a, b] = m.params("b", 2, normal(0, 1e9));
    const s = m.param("s", halfNormal(5));
    for (const { x, y, weight } of rows) m.observe(normal(sum([a, b.mul(x)]), s.div(Math.sqrt(weight))), y);
  });
  const weighted = (f) => total(rows.map((row) => row.weight * f(row)));
  const [meanX, meanY] = ["x", "y"].map((key) => weighted((row) => row[key]) / weighted(() => 1));
  const slope = weighted(({ x, y }) => (x - meanX) * (y - meanY)) / weighted(({ x }) => (x - meanX) ** 2);
  const rest = weighted(({ x, y }) => (y - meanY - slope * (x - meanX)) ** 2);
  const noise = posterior1d((s) => -(rows.length - 2) * Math.log(s) - rest / (2 * s * s) - (s * s) / 50, 0.5, 2);
  expectMeans(fit, { "b[1]": slope, s: noise.mean });
});

// At half the default length, every parameter must reach half the ESS that the warnings ask for.
it.each([
  ["overdispersedCounts", 40],
  ["covariateOfGroups", 40],
  ["crossedLogistic", 600],
  ["itemResponse", 80],
  ["longRegression", 2000],
  ["garch", 1000],
])("mixes on %s, and covers the values that simulated it", (name, size) => {
  const { model: everyday, truth } = EVERYDAY[name](size);
  const summary = gibbs(everyday, undefined, { chains: 2, seed: 1 }).summary();
  expect(Math.min(...Object.values(summary).map(({ essBulk }) => essBulk))).toBeGreaterThan(200);
  for (const [each, value] of Object.entries(truth))
    expect(Math.abs(summary[each].mean - value), each).toBeLessThan(4 * summary[each].sd);
});

it("follows paths between ends that another parameter moves", () => {
  const counts = [3, 1, 4, 2, 5, 2, 3, 6];
  const fit = run(
    (m) => {
      const a = m.param("a", uniform(0, 1));
      const b = m.param("b", uniform(a.div(4), sub(1, a.div(2))));
      let rate = a;
      for (const count of range(40, (i) => counts[i % 8])) {
        m.observe(poisson(rate.add(2)), count);
        rate = a.mul(count / 4).add(b.mul(rate));
      }
    },
    { draws: 3000 },
  );
  const logDensity = (a, share) => {
    const b = a / 4 + share * (1 - 0.75 * a);
    let [rate, found] = [a, 0];
    for (const count of range(40, (i) => counts[i % 8])) {
      found += count * Math.log(rate + 2) - rate;
      rate = (a * count) / 4 + b * rate;
    }
    return found;
  };
  const { means, expectation } = posterior2d(logDensity, [0, 1], [0, 1], 200);
  expect(fit.plan.b).toBe("hamiltonian");
  expectMeans(fit, { a: means[0], b: expectation((a, share) => a / 4 + share * (1 - 0.75 * a)) });
});
