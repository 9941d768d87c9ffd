import {
  abs,
  add,
  cauchy,
  fromPotential,
  gamma,
  log,
  log1p,
  logGamma as logGammaOf,
  mixture,
  negativeBinomial,
  parameter,
  sampler,
  sin,
  square,
  studentT,
  sub,
  sum,
  uniform,
} from "milliner";
import { expect, it } from "vitest";
import { posterior1d } from "./support/quadrature.ts";
import { expectCdf, expectMean, logGamma, refusal } from "./support/statistics.ts";

const draws = (target) => sampler(target, { seed: 1 }).sample(20_000);

it("samples poles at which the formula cancels", () => {
  expectCdf(
    draws(fromPotential((x) => log(sub(1, square(x))).div(2), { domain: [-1, 1] })),
    (x) => 0.5 + Math.asin(x) / Math.PI,
  );
  // In u = sqrt(x) the pole is gone.
  const { cdf } = posterior1d((u) => Math.log(u / Math.sqrt(Math.sin(u * u))), 1e-9, 1);
  expectCdf(draws(fromPotential((x) => log(sin(x)).div(2), { domain: [0, 1] })), (x) => cdf(Math.sqrt(x)));
});

it("samples a pole inside the domain", () => {
  const { cdf } = posterior1d((u) => -((1 + u * Math.abs(u)) ** 2), -4, 4);
  const target = fromPotential((x) => [log(abs(x.sub(1))).div(2), square(x)]);
  expectCdf(draws(target), (x) => cdf(Math.sign(x - 1) * Math.sqrt(Math.abs(x - 1))));
});

it("bounds x log x, where 0 meets infinity", () => {
  expectCdf(
    draws(fromPotential((x) => x.mul(log(x)), { domain: [0, Infinity] })),
    posterior1d((x) => -x * Math.log(x), 1e-12, 30).cdf,
  );
});

it("keeps the mass of a tail whose formula overflows", () => {
  // Far out, P(|T| > x) = 2 c df^((df - 1) / 2) x^-df, with c the density's constant times sqrt(df).
  const df = 0.01;
  const exact =
    2 * Math.exp(logGamma(df / 2 + 0.5) - logGamma(df / 2) - Math.log(Math.PI) / 2) * df ** (df / 2 - 1) * 1e200 ** -df;
  expectMean(
    draws(studentT(df, 3, 1)).map((x) => Number(Math.abs(x) > 1e200)),
    exact,
  );
});

it("samples a mixture whose components have different supports", () => {
  const target = mixture([0.3, 0.3, 0.4], [gamma(2, 1), uniform(-3, -2), cauchy(0, 1)]);
  const cdf = (x) =>
    0.3 * (x > 0 ? 1 - (1 + x) * Math.exp(-x) : 0) +
    0.3 * Math.min(Math.max(x + 3, 0), 1) +
    0.4 * (0.5 + Math.atan(x) / Math.PI);
  expectCdf(draws(target), cdf);
});

it("proves the tail of a difference of log-gammas", () => {
  expectMean(draws(negativeBinomial(5, 0.5)), 5);
});

it.each([
  [
    (x) => [logGammaOf(x).mul(5), x.mul(log(x)).mul(-5), x.mul(6)],
    (x) => 5 * x * Math.log(x) - 5 * logGamma(x) - 6 * x,
  ],
  [
    (x) => [logGammaOf(x).mul(3), logGammaOf(x.mul(3)).neg(), x.mul(4)],
    (x) => logGamma(3 * x) - 3 * logGamma(x) - 4 * x,
  ],
])("proves tails in which log-gammas cancel (%#)", (potential, logDensity) => {
  expectCdf(draws(fromPotential(potential, { domain: [0, Infinity] })), posterior1d(logDensity, 1e-9, 80).cdf);
});

it("keeps a term whose weight is a parameter that starts at 0", () => {
  const tilted = sampler(
    fromPotential((x) => [square(x).div(2), x.mul(parameter("tilt", 0))]),
    { seed: 1 },
  );
  tilted.set({ tilt: 2 });
  expectMean(tilted.sample(2000), -2);
});

it("refuses a third operand, and still serves reduce", () => {
  expect(refusal(() => add(1, 2, 3)).message).toMatch(/sum/);
  expect(String([1, 2, 3].reduce(add))).toBe("6");
});

it("proves the heavy tails of a long sum", () => {
  const values = Array.from({ length: 500 }, (_, i) => 3 * Math.sin(i));
  const { cdf } = posterior1d((x) => -values.reduce((total, y) => total + Math.log1p((x - y) ** 2), 0), -5, 5, 4000);
  expectCdf(draws(fromPotential((x) => sum(values.map((y) => log1p(square(x.sub(y))))))), cdf);
});
