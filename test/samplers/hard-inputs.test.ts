import * as m from "milliner";
import { describe, expect, it } from "vitest";
import { expectCdf, expectMean, expectQuantiles, gammaTail, logGamma, normalCdf } from "../support/statistics.ts";
import { expectRefusal, expectWithin, firstDraws } from "./helpers.ts";
import { formula, POSITIVE } from "./targets.ts";

type Domain = [number, number];
const N = 20_000;
const draws = (target: m.Target, method?: m.MethodName): Float64Array =>
  m.sampler(target, { method, seed: 3 }).sample(N);

/** One log-concave density in every form, and under every method that takes any such density. */
function everyWay(
  potential: (x: m.Expr) => m.Operand,
  logDensity: (x: number) => number,
  derivative: (x: number) => number,
  domain?: Domain,
): Float64Array[] {
  const [written, plain] = [formula(potential, domain), m.fromFunction({ logDensity, derivative, domain })];
  return [
    ...(["ars", "gars", "rou", "tinflex"] as const).map((method) => draws(written, method)),
    draws(plain, "ars"),
    draws(plain, "tinflex"),
    draws(m.fromFunction({ logDensity, domain })),
  ];
}

const bell = (centre: number, sd: number, constant: number, domain?: Domain): Float64Array[] =>
  everyWay(
    (x) => m.square(x.sub(centre).div(sd)).div(2).sub(constant),
    (x) => constant - ((x - centre) / sd) ** 2 / 2,
    (x) => (centre - x) / sd ** 2,
    domain,
  );

describe("densities that break other samplers", () => {
  it("takes large terms that nearly cancel", () => {
    const samples = everyWay(
      (v) => m.sum([v.mul(-600), m.log(m.exp(v).add(0.5)).mul(550), m.sqrt(m.exp(v).add(0.5)).mul(2)]),
      (v) => 600 * v - 550 * Math.log(Math.exp(v) + 0.5) - 2 * Math.sqrt(0.5 + Math.exp(v)),
      (v) => 600 - (550 * Math.exp(v)) / (Math.exp(v) + 0.5) - Math.exp(v) / Math.sqrt(0.5 + Math.exp(v)),
    );
    for (const xs of samples) {
      expectMean(xs, 7.8188075);
      expectMean(
        xs.map((x) => (x - 7.8188075) ** 2),
        0.1997888 ** 2,
      );
    }
  });

  it("draws N(0, 1) with a new sampler for every draw", () => {
    const logDensity = (x: number): number => (-x * x) / 2;
    const targets = [
      m.normal(0, 1),
      m.fromFunction({ logDensity }),
      m.fromFunction({ logDensity, derivative: (x) => -x }),
    ];
    for (const target of targets) expectCdf(firstDraws(target, 10_000), normalCdf);
  });

  it("takes log densities that are flat, nearly flat or straight", () => {
    for (const slope of [1e-8, 0]) {
      for (const xs of everyWay(
        (x) => x.mul(-slope),
        (x) => slope * x,
        () => slope,
        [0, 1],
      ))
        expectCdf(xs, (x) => x);
    }
    for (const xs of everyWay(
      (x) => x,
      (x) => -x,
      () => -1,
      [0, Infinity],
    ))
      expectCdf(xs, (x) => -Math.expm1(-x));
  });

  it.each([
    [10, 11, 10.0980684],
    [100, 101, 100.009998],
    [-11, -10, -10.0980684],
    [-101, -100, -100.009998],
  ])("truncates N(0, 1) to [%d, %d]", (low, high, mean) => {
    const truncated = m.truncate(m.normal(0, 1), low, high);
    for (const xs of [...bell(0, 1, 0, [low, high]), draws(truncated), draws(truncated, "factor")]) {
      expectMean(xs, mean);
      expect(xs.every((x) => x >= low && x <= high)).toBe(true);
    }
  });

  it("finds a far, narrow mode with no starting point", () => {
    for (const xs of [...bell(1e6, 1e-3, 0), draws(m.normal(1e6, 1e-3), "factor")])
      expectCdf(xs, (x) => normalCdf((x - 1e6) / 1e-3));
  });

  it("gives the same draws when 1e5 is added to the log density", () => {
    const [plain, raised] = [bell(0, 1, 0), bell(0, 1, 1e5)];
    for (const xs of raised) expectCdf(xs, normalCdf);
    expect(raised.slice(0, 4)).toEqual(plain.slice(0, 4));
  });

  it("takes a pole, or says which methods can", () => {
    const target = m.beta(0.2, 1.1);
    for (const method of [undefined, "tinflex", "factor"] as const) expectMean(draws(target, method), 0.2 / 1.3);
    expectRefusal(() => m.sampler(target, { method: "rou" }), "METHOD_UNSUITABLE", /pole at x = 0.*"gars"/);
    expectRefusal(() => m.sampler(target, { method: "ars" }), "METHOD_UNSUITABLE", /not log-concave.*"gars"/);
  });

  it("takes a mixture, which ars refuses", () => {
    const target = m.mixture([0.5, 0.5], [m.normal(-3, 1), m.normal(3, 1)]);
    for (const method of [undefined, "rou", "tinflex"] as const)
      expectCdf(draws(target, method), (x) => (normalCdf(x + 3) + normalCdf(x - 3)) / 2);
    const plain = m.fromFunction({ density: (x) => Math.exp(-((x + 3) ** 2) / 2) + Math.exp(-((x - 3) ** 2) / 2) });
    for (const each of [target, plain])
      expectRefusal(() => m.sampler(each, { method: "ars" }), "METHOD_UNSUITABLE", /not log-concave/);
  });

  it.each(["auto", "ars", "factor", "rou", "tinflex"] as const)("refuses an improper density with %s", (method) => {
    const target = m.fromLogDensity((x) => m.log(m.exp(x.neg()).add(1)).neg());
    expectRefusal(() => m.sampler(target, { method }), "UNBOUNDED_TAIL", /right tail.*improper/);
  });

  it("refuses an improper plain function", () => {
    const target = m.fromFunction({ logDensity: (x) => -Math.log(1 + Math.exp(-x)) });
    expectRefusal(() => m.sampler(target), "UNBOUNDED_TAIL", /right tail.*improper/);
  });

  it("names a bad argument, or the point of a NaN", () => {
    expectRefusal(() => m.sampler(m.normal(Infinity, 1)), "INVALID_ARGUMENT", /mean/);
    expectRefusal(() => m.sampler(m.normal(0, -1)), "INVALID_ARGUMENT", /sd/);
    expectRefusal(() => m.sampler(formula((x) => x, [1, 1])), "INVALID_ARGUMENT", /domain/);
    expectRefusal(() => m.sampler(formula((x) => [m.log(x), m.square(x)])), "NAN_DENSITY", /at x = -/);
    expectRefusal(() => m.sampler(m.fromFunction({ logDensity: () => Number.NaN })), "FUNCTION_FAILED", /at x = /);
  });
});

