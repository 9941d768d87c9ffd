// Densities that rounding, overflow or a single point could get wrong.
import * as M from "milliner";
import { describe, expect, test } from "vitest";
import { expectMean, expectQuantiles, refusal, seededUniform } from "../support/statistics.ts";
import { expectRefusal, expectWithin } from "./helpers.ts";
import { formula } from "./targets.ts";

const { abs, exp, hypot, log, normal, sampler, square, sub, truncate } = M;
const draws = (target, count = 20_000) => sampler(target, { seed: 1 }).sample(count);
const poleAt = (end, power) => formula((x) => log(sub(1, x.div(end))).mul(power), [0, end]);

test.each([
  ["a high power of large units", formula((x) => x.div(100).pow(200), [-200, 200]), 50, 0.7507],
  ["a high power of small units", formula((x) => x.div(1e-4).pow(80)), 0.5e-4, 0.7518],
  ["a Weibull in pascals", M.weibull(40, 3e8), 3e8, 1 - Math.exp(-1)],
  ["a tiny normal", normal(0, 1e-160), 1e-160, 0.84134],
  ...[1.9, 0.9].map((end) => [`a pole at ${end}`, poleAt(end, 0.95), 0.99 * end, 1 - 0.01 ** 0.05]),
  ["a jump at the end", formula((x) => M.where(M.lessThan(x, 1), 50, 0), [0, 1]), 0.25, 0.25],
  ["a hole of one point", formula((x) => M.where(M.lessThan(0, abs(x.sub(0.5))), 50, 0), [0, 1]), 0.25, 0.25],
  ["a far normal tail", truncate(normal(-1e8, 1), 0, Infinity), 1e-8, 1 - Math.exp(-1)],
  ["a far Laplace tail", truncate(M.laplace(-1e17, 1), 0, Infinity), 1, 1 - Math.exp(-1)],
  ["Johnson's SU", formula((x) => [square(log(x.add(hypot(x, 1)))).div(2), log(hypot(x, 1))]), -Math.sinh(1), 0.15866],
  // Student's t with 2 degrees of freedom, in the form of Jones and Faddy.
  [
    "tails of 1 + x / hypot",
    formula((x) => [x, x.neg()].map((z) => log(z.div(hypot(z, Math.SQRT2)).add(1)).mul(-1.5))),
    1,
    0.5 + 0.5 / Math.sqrt(3),
  ],
])("%s has the right quantile", (_, target, x, p) => expectQuantiles(draws(target), [p], [x]));

test.each([
  ["negativeBinomial", M.negativeBinomial(7, 1e15), 7, 7],
  ["poisson", M.poisson(1e12), 1e12, 1e12],
  ["binomial", M.binomial(1e14, 0.3), 3e13, 2.1e13],
  ["gamma", M.gamma(1e18, 2), 5e17, 2.5e17],
  ["inverseGamma", M.inverseGamma(1e16, 1e16), 1, 1e-16],
  ["beta", M.beta(1e15, 3e15), 0.25, 3 / 16 / 4e15],
])("%s with a huge argument has its moments", (_, target, mean, variance) => {
  const standard = draws(target).map((x) => (x - mean) / Math.sqrt(variance));
  expectMean(standard, 0);
  expectMean(
    standard.map((z) => z * z),
    1,
  );
});

test("what is improper, or past doubles, is refused by its cause", () => {
  expectRefusal(() => draws(poleAt(1.9, 1)), "UNBOUNDED_POLE", /1\.9/);
  expectRefusal(() => draws(formula((x) => square(x).sub(exp(x)))), "UNBOUNDED_TAIL", /right tail/);
  expectRefusal(() => draws(truncate(M.logistic(-1e17, 1), 0, Infinity)), "LIMIT_EXCEEDED", /in doubles/);
  const twoModes = formula((x) => abs(x).div(square(x)).pow(3).add(square(x)));
  expect(refusal(() => sampler(twoModes, { seed: 1, method: "ars" }).draw()).code).toBe("METHOD_UNSUITABLE");
});

test("a heavy tail far from 0 keeps its mass", () => {
  expectWithin(sampler(M.studentT(0.001, 1e9, 1e-3), { seed: 1 }).logMass(), 0);
});

test("seeds in other scripts differ", () => {
  const seeds = ["run-1", "run-б", "run-a", "run-š", "一", "最"];
  expect(new Set(seeds.map((seed) => sampler(normal(0, 1), { seed }).draw())).size).toBe(seeds.length);
});

describe("draws scale and shift with their units", () => {
  // Each family in a unit u with an origin m, and one value of its standard CDF.
  const FAMILIES = {
    normal: [(u, m) => normal(m, u), 1, 0.841345],
    cauchy: [(u, m) => M.cauchy(m, u), 1, 0.75],
    studentT: [(u, m) => M.studentT(2, m, u), 1, 0.5 + 0.5 / Math.sqrt(3)],
    laplace: [(u, m) => M.laplace(m, u), 1, 1 - Math.exp(-1) / 2],
    logistic: [(u, m) => M.logistic(m, u), 1, 1 / (1 + Math.exp(-1))],
    uniform: [(u, m) => M.uniform(m, m + 4 * u), 1, 0.25],
    truncated: [(u, m) => truncate(normal(m, u), m, Infinity), 1, 0.682689],
    exponential: [(u) => M.exponential(1 / u), 1, 1 - Math.exp(-1)],
    gamma: [(u) => M.gamma(2, 1 / u), 1, 1 - 2 * Math.exp(-1)],
    inverseGamma: [(u) => M.inverseGamma(2, u), 1, 2 * Math.exp(-1)],
    logNormal: [(u) => M.logNormal(Math.log(u), 1), Math.E, 0.841345],
    weibull: [(u) => M.weibull(200, u), 1, 1 - Math.exp(-1)],
  };
  test.each(Object.entries(FAMILIES))("%s", (_, [make, x, p]) => {
    const uniform = seededUniform(1);
    for (const power of [-150, 150, ...Array.from({ length: 6 }, () => 300 * uniform() - 150)]) {
      const unit = 10 ** power;
      const origin = make.length > 1 ? unit * 2e6 * (uniform() - 0.5) : 0;
      expectQuantiles(
        draws(make(unit, origin), 5000).map((each) => (each - origin) / unit),
        [p],
        [x],
      );
    }
  });
});
