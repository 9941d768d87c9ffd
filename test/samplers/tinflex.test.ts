import * as m from "milliner";
import { describe, expect, it } from "vitest";
import { expectCdf, gammaTail, normalCdf } from "../support/statistics.ts";
import { expectReference, expectRefusal, expectWithin, REFERENCE } from "./helpers.ts";
import { TARGETS } from "./targets.ts";

const { abs, log, sign } = Math;

const power = (alpha: number): m.FunctionOptions => ({
  logDensity: (x) => -(abs(x) ** alpha),
  derivative: (x) => -alpha * sign(x) * abs(x) ** (alpha - 1),
  secondDerivative: (x) => -alpha * (alpha - 1) * abs(x) ** (alpha - 2),
  partition: [0],
});

const PLAIN: [name: string, options: m.FunctionOptions, c: number][] = [
  ["tinflex-ep-0.5", power(0.5), -0.5],
  ["tinflex-ep-0.1", power(0.1), -0.5],
  [
    "tinflex-simple",
    {
      logDensity: (x) => -(x ** 4) + 5 * abs(x) ** 3 + 0.1 * x * x,
      derivative: (x) => -4 * x ** 3 + 15 * x * abs(x) + 0.2 * x,
      secondDerivative: (x) => -12 * x * x + 30 * abs(x) + 0.2,
      partition: [0],
    },
    0,
  ],
  [
    "tinflex-gig-0.4-1e-7",
    {
      logDensity: (x) => -0.6 * log(x) - 0.5e-7 * (x + 1 / x),
      derivative: (x) => -0.6 / x - 0.5e-7 * (1 - 1 / x ** 2),
      secondDerivative: (x) => 0.6 / x ** 2 - 1e-7 / x ** 3,
      domain: [0, Infinity],
      partition: [1e-7 / 1.2, 0.0044],
    },
    -0.5,
  ],
];

const cauchy = m.fromFunction({ logDensity: (x) => -log(1 + x * x), derivative: (x) => (-2 * x) / (1 + x * x) });
const gamma = (shape: number): m.Target =>
  m.fromFunction({
    logDensity: (x) => (shape - 1) * log(x) - x,
    derivative: (x) => (shape - 1) / x - 1,
    domain: [0, Infinity],
    partition: [1],
  });

describe("a plain function", () => {
  it.each(PLAIN)("fits %s, with and without its second derivative", (name, options, c) => {
    for (const secondDerivative of [options.secondDerivative, undefined]) {
      // A loose hat shows a wrong type of interval, which a tight one would hide.
      for (const ratio of [3, 1.1]) {
        const s = m.sampler(m.fromFunction({ ...options, secondDerivative }), { c, ratio, seed: 1, verify: true });
        const { pieces } = s.stats;
        expectReference(s.sample(30_000), name);
        expect(s.stats).toMatchObject({ method: "tinflex", pieces });
        const [lower, upper] = s.logMass(Infinity);
        expect(upper - lower).toBeLessThanOrEqual(log(ratio) + 1e-9);
        expectWithin(s.logMass(), REFERENCE.targets[name].logMass);
      }
    }
  });

  it("is chosen for a partition, and takes two modes", () => {
    const target = m.fromFunction({
      logDensity: (x) => (-x * x) / 2 + 3 * abs(x) + Math.log1p(Math.exp(-6 * abs(x))),
      derivative: (x) => 3 * Math.tanh(3 * x) - x,
      partition: [0],
    });
    const s = m.sampler(target, { seed: 1, verify: true });
    expectCdf(s.sample(30_000), (x) => (normalCdf(x + 3) + normalCdf(x - 3)) / 2);
    expect(s.stats.method).toBe("tinflex");
  });

  it("takes a pole with a c below -1, and says which c will do", () => {
    expectCdf(
      m.sampler(gamma(0.5), { c: [-1.5, -0.5], seed: 1, verify: true }).sample(30_000),
      (x) => 1 - gammaTail(0.5, x),
    );
    expectRefusal(() => m.sampler(gamma(0.5)), "METHOD_UNSUITABLE", /pole at x = 0.*below -1 and at least -2/);
    expectRefusal(() => m.sampler(gamma(0.5), { c: -1.5 }), "METHOD_UNSUITABLE", /a tail needs/);
    expectRefusal(() => m.sampler(gamma(0.5), { c: [-1.5] }), "INVALID_ARGUMENT", /2 intervals/);
    expectRefusal(() => m.sampler(gamma(-1), { c: [-1.5, 0] }), "UNBOUNDED_POLE", /x = 0/);
  });

  it.each([2, 1, 0.5, 0, -0.5, -1, -3])("takes c = %d on a bounded domain", (c) => {
    const target = m.fromFunction({ logDensity: log, derivative: (x) => 1 / x, domain: [0, 1] });
    expectCdf(m.sampler(target, { c, ratio: 1.5, seed: 1, verify: true }).sample(20_000), (x) => x * x);
  });

  it("refuses a tail that is too heavy for its c", () => {
    expectRefusal(() => m.sampler(cauchy, { method: "tinflex" }), "METHOD_UNSUITABLE", /near x = .*lower c/);
    expectReference(m.sampler(cauchy, { c: -0.5, seed: 1 }).sample(30_000), "cauchy");
  });

  it("needs a derivative", () => {
    const target = m.fromFunction({ logDensity: (x) => -x * x });
    expectRefusal(() => m.sampler(target, { method: "tinflex" }), "METHOD_UNSUITABLE", /no derivative.*"ars"/);
  });
});

describe("a formula", () => {
  it.each([0, -0.5, -1, -2, 1])("reaches the ratio with c = %d", (c) => {
    for (const name of ["gars-double-well", "as287-h3", "heavy-tail"]) {
      const s = m.sampler(TARGETS[name][0], { c, ratio: 1.2, seed: 1, verify: true });
      const [lower, upper] = s.logMass(Infinity);
      expect(upper - lower).toBeLessThanOrEqual(log(1.2) + 1e-9);
      expectReference(s.sample(20_000), name);
    }
  });

  it("refuses a ratio that it cannot reach", () => {
    const target = m.fromFunction({ logDensity: (x) => -x * x, derivative: (x) => -2 * x });
    expectRefusal(() => m.sampler(target, { ratio: 1 + 1e-12 }), "LIMIT_EXCEEDED", /larger ratio/);
  });
});
