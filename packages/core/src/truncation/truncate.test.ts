import { describe, expect, it } from "vitest";
import { dkwBound, refusal } from "../../../../test/support/statistics.ts";
import { type Operand, symbol } from "../expression/expr.ts";
import { parameter, square } from "../expression/functions.ts";
import * as t from "../public.ts";
import { cdfDistance, drawsOf, expectation, logDensityAt, logDensityOf, valueAt } from "../targets/test-helpers.ts";

type Make = (p: (value: number) => Operand) => t.Target;
const unknown = (value: number): Operand => parameter("p", value);
const massOf = (target: t.Target): number => expectation(target, () => 1, [1]);
const supportOf = ({ definition }: t.Target): number[] => [definition.low, definition.high].map(valueAt);

describe("closed forms", () => {
  const limits = [
    [-Infinity, 0.5],
    [0.5, Infinity],
    [0.2, 0.7],
    [0.5, 3],
    [-1, 1.5],
    [2, 2.5],
  ];

  it.each<[string, Make]>([
    ["normal", (p) => t.normal(p(1), p(2))],
    ["logNormal", (p) => t.logNormal(p(0.2), p(0.7))],
    ["laplace", (p) => t.laplace(p(1), p(2))],
    ["logistic", (p) => t.logistic(p(1), p(2))],
    ["exponential", (p) => t.exponential(p(2))],
    ["weibull", (p) => t.weibull(p(1.5), p(2))],
    ["uniform", (p) => t.uniform(p(0), p(2.25))],
  ])("normalise %s, whether its arguments and limits are known or not", (_, make) => {
    for (const [low, high] of limits) {
      const [from, to] = [low, high].map((limit) => (Number.isFinite(limit) ? unknown(limit) : limit));
      expect(massOf(t.truncate(make(Number), low, high))).toBeCloseTo(1, 7);
      expect(massOf(t.truncate(make(unknown), low, high))).toBeCloseTo(1, 7);
      expect(massOf(t.truncate(make(unknown), from, to))).toBeCloseTo(1, 7);
    }
  });

  it("normalise a constant cauchy", () => {
    for (const [low, high] of [...limits, [1e9, 2e9]]) {
      expect(massOf(t.truncate(t.cauchy(1, 2), low, high))).toBeCloseTo(1, 7);
    }
  });

  it.each([
    [10, 11, 10.0980684],
    [100, 101, 100.009998],
    [-11, -10, -10.0980684],
    [-101, -100, -100.009998],
  ])("are exact for N(0, 1) on [%d, %d]", (low, high, mean) => {
    const target = t.truncate(t.normal(unknown(0), 1), low, high);
    expect(massOf(target)).toBeCloseTo(1, 9);
    expect(expectation(target, (x) => x, [])).toBeCloseTo(mean, 6);
  });

  it("add one term for a one-sided cut", () => {
    const { terms } = t.truncate(t.logistic(symbol("m"), 1), 0, Infinity).definition.describe(symbol("x"));
    expect(String(terms.at(-1))).toBe("-softplus(-m)");
  });

  it("stay finite where almost nothing is kept", () => {
    expect(logDensityAt(t.truncate(t.exponential(unknown(1e-30)), 0, 1), 0.5)).toBeCloseTo(0, 12);
    expect(logDensityAt(t.truncate(t.poisson(unknown(1e-30)), 1, Infinity), 1)).toBeCloseTo(0, 12);
    expect(logDensityAt(t.truncate(t.normal(0, 1), 0, 1e-12), 0)).toBeCloseTo(Math.log(1e12), 7);
  });

  it("halve a symmetric family at its own location", () => {
    const centre = unknown(1);
    expect(massOf(t.truncate(t.cauchy(0, unknown(5)), 0, Infinity))).toBeCloseTo(1, 7);
    expect(massOf(t.truncate(t.studentT(unknown(3), centre, unknown(2)), -Infinity, centre))).toBeCloseTo(1, 7);
  });

  it("sum a short range of counts, and remove a lowest count", () => {
    const short = t.truncate(t.poisson(unknown(3)), 1.5, 6.5);
    expect(supportOf(short)).toEqual([2, 6]);
    expect(massOf(short)).toBeCloseTo(1, 12);
    expect(massOf(t.truncate(t.binomial(9, unknown(0.3)), 4, 4))).toBeCloseTo(1, 12);
    expect(massOf(t.truncate(t.negativeBinomial(unknown(3), unknown(2)), 1, Infinity))).toBeCloseTo(1, 12);
  });

  it.each<[string, () => t.Target]>([
    ["gamma", () => t.truncate(t.gamma(unknown(2), 1), 1, 2)],
    ["gamma, far out", () => t.truncate(t.gamma(unknown(2), unknown(1)), 40, Infinity)],
    ["beta", () => t.truncate(t.beta(unknown(2), unknown(3)), 0.1, 0.6)],
    ["studentT", () => t.truncate(t.studentT(unknown(3), unknown(1), 2), 2, 9)],
    ["poisson", () => t.truncate(t.poisson(unknown(2)), 5, Infinity)],
    ["binomial", () => t.truncate(t.binomial(900, unknown(0.03)), 20, 800)],
    ["negativeBinomial", () => t.truncate(t.negativeBinomial(unknown(3), unknown(2)), 4, Infinity)],
  ])("normalise a %s with unknown arguments by its incomplete function", (_, make) => {
    expect(massOf(make())).toBeCloseTo(1, 6);
  });

  it("serve a second truncation too", () => {
    const twice = t.truncate(t.truncate(t.normal(unknown(1), 2), 0, Infinity), -5, 3);
    expect(supportOf(twice)).toEqual([0, 3]);
    expect(massOf(twice)).toBeCloseTo(1, 9);
  });
});

