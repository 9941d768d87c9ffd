// Simulation-based calibration (Talts and others, 2018). The generators here share no code with Milliner.
import * as m from "milliner";
import { expect, it } from "vitest";
import { invert } from "../support/matrix.ts";
import { caseStream, chiSquareUniform } from "../support/statistics.ts";
import { range, run, total } from "./support.ts";

const COPIES = 60;

function generators(seed) {
  const { uniform, normal } = caseStream(seed);
  const gamma = (wholeShape) => -total(range(wholeShape, () => Math.log(uniform())));
  const until = (draw, isKept) => {
    for (;;) {
      const value = draw();
      if (isKept(value)) return value;
    }
  };
  const pick = (chances) => {
    const u = uniform();
    return chances.filter((_, k) => total(chances.slice(0, k + 1)) < u).length;
  };
  const dirichlet = (shapes) => shapes.map(gamma).map((each, _, all) => each / total(all));
  const counts = (n, chances) => {
    const picks = range(n, () => pick(chances));
    return chances.map((_, k) => picks.filter((each) => each === k).length);
  };
  const centred = (covariance) => {
    const root = covariance.map(() => []);
    for (const [i, row] of covariance.entries())
      for (let j = 0; j <= i; j++) {
        const rest = row[j] - total(range(j, (k) => root[i][k] * root[j][k]));
        root[i][j] = i === j ? Math.sqrt(rest) : rest / root[j][j];
      }
    const z = covariance.map(normal);
    return root.map((row) => total(row.map((entry, k) => entry * z[k])));
  };
  const angle = (mean, k) =>
    until(
      () => Math.PI * (2 * uniform() - 1),
      (x) => Math.log(uniform()) < k * (Math.cos(x - mean) - 1),
    );
  return { uniform, normal, gamma, until, dirichlet, counts, centred, angle };
}

const SCALE = [
  [1, 0.4],
  [0.4, 0.5],
];

/** Each draws the true values and the data. It returns those values by name, and the model's function. */
const CASES = {
  "wishart and multivariateNormal": (g) => {
    const vectors = range(4, () => g.centred(SCALE));
    const W = range(2, (i) => range(2, (j) => total(vectors.map((x) => x[i] * x[j]))));
    const mu = g.centred(SCALE);
    const rows = range(3, () => g.centred(invert(W).inverse).map((x, i) => x + mu[i]));
    const build = (b) => {
      const means = b.param("mu", m.multivariateNormal([0, 0], { covariance: SCALE }));
      const each = m.multivariateNormal(means, { precision: b.param("W", m.wishart(4, SCALE)) });
      for (const row of rows.slice(0, 2)) b.observe(each, row);
      b.observe(each, [null, rows[2][1]], "y");
    };
    return [{ "mu[0]": mu[0], "W[0,1]": W[0][1], "W[1,1]": W[1][1], "y[0]": rows[2][0] }, build];
  },
  lkj: (g) => {
    const [x, y, z] = g.until(
      () => range(3, () => 2 * g.uniform() - 1),
      ([x, y, z]) => g.uniform() < 1 - x * x - y * y - z * z + 2 * x * y * z,
    );
    const R = [
      [1, x, y],
      [x, 1, z],
      [y, z, 1],
    ];
    const rows = range(2, () => g.centred(R).map((each, i) => each * (i + 1)));
    const build = (b) => {
      const each = m.multivariateNormal([0, 0, 0], { sd: [1, 2, 3], correlation: b.param("R", m.lkj(3, 2)) });
      for (const row of rows) b.observe(each, row);
    };
    return [{ "R[0,1]": x, "R[0,2]": y, "R[1,2]": z }, build];
  },
  "dirichlet, multinomial and betaBinomial": (g) => {
    const p = g.dirichlet([1, 3, 2]);
    const [whole, part] = [g.counts(5, p), g.counts(6, p)];
    const a = 1 + Math.floor(3 * g.uniform());
    const [won] = g.counts(10, g.dirichlet([a, 2]));
    const build = (b) => {
      const shares = b.param("p", m.dirichlet([1, 3, 2]));
      b.observe(m.multinomial(5, shares), whole);
      b.observe(m.multinomial(6, shares), [null, part[1], null], "y");
      b.observe(m.betaBinomial(10, b.param("a", m.categorical([1 / 3, 1 / 3, 1 / 3])).add(1), 2), won);
    };
    return [{ "p[0]": p[0], "p[1]": p[1], "y[2]": part[2], a: a - 1 }, build];
  },
  "censored pareto, vonMises and orderedLogistic": (g) => {
    const shape = g.gamma(3);
    const lives = range(3, () => Math.exp(g.gamma(1) / shape));
    const mu = g.angle(1, 1);
    const angle = g.angle(mu, 3);
    const cuts = range(2, g.normal).sort((a, b) => a - b);
    const grades = range(3, (x) => x - 1 + Math.log(g.gamma(1) / g.gamma(1))).map(
      (latent) => cuts.filter((cut) => cut < latent).length,
    );
    const build = (b) => {
      const life = m.pareto(b.param("shape", m.gamma(3, 1)), 1);
      for (const y of lives) b.observe(life, y < 1.5 ? y : { above: 1.5 });
      b.observe(m.vonMises(b.param("mu", m.vonMises(1, 1)), 3), angle);
      const own = b.params("cut", 2, m.normal(0, 1), { ordered: true });
      for (const [x, grade] of grades.entries()) b.observe(m.orderedLogistic(x - 1, own), grade);
    };
    return [{ shape, mu, "cut[0]": cuts[0], "cut[1]": cuts[1] }, build];
  },
};

it.each(Object.entries(CASES))("%s: the true values have uniform ranks", (_, simulate) => {
  const g = generators(1);
  const copies = range(COPIES, () => simulate(g));
  // The copies share nothing, so one chain serves them all and is compiled once.
  const within = (b, k) => ({
    param: (name, ...rest) => b.param(`${k} ${name}`, ...rest),
    params: (name, ...rest) => b.params(`${k} ${name}`, ...rest),
    observe: (distribution, value, name) => b.observe(distribution, value, name && `${k} ${name}`),
  });
  const fit = run((b) => copies.map(([, build], k) => build(within(b, k))), {
    chains: 1,
    warmup: 6,
    draws: 4,
    thin: 4,
  });
  for (const name of Object.keys(copies[0][0])) {
    const counts = [0, 0, 0, 0, 0];
    for (const [k, [truths]] of copies.entries()) {
      const [draws] = fit.chains(`${k} ${name}`);
      const ties = draws.filter((x) => x === truths[name]).length;
      counts[draws.filter((x) => x < truths[name]).length + Math.floor((ties + 1) * g.uniform())]++;
    }
    expect(chiSquareUniform(counts), `${name}: ${counts}`).toBeGreaterThan(1e-6);
  }
});
