import { sampler } from "milliner";
import { describe, expect, it } from "vitest";
import { expectReference, expectWithin, firstDraws, REFERENCE } from "./helpers.ts";
import { TARGETS } from "./targets.ts";

it("has a formula for every reference target", () => {
  expect(Object.keys(TARGETS)).toEqual(Object.keys(REFERENCE.targets));
});

describe.each(Object.entries(TARGETS))("%s", (name, [target, ...methods]) => {
  const { logMass, quantiles } = REFERENCE.targets[name];

  describe.each([...methods, "auto" as const])("with %s", (method) => {
    it("fits in bulk, and bounds the mass and the CDF", () => {
      const s = sampler(target, { method, seed: 1 });
      expectWithin(s.logMass(), logMass);
      expectReference(s.sample(100_000), name);
      expectWithin(s.logMass(), logMass);
      expect(s.logMass()[1] - s.logMass()[0]).toBeLessThanOrEqual(0.01);
      expect(s.stats.method).toBe(method === "auto" ? "gars" : method);
      for (const [i, p] of REFERENCE.probabilities.entries()) {
        const [lower, upper] = s.cdf(quantiles[i]);
        expect([lower < p + 1e-6, upper > p - 1e-6, upper - lower < 0.01]).toEqual([true, true, true]);
      }
    });

    it("fits with a fresh hat for every draw", () => {
      expectReference(firstDraws(target, 1500, { method }), name);
    });

    it("keeps the density between squeeze and hat on a grid", () => {
      expectReference(sampler(target, { method, seed: 2, verify: true }).sample(1000), name);
    });
  });
});