describe("the limits of doubles and of size", () => {
  it.each([{}, { method: "factor" }, { c: -0.5 }] as const)(
    "rounds Gamma(0.001) to 0, and never redraws, with %o",
    (options) => {
      const s = m.sampler(m.gamma(0.001, 1), { ...options, seed: 4 });
      const xs = s.sample(N);
      const cdf = (logX: number): number => Math.exp(0.001 * logX - logGamma(1.001));
      expectMean(
        xs.map((x) => Number(x === 0)),
        cdf(-1075 * Math.LN2),
      );
      expectQuantiles(xs, [cdf(-600), cdf(-100), 1 - gammaTail(0.001, 0.01)], [Math.exp(-600), Math.exp(-100), 0.01]);
      expectWithin(s.logMass(), 0);
    },
  );

  it.each([{}, { method: "rou" }, { c: -0.5 }] as const)(
    "rounds a tail beyond the doubles to the largest with %o",
    (options) => {
      const xs = m
        .sampler(
          formula((x) => m.log(x).mul(1.001), [1, Infinity]),
          { ...options, seed: 4 },
        )
        .sample(N);
      expectMean(
        xs.map((x) => Number(x === Number.MAX_VALUE)),
        Number.MAX_VALUE ** -0.001,
      );
    },
  );

  it("keeps the mass that rounds onto a pole at 1", () => {
    for (const options of [{}, { c: -0.5 }]) {
      const xs = m.sampler(m.beta(1, 0.1), { ...options, seed: 4 }).sample(N);
      expectMean(
        xs.map((x) => Number(x === 1)),
        2 ** -5.4,
      );
    }
  });

  it("sums 100,000 terms", () => {
    const data = Array.from({ length: 100_000 }, (_, i) => Math.sin(i));
    const mean = data.reduce((total, y) => total + y) / data.length;
    const target = formula((x) => data.map((y) => m.square(x.sub(y)).div(2)));
    for (const method of ["auto", "ars"] as const) {
      expectCdf(m.sampler(target, { method, seed: 5 }).sample(3000), (x) =>
        normalCdf((x - mean) * Math.sqrt(data.length)),
      );
    }
  });

  it("refuses deep nesting", () => {
    const nested = (x: m.Expr): m.Expr =>
      Array.from({ length: 20_000 }).reduce<m.Expr>((inner) => m.softplus(inner), x);
    expectRefusal(() => m.sampler(formula(nested, POSITIVE)), "LIMIT_EXCEEDED", /nested.*200/);
  });
});
