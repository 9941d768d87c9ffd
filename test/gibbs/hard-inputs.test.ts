import {
  bernoulli,
  beta,
  binomial,
  flat,
  gamma,
  gibbs,
  log,
  logNormal,
  logSumExp,
  model,
  normal,
  poisson,
  sigmoid,
  square,
  sub,
  uniform,
} from "milliner";
import { describe, expect, it } from "vitest";
import eightSchools from "../../examples/eight-schools.ts";
import { refusal } from "../support/statistics.ts";
import { expectMeans, range, SCHOOLS } from "./support.ts";

const twoModes = (centres) =>
  model((m) => {
    const [a, b] = m.params("x", 2, flat());
    m.add(
      logSumExp(
        centres.map((centre) =>
          square(a.sub(centre))
            .add(square(b.sub(centre)))
            .div(-2),
        ),
      ).neg(),
    );
  });

it.each([
  [[-5, 5], 4],
  [[-5, 5], 1],
  [[0, 14], 4],
])("never gives one of the modes %j in silence, with %d chains", (centres, chains) => {
  for (let seed = 0; seed < 3; seed++) {
    expect(gibbs(twoModes(centres), undefined, { chains, draws: 300, warmup: 100, seed }).warnings.join()).toMatch(
      /mode/,
    );
  }
});

it("goes on where draws round onto the end of a support", () => {
  const edge = model((m) => {
    const p = m.param("p", beta(1.1, 0.1));
    m.param("q", normal(log(sub(1, p)), 1));
    m.param("r", normal(log(m.param("tiny", gamma(0.001, 1))), 1000));
  });
  for (const method of ["auto", "gars"]) {
    // E log(tiny) = digamma(0.001).
    expectMeans(gibbs(edge, undefined, { draws: 8000, chains: 2, seed: 1, method }), { p: 1.1 / 1.2, r: -1000.5756 });
  }
  const fit = gibbs(
    model((m) => m.observe(binomial(3, m.param("p", beta(1.1, 0.1))), 3)),
    undefined,
    { seed: 1 },
  );
  expectMeans(fit, { p: 4.1 / 4.2 });
});

it("samples a pole that only the prover can find", () => {
  const arcsine = model((m) => m.add(log(sub(1, square(m.param("x", uniform(0, 1))))).div(2)));
  expectMeans(gibbs(arcsine, undefined, { chains: 2, draws: 500, warmup: 100, seed: 1 }), { x: 2 / Math.PI });
});

describe("refusals", () => {
  const attempt = (build, options) =>
    refusal(() => gibbs(model(build), undefined, { draws: 20, warmup: 20, seed: 1, ...options }));
  const mu = (m) => m.param("mu", normal(0, 1));

  it("names the observation and the argument for a negative standard error", () => {
    const error = refusal(() => gibbs(eightSchools, SCHOOLS.with(6, { effect: 18, se: -10 })));
    expect(error.message).toMatch(/7th observation.*sd of normal.*-10/);
  });

  it.each([
    ["NaN", (m) => m.observe(normal(mu(m), 1), Number.NaN), "INVALID_DATA", /1st observation.*NaN/],
    ["text", (m) => m.observe(normal(mu(m), 1), "3"), "INVALID_DATA", /1st observation.*"3"/],
    [
      "a NaN covariate",
      (m) => m.observe(normal(mu(m).mul(Number.NaN), 1), 1),
      "INVALID_ARGUMENT",
      /1st observation.*NaN/,
    ],
    ["an infinite covariate", (m) => m.observe(normal(mu(m).mul(Infinity), 1), 1), "INVALID_DATA", /1st observation/],
    [
      "a fractional count",
      (m) => range(3, (i) => m.observe(poisson(m.param(`r${i}`, gamma(1, 1))), i / 2)),
      "INVALID_DATA",
      /2nd observation.*0.5.*poisson/,
    ],
    ["a zero under a log", (m) => m.observe(logNormal(mu(m), 1), 0), "INVALID_DATA", /1st observation.*support/],
    ["too many successes", (m) => m.observe(binomial(3, m.param("p", beta(1, 1))), 5), "INVALID_DATA", /5.*binomial/],
    ["a repeated name", (m) => [mu(m), mu(m)], "INVALID_MODEL", /"mu" is used twice/],
    ["no parameters", () => {}, "INVALID_MODEL", /no parameters/],
    [
      "an improper conditional",
      (m) => m.observe(bernoulli(sigmoid(m.param("a", flat()))), 1),
      "UNBOUNDED_TAIL",
      /"a".*proper prior/,
    ],
    ["an unused flat parameter", (m) => m.param("a", flat()), "UNBOUNDED_TAIL", /"a"/],
    ["an sd that may be negative", (m) => m.observe(normal(0, mu(m)), 1), "NAN_DENSITY", /"mu".*log\(mu\)/],
    [
      "supports that do not meet",
      (m) =>
        [m.param("top", uniform(0, 3))].map((top) => [m.observe(uniform(0, top), 2), m.observe(uniform(top, 5), 1)]),
      "ZERO_DENSITY",
      /"top"/,
    ],
    ["a derived NaN", (m) => m.derive("bad", log(mu(m))), "INVALID_MODEL", /"bad".*NaN/],
  ])("refuses %s", (_, build, code, message) => {
    expect(attempt(build)).toMatchObject({ code, message: expect.stringMatching(message) });
  });

  it.each([{ chains: 0 }, { draws: 1.5 }, { method: "nuts" }, { iterations: 5 }, { seed: Number.NaN }])(
    "refuses the options %j",
    (options) => {
      expect(attempt(mu, options).code).toBe("INVALID_ARGUMENT");
    },
  );
});
