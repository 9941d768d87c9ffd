import * as m from "milliner";
import { describe, expect, it } from "vitest";
import { expectCdf, gammaTail, normalCdf } from "../support/statistics.ts";
import { expectReference, expectRefusal, expectWithin } from "./helpers.ts";
import { formula, TARGETS } from "./targets.ts";

describe("factor", () => {
  const factor = (target: m.Target): m.Sampler => m.sampler(target, { method: "factor", seed: 1, verify: true });

  it.each<[string, m.Target, (x: number) => number]>([
    ["Gaussian", m.normal(3, 2), (x) => normalCdf((x - 3) / 2)],
    ["log-normal", m.logNormal(1, 3), (x) => normalCdf((Math.log(x) - 1) / 3)],
    ["exponential", m.exponential(2), (x) => -Math.expm1(-2 * x)],
    ["power", m.beta(0.3, 1), (x) => x ** 0.3],
  ])("never rejects from a %s density alone", (_, target, cdf) => {
    const s = factor(target);
    expectCdf(s.sample(10_000), cdf);
    expect(s.stats.acceptanceRate).toBe(1);
    expectWithin(s.logMass(), 0);
  });

  it("takes a Laplace term, and terms that no constant bounds", () => {
    expectCdf(
      factor(m.laplace(0.3, 2)).sample(10_000),
      (x) => 0.5 - (Math.sign(x - 0.3) * Math.expm1(-Math.abs(x - 0.3) / 2)) / 2,
    );
    expectCdf(factor(m.gamma(3, 2)).sample(10_000), (x) => 1 - gammaTail(3, 2 * x));
  });

  it("uses the term that is named, if it can", () => {
    const [target] = TARGETS["tails-artificial"];
    expectReference(m.sampler(target, { factor: 3, seed: 1 }).sample(20_000), "tails-artificial");
    expectRefusal(() => m.sampler(target, { factor: 2 }), "METHOD_UNSUITABLE", /term 2.*"gars"/);
    expectRefusal(() => m.sampler(target, { factor: 4 }), "INVALID_ARGUMENT", /4 terms/);
    expectRefusal(() => factor(TARGETS.cauchy[0]), "METHOD_UNSUITABLE", /none of its terms.*"rou"/);
  });

  it("follows its parameters", () => {
    const [a, b] = [m.parameter("a", 0), m.parameter("b", 0)];
    const s = m.sampler(
      formula((x) => [m.square(x.sub(b)), m.square(x.sub(a))]),
      { factor: 1, seed: 1 },
    );
    s.set({ a: 5, b: 3 });
    expectCdf(s.sample(10_000), (x) => normalCdf(2 * (x - 4)));
    expectWithin(s.logMass(), Math.log(Math.PI / 2) / 2 - 2);
  });
});

describe("rou", () => {
  it.each([2, 2.5, 30])("covers a heavy tail with rho = %d", (rho) => {
    expectReference(m.sampler(TARGETS["heavy-tail"][0], { rho, seed: 1, verify: true }).sample(20_000), "heavy-tail");
  });

  it("says which rho a tail needs", () => {
    expectRefusal(
      () => m.sampler(TARGETS["heavy-tail"][0], { rho: 1 }),
      "METHOD_UNSUITABLE",
      /\|x\|\^-1.5.*at least 2/,
    );
  });

  it.each(["cauchy", "tails-artificial", "gars-double-well"])("has triangles around the region of %s", (name) => {
    const { triangles = [], boundary = [], pieces } = m.sampler(TARGETS[name][0], { method: "rou", seed: 1 }).hat();
    expect(triangles.map((triangle) => triangle.length)).toEqual(pieces.map(() => 3));
    expect(boundary.length).toBeGreaterThan(100);
    const cross = (p: readonly number[], q: readonly number[]): number => p[0] * q[1] - p[1] * q[0];
    for (const point of boundary) {
      const isInside = ([, p, q]: (typeof triangles)[number]): boolean => {
        const [s, t] = [cross(point, q) / cross(p, q), cross(p, point) / cross(p, q)];
        return s > -1e-9 && t > -1e-9 && s + t < 1 + 1e-9;
      };
      expect(triangles.some(isInside)).toBe(true);
    }
  });
});