describe("other targets", () => {
  it.each<[string, () => t.Target]>([
    ["gamma", () => t.truncate(t.gamma(3, 2), 0.5, 4)],
    ["beta", () => t.truncate(t.beta(0.5, 2), -1, 0.5)],
    ["studentT", () => t.truncate(t.studentT(3, 0, 1), 2, Infinity)],
    ["mixture", () => t.truncate(t.mixture([0.5, 0.5], [t.normal(-1, 1), t.normal(2, 1)]), 0, 3)],
    ["poisson", () => t.truncate(t.poisson(3), 20, Infinity)],
    ["fromPotential", () => t.truncate(t.fromPotential(square), -Infinity, Infinity)],
    ["flat", () => t.truncate(t.truncate(t.flat(), 0, Infinity), -1, 4)],
  ])("normalises a constant %s", (_, make) => {
    expect(massOf(make())).toBeCloseTo(1, 6);
  });

  it("only narrows what cannot be normalised", () => {
    const half = t.truncate(t.flat(), 0, Infinity);
    expect([half.definition.normalised, ...supportOf(half)]).toEqual([false, 0, Infinity]);
    const plain = t.truncate(t.fromFunction({ logDensity: (x) => -x * x, start: [-1, 1], partition: [-2, 2] }), 0, 5);
    expect(supportOf(plain)).toEqual([0, 5]);
    expect(plain.definition.plain).toMatchObject({ start: [1], partition: [2] });
  });

  it("returns a distribution that the limits do not cut", () => {
    const whole = t.gamma(unknown(2), 1);
    expect(t.truncate(whole, 0, Infinity)).toBe(whole);
  });
});

describe("the truncated normal's generator", () => {
  it.each([
    [0, 3],
    [-4, 6],
    [1, Infinity],
    [2, 2.5],
    [3, 7],
    [-Infinity, -3],
    [201, 203],
  ])("draws from [%d, %d]", (low, high) => {
    const target = t.truncate(t.normal(1, 2), low, high);
    expect(cdfDistance(target, drawsOf(target, 20_000), [1])).toBeLessThan(dkwBound(20_000));
  });

  it("keeps its digits a billion sds from the mean", () => {
    const draws = drawsOf(t.truncate(t.normal(-1e9, 1), 0, Infinity), 20_000);
    expect(cdfDistance(t.exponential(1e9), draws, [])).toBeLessThan(dkwBound(20_000));
  });
});

describe("refusals", () => {
  it.each<[() => unknown, string, string]>([
    [() => t.truncate(t.normal(0, 1), 2, 1), "INVALID_ARGUMENT", "leaves nothing of normal"],
    [() => t.truncate(t.beta(2, 2), 1, 3), "INVALID_ARGUMENT", "whose support is [0, 1]"],
    [() => t.truncate(t.poisson(2), 1.2, 1.8), "INVALID_ARGUMENT", "leaves nothing of poisson"],
    [() => t.truncate(t.poisson(0), 1, 5), "ZERO_DENSITY", "no probability"],
    [() => t.truncate(t.normal(0, 1), 0, undefined as never), "INVALID_ARGUMENT", "The upper limit of truncate"],
    [() => t.truncate(t.normal as never, 0, 1), "INVALID_ARGUMENT", "must be a target, not a function"],
    [() => logDensityOf(t.truncate(t.normal(0, 1), unknown(2), 1)), "INVALID_ARGUMENT", "width must be positive"],
  ])("names the fault: %#", (action, code, words) => {
    expect(refusal(action)).toMatchObject({ code, message: expect.stringContaining(words) });
  });
});
