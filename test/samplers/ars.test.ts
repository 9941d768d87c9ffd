import * as m from "milliner";
import { describe, expect, it } from "vitest";
import { expectCdf, expectMean, gammaTail, meanAndError, normalCdf, refusal } from "../support/statistics.ts";
import { expectReference, expectRefusal, expectWithin, firstDraws } from "./helpers.ts";
import { formula, POSITIVE, TARGETS } from "./targets.ts";

const logDensity = (x: number): number => -x - Math.exp(-x);
const derivative = (x: number): number => Math.exp(-x) - 1;
const ars = (target: m.Target, options: m.SamplerOptions = {}): m.Sampler =>
  m.sampler(target, { method: "ars", seed: 1, ...options });

describe("a plain function", () => {
  it.each([derivative, undefined])("fits with tangents and with secants, and counts every call", (slope) => {
    let calls = 0;
    const counted = (x: number): number => {
      calls++;
      return logDensity(x);
    };
    const s = m.sampler(m.fromFunction({ logDensity: counted, derivative: slope }), { seed: 1 });
    expectReference(s.sample(50_000), "as287-h4");
    expect(s.stats).toMatchObject({ method: "ars", evaluations: calls, accepted: 50_000 });
    expectWithin(s.logMass(1e-5), 0);
    expectReference(firstDraws(m.fromFunction({ logDensity, derivative: slope }), 4000), "as287-h4");
  });

  it.each([derivative, undefined])("stays exact once its hull is full", (slope) => {
    const s = ars(m.fromFunction({ logDensity, derivative: slope }), { maxPoints: 3 });
    expectReference(s.sample(50_000), "as287-h4");
    expect(s.stats.pieces).toBeLessThanOrEqual(6);
  });

  it("stays exact when it moves to the table", () => {
    expectReference(ars(m.fromFunction({ logDensity })).sample(700_000).subarray(500_000), "as287-h4");
  });

  it("finds a density that underflows almost everywhere", () => {
    const target = m.fromFunction({ density: (x) => Math.exp(-((x - 1234) ** 2) / 2) });
    expectCdf(ars(target).sample(10_000), (x) => normalCdf(x - 1234));
    expectRefusal(() => ars(m.fromFunction({ density: () => 0 })), "ZERO_DENSITY", /start/);
  });

  it("finds the ends of a support that the domain does not state", () => {
    expectCdf(ars(m.fromFunction({ density: (x) => (x > 3 && x < 4 ? 1 : 0) })).sample(10_000), (x) => x - 3);
  });

  it("never evaluates the ends of its domain", () => {
    const inside = (x: number): number => (x > 0 && x < 1 ? Math.log(x) : Number.NaN);
    expectCdf(ars(m.fromFunction({ logDensity: inside, domain: [0, 1] })).sample(10_000), (x) => x * x);
  });

  it("refuses a heavy tail, or a wrong derivative, before any draw", () => {
    const cauchy = m.fromFunction({ density: (x) => 1 / (1 + x * x) });
    expectRefusal(() => ars(cauchy), "METHOD_UNSUITABLE", /not log-concave near x = .*"tinflex"/);
    expectRefusal(() => ars(m.fromFunction({ logDensity, derivative: (x) => x })), "METHOD_UNSUITABLE", /derivative/);
  });

  it("stops for good when it meets a fault while drawing", () => {
    const s = ars(m.fromFunction({ logDensity: (x) => (-x * x) / 2 + (Math.abs(x - 0.41) < 0.05 ? 1 : 0) }));
    const error = refusal(() => s.sample(100_000));
    expect(error.code).toBe("METHOD_UNSUITABLE");
    expect(refusal(() => s.draw())).toBe(error);
  });
});

describe("a formula", () => {
  it.each(["as287-h1", "as287-h2", "as287-h3", "as287-h4"])("%s costs about 3 r^(1/3) evaluations", (name) => {
    const counts = Array.from({ length: 8 }, (_, seed) => {
      const s = ars(TARGETS[name][0], { seed, maxPoints: 100 });
      s.sample(30_000);
      return s.stats.evaluations;
    });
    // The paper's own counts are 0.89 to 0.98 of the rule.
    expect(Math.abs(meanAndError(counts).mean / (3 * Math.cbrt(30_000)) - 1)).toBeLessThan(0.25);
  });

  it("is proved log-concave where the rules of composition fail", () => {
    const close = m.mixture([0.5, 0.5], [m.normal(-0.5, 1), m.normal(0.5, 1)]);
    expectCdf(ars(close).sample(10_000), (x) => (normalCdf(x + 0.5) + normalCdf(x - 0.5)) / 2);
    expectCdf(ars(formula((x) => m.log(m.sin(x)).neg(), [0, Math.PI])).sample(10_000), (x) => (1 - Math.cos(x)) / 2);
    const huber = ars(
      formula((x) => m.potentials.huber(1.3)(x.sub(2))),
      { verify: true },
    );
    expectMean(huber.sample(10_000), 2);
    expectWithin(huber.logMass(), 0);
  });

  it("is refused for a hidden mode, a concave kink, a jump or a gap", () => {
    const targets = [
      m.mixture([0.99, 0.01], [m.normal(0, 1), m.normal(50, 1e-3)]),
      formula((x) => [m.square(x), m.abs(x.sub(0.3)).mul(-0.01)]),
      formula((x) => [m.square(x), m.where(m.lessThan(x, 0.3), 0, 0.01)]),
      m.mixture([0.5, 0.5], [m.uniform(0, 1), m.uniform(2, 3)]),
    ];
    for (const target of targets) expectRefusal(() => ars(target), "METHOD_UNSUITABLE", /not log-concave.*"gars"/);
  });

  it("is proved again for each value of its parameters", () => {
    const s = ars(formula((x) => [x, m.log(x).mul(m.sub(1, m.parameter("shape", 3)))], POSITIVE));
    expectRefusal(() => s.set({ shape: 0.5 }), "METHOD_UNSUITABLE", /not log-concave/);
    s.set({ shape: 7 });
    expectCdf(s.sample(10_000), (x) => 1 - gammaTail(7, x));
  });
});
