// Posteriors that rounding or overflow could get wrong.
import * as M from "milliner";
import { describe, expect, test } from "vitest";
import { logNormalDensity, refusal } from "../support/statistics.ts";
import { expectMeans, range, run, SCHOOLS, total } from "./support.ts";

const { exp, log, normal, uniform } = M;

/** The mean of f under an unnormalised log density, by the midpoint rule. */
function meanOf(f, logDensity, low, high, steps = 2000) {
  const points = range(steps, (i) => low + ((i + 0.5) * (high - low)) / steps);
  const heights = points.map((x) => logDensity(x));
  const top = Math.max(...heights);
  const weights = heights.map((height) => Math.exp(height - top));
  return total(points.map((x, i) => weights[i] * f(x))) / total(weights);
}

test("a Weibull scale in pascals", () => {
  const strengths = [2.91, 3, 3.04];
  const fit = run((m) => {
    const scale = m.param("scale", uniform(1e8, 1e9));
    for (const y of strengths) m.observe(M.weibull(40, scale), y * 1e8);
  });
  const logDensity = (s) => total(strengths.map((y) => -40 * Math.log(s) - (y / s) ** 40));
  expectMeans(fit, { scale: 1e8 * meanOf((s) => s, logDensity, 2, 5) });
});

test.each([
  ["uniform", uniform(-100, 5), () => 0, -100],
  ["normal", normal(0, 10), (l) => (-l * l) / 200, -70],
])("eight schools with a wide %s prior on the log of the scale", (_, prior, logPrior, low) => {
  const given = (l, mu) =>
    logNormalDensity(mu, 0, 5) +
    total(SCHOOLS.map(({ effect, se }) => logNormalDensity(effect, mu, Math.hypot(se, Math.exp(l)))));
  const marginal = (l) => logPrior(l) + Math.log(total(range(100, (i) => Math.exp(given(l, i / 2 - 20)))));
  const fit = run(
    (m) => {
      const logTau = m.param("logTau", prior);
      const theta = m.params("theta", 8, normal(m.param("mu", normal(0, 5)), exp(logTau)));
      for (const [j, { effect, se }] of SCHOOLS.entries()) m.observe(normal(theta[j], se), effect);
      m.derive("above", M.where(M.lessThan(0, logTau), 1, 0));
    },
    { draws: 10_000 },
  );
  expectMeans(fit, { above: meanOf((l) => Number(l > 0), marginal, low, 5, 20 * (5 - low)) });
});

test("derived quantities read the logs of values that underflow", () => {
  const fit = run((m) => {
    const p = m.param("p", M.beta(0.001, 0.001));
    m.observe(M.binomial(10, p), 0);
    m.derive("logP", log(p));
    const g = m.params("g", 3, M.gamma(1e-4, 1));
    m.derive("square", g[0].div(M.sum(g)).pow(2));
  });
  expectMeans(fit, { logP: -1002.83, square: 1.0001 / 3.0009 });
});

test("particle Gibbs refuses a truncated state", () => {
  const model = M.stateSpace({
    priors: { s: uniform(0.1, 3) },
    initial: () => M.truncate(normal(2, 1), 0, Infinity),
    transition: (x, p) => M.truncate(M.laplace(x, p.s), 0, Infinity),
    observation: (x) => normal(x, 0.5),
  });
  expect(refusal(() => M.learn(model, [1, 2, 3], { method: "pgibbs" })).code).toBe("METHOD_UNSUITABLE");
});

describe("posteriors scale and shift with their units", () => {
  const data = [1.2, 0.4, 2.2, 1.7, 0.9];
  // Each family with a location or a scale to learn, and its log density in units of 1.
  const FAMILIES = {
    normal: [(a, u) => normal(a, u), (y, a) => -((y - a) ** 2) / 2],
    cauchy: [(a, u) => M.cauchy(a, u), (y, a) => -Math.log1p((y - a) ** 2)],
    studentT: [(a, u) => M.studentT(4, a, u), (y, a) => -2.5 * Math.log1p((y - a) ** 2 / 4)],
    laplace: [(a, u) => M.laplace(a, u), (y, a) => -Math.abs(y - a)],
    logistic: [(a, u) => M.logistic(a, u), (y, a) => -2 * Math.log(Math.cosh((y - a) / 2))],
    "the sd of a normal": [(s) => normal(0, s), (y, s) => -((y / s) ** 2) / 2 - Math.log(s)],
    uniform: [(s) => uniform(0, s), (y, s) => (y < s ? -Math.log(s) : -Infinity)],
    exponential: [(s) => M.exponential(M.div(1, s)), (y, s) => -y / s - Math.log(s)],
    gamma: [(s) => M.gamma(2, M.div(1, s)), (y, s) => -y / s - 2 * Math.log(s)],
    inverseGamma: [(s) => M.inverseGamma(2, s), (y, s) => -s / y + 2 * Math.log(s)],
    logNormal: [(s) => M.logNormal(log(s), 1), (y, s) => -(Math.log(y / s) ** 2) / 2],
    weibull: [(s) => M.weibull(20, s), (y, s) => -((y / s) ** 20) - 20 * Math.log(s)],
  };
  test.each(Object.entries(FAMILIES))("%s", (_, [make, logDensity]) => {
    const right = meanOf(
      (a) => a,
      (a) => total(data.map((y) => logDensity(y, a))),
      0,
      10,
    );
    for (const unit of [1e-150, 3e-37, 7e61, 1e150]) {
      const origin = make.length > 1 ? 1e5 * unit : 0;
      const fit = run((m) => {
        const a = m.param("a", uniform(origin, origin + 10 * unit));
        for (const y of data) m.observe(make(a, unit), origin + y * unit);
      });
      expectMeans(fit, { a: origin + right * unit });
    }
  });
});
