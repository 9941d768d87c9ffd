// Simulation-based calibration (Talts and others, 2018) with the default warm-up, so that what it learns is on trial too.
import { bernoulli, exp, gibbs, halfNormal, model, normal, poisson, sigmoid, sub, uniform } from "milliner";
import { expect, it } from "vitest";
import { caseStream, chiSquareUniform } from "../support/statistics.ts";
import { range } from "./support.ts";

const RUNS = 150;

function countOf(random, rate) {
  let count = 0;
  for (let product = random.uniform(); product > Math.exp(-rate); product *= random.uniform()) count++;
  return count;
}

/** Each draws the true values and the data. It returns some of those values by name, and the model's function. */
const CASES = {
  "nested effects, one set of them written non-centred": (random) => {
    const [mu, outer, inner] = [1 + 0.5 * random.normal(), ...range(2, () => Math.abs(0.5 * random.normal()))];
    const [u, z] = [range(4, () => mu + outer * random.normal()), range(16, random.normal)];
    const counts = z.map((own, i) => countOf(random, Math.exp(u[i % 4] + inner * own)));
    const build = (m) => {
      const groups = m.params("u", 4, normal(m.param("mu", normal(1, 0.5)), m.param("outer", halfNormal(0.5))));
      const effects = m.params("z", 16, normal(0, 1));
      const sd = m.param("inner", halfNormal(0.5));
      for (const [i, count] of counts.entries()) m.observe(poisson(exp(groups[i % 4].add(effects[i].mul(sd)))), count);
    };
    return [{ mu, outer, inner, "u[0]": u[0], "z[0]": z[0] }, build];
  },
  "a hidden autoregression between moving ends": (random) => {
    const step = random.uniform();
    const phi = (1 - step / 2) * random.uniform();
    const path = [random.normal()];
    for (let t = 1; t < 20; t++) path.push(phi * path[t - 1] + step * random.normal());
    const seen = path.map((x) => range(3, () => Number(random.uniform() * (1 + Math.exp(-2 * x)) < 1)));
    const build = (m) => {
      const sd = m.param("step", uniform(0, 1));
      const slope = m.param("phi", uniform(0, sub(1, sd.div(2))));
      let x = m.param("x0", normal(0, 1));
      for (const [t, outcomes] of seen.entries()) {
        if (t > 0) x = m.param(`x${t}`, normal(slope.mul(x), sd));
        for (const outcome of outcomes) m.observe(bernoulli(sigmoid(x.mul(2))), outcome);
      }
    };
    return [{ step, phi, x0: path[0], x12: path[12] }, build];
  },
};

it.each(Object.entries(CASES))("%s: the true values have uniform ranks", (_, simulate) => {
  const random = caseStream(1);
  const ranks = {};
  let onPaths = 0;
  for (let seed = 0; seed < RUNS; seed++) {
    const [truths, build] = simulate(random);
    const fit = gibbs(model(build), undefined, { chains: 1, draws: 9, thin: 10, seed });
    onPaths += Number(Object.values(fit.plan).includes("hamiltonian"));
    for (const [name, truth] of Object.entries(truths)) {
      ranks[name] ??= [0, 0, 0, 0, 0];
      ranks[name][fit.chains(name)[0].filter((x) => x < truth).length >> 1]++;
    }
  }
  expect(onPaths).toBeGreaterThan(0.9 * RUNS);
  for (const [name, counts] of Object.entries(ranks))
    expect(chiSquareUniform(counts), `${name}: ${counts}`).toBeGreaterThan(1e-5);
});
