import { describe, expect, it } from "vitest";
import { dkwBound, refusal } from "../../../../test/support/statistics.ts";
import { constant, type Operand, symbol } from "../expression/expr.ts";
import { exp, normalCdf, parameter, sigmoid } from "../expression/functions.ts";
import * as t from "./index.ts";
import { cdfDistance, drawsOf, expectation, logDensityAt, logDensityOf, valueAt } from "./test-helpers.ts";

type Make = (p: (value: number) => Operand) => t.Target;
const unknown = (value: number): Operand => parameter("p", value);
const DRAWS = 20_000;

const CASES: [name: string, make: Make, mean: number | undefined, cuts: number[]][] = [
  ["normal", (p) => t.normal(p(1), p(2)), 1, [1]],
  ["logNormal", (p) => t.logNormal(p(0.3), p(0.5)), Math.exp(0.425), [1]],
  ["studentT", (p) => t.studentT(p(3.5), p(1), p(2)), 1, [1]],
  ["studentT with few df", (p) => t.studentT(p(0.8), p(1), p(2)), undefined, [1]],
  ["cauchy", (p) => t.cauchy(p(1), p(2)), undefined, [1]],
  ["laplace", (p) => t.laplace(p(1), p(2)), 1, [1]],
  ["logistic", (p) => t.logistic(p(1), p(2)), 1, [1]],
  ["uniform", (p) => t.uniform(p(-1), p(4)), 1.5, []],
  ["exponential", (p) => t.exponential(p(4)), 0.25, []],
  ["gamma", (p) => t.gamma(p(3), p(2)), 1.5, [1]],
  ["gamma with a pole", (p) => t.gamma(p(0.4), p(2)), 0.2, [1]],
  ["inverseGamma", (p) => t.inverseGamma(p(3), p(5)), 2.5, [1]],
  ["beta", (p) => t.beta(p(5), p(2)), 5 / 7, []],
  ["beta with a pole", (p) => t.beta(p(0.2), p(1.1)), 0.2 / 1.3, []],
  ["weibull", (p) => t.weibull(p(2), p(3)), 1.5 * Math.sqrt(Math.PI), [3]],
  ["poisson", (p) => t.poisson(p(3.5)), 3.5, []],
  ["bernoulli", (p) => t.bernoulli(p(0.3)), 0.3, []],
  ["logit bernoulli", (p) => t.bernoulli(sigmoid(p(Math.log(3)))), 0.75, []],
  ["probit bernoulli", (p) => t.bernoulli(normalCdf(p(1))), 0.8413447460685429, []],
  ["binomial", (p) => t.binomial(p(12), p(0.7)), 8.4, []],
  ["logit binomial", (p) => t.binomial(p(80), sigmoid(p(-Math.log(3)))), 20, []],
  ["negativeBinomial", (p) => t.negativeBinomial(p(4), p(1.5)), 4, []],
  ["categorical", (p) => t.categorical([p(0.2), p(0), p(0.5), p(0.3)]), 1.9, []],
  ["mixture", (p) => t.mixture([p(0.25), p(0.75)], [t.normal(p(-3), 1), t.normal(3, p(1))]), 1.5, [-3, 0, 3]],
  [
    "mixture of supports",
    (p) => t.mixture([0.5, 0.3, 0.2], [t.gamma(p(3), 2), t.uniform(p(-2), p(-1)), t.beta(2, p(2))]),
    0.4,
    [-1, 0, 1],
  ],
  ["zero-inflated count", (p) => t.mixture([p(0.4), p(0.6)], [t.binomial(0, 0.5), t.poisson(p(5))]), 3, []],
];

describe.each(CASES)("%s", (_, make, mean, cuts) => {
  it("has mass 1 and the right mean, with constant and with unknown arguments", () => {
    for (const target of [make((value) => value), make(unknown)]) {
      expect(expectation(target, () => 1, cuts)).toBeCloseTo(1, 7);
      if (mean !== undefined) expect(expectation(target, (x) => x, cuts)).toBeCloseTo(mean, 7);
      expect(logDensityAt(target, 1)).toBeCloseTo(logDensityOf(target)(1), 12);
    }
  });

  it("draws from its density", () => {
    const target = make(unknown);
    expect(cdfDistance(target, drawsOf(target, DRAWS), cuts)).toBeLessThan(dkwBound(DRAWS));
  });
});

describe("extreme arguments", () => {
  it.each<[string, Make, number, number]>([
    ["poisson(0)", (p) => t.poisson(p(0)), 0, 1],
    ["negativeBinomial(0, 2)", (p) => t.negativeBinomial(p(0), p(2)), 0, 1],
    ["bernoulli(0)", (p) => t.bernoulli(p(0)), 0, 1],
    ["bernoulli(1)", (p) => t.bernoulli(p(1)), 1, 0],
    ["binomial(3, 0)", (p) => t.binomial(p(3), p(0)), 0, 3],
    ["binomial(3, 1)", (p) => t.binomial(p(3), p(1)), 3, 2],
  ])("%s takes 0 log 0 as 0", (_, make, certain, impossible) => {
    for (const target of [make((value) => value), make(unknown)]) {
      for (const logDensity of [logDensityOf(target), (y: number) => logDensityAt(target, y)]) {
        expect(logDensity(certain)).toBeCloseTo(0, 13);
        expect(logDensity(impossible)).toBe(-Infinity);
      }
      expect(new Set(drawsOf(target, 20))).toEqual(new Set([certain]));
    }
  });

  it("reaches the limiting family without cancellation", () => {
    expect(logDensityAt(t.studentT(unknown(1e14), 0, 1), 1)).toBeCloseTo(logDensityAt(t.normal(0, 1), 1), 11);
    expect(logDensityAt(t.negativeBinomial(3, unknown(1e14)), 5)).toBeCloseTo(logDensityAt(t.poisson(3), 5), 11);
    expect(logDensityAt(t.binomial(1e14, 3e-14), 5)).toBeCloseTo(logDensityAt(t.poisson(3), 5), 11);
    expect(logDensityAt(t.beta(2, 1e14), 1e-14)).toBeCloseTo(logDensityAt(t.gamma(2, 1e14), 1e-14), 11);
  });

  it("folds links into terms that do not overflow", () => {
    const [eta, y] = [symbol("eta"), symbol("y")];
    expect(t.bernoulli(sigmoid(eta)).definition.describe(y).terms.map(String)).toEqual(["softplus((1 - 2 * y) * eta)"]);
    expect(String(t.poisson(exp(eta)).definition.describe(y).terms[1])).toBe("-(y * eta)");
    expect(logDensityAt(t.bernoulli(sigmoid(unknown(1000))), 0)).toBe(-1000);
    expect(logDensityAt(t.binomial(2, sigmoid(unknown(-1000))), 2)).toBeCloseTo(-2000, 9);
  });

  it("gives an observation outside the categories no probability", () => {
    expect(logDensityAt(t.categorical([0.5, 0.5]), 2)).toBe(-Infinity);
  });

  it("gives a mixture no density between its components, and ignores those of zero weight", () => {
    const gapped = t.mixture([0.5, 0, 0.5], [t.beta(2, 2), t.normal(0, 1), t.uniform(2, 3)]);
    expect([gapped.definition.low, gapped.definition.high].map(valueAt)).toEqual([0, 3]);
    expect(logDensityOf(gapped)(1.5)).toBe(-Infinity);
    expect(logDensityAt(gapped, 2.5)).toBeCloseTo(-Math.LN2, 14);
  });

  it("leaves flat unnormalised and without a generator", () => {
    const { normalised, law, describe } = t.flat().definition;
    expect([normalised, law?.draw, describe(constant(3)).terms.map(valueAt)]).toEqual([false, undefined, [0]]);
  });
});

describe("refusals", () => {
  it.each<[() => unknown, string]>([
    [() => t.normal(Infinity, 1), "The mean of normal must be a finite number, not Infinity"],
    [() => t.normal(0, -1), "The sd of normal must be positive and finite, not -1"],
    [() => t.normal(Number.NaN, 1), "The mean of normal must be a number or a formula, not NaN"],
    [() => t.normal(0, undefined as never), "The sd of normal must be a number or a formula, not undefined"],
    [() => t.normal(t.flat() as never, 1), "not the distribution flat(...)"],
    [() => logDensityOf(t.normal(0, parameter("s", -2))), "The sd of normal must be positive and finite, but s is -2"],
    [() => t.uniform(2, 2), "The width of uniform"],
    [() => t.binomial(2.5, 0.5), "The number of trials n of binomial must be a whole number"],
    [() => t.bernoulli(1.1), "between 0 and 1"],
    [() => t.poisson(-1), "The rate of poisson"],
    [() => t.categorical([]), "at least one entry"],
    [() => t.categorical([0.5, 0.6]), "The sum of the probabilities of categorical must be 1, not 1.1"],
    [() => t.mixture([0.5, -0.5, 1], []), "The weight at index 1 of mixture"],
    [() => t.mixture([1], []), "one distribution for each of its 1 weights"],
    [() => t.mixture([1], [3 as never]), "Component 0 of mixture must be a target"],
    [() => t.mixture([1], [t.flat()]), "is not normalised"],
    [() => t.mixture([0.5, 0.5], [t.poisson(1), t.normal(0, 1)]), "one is discrete and the other continuous"],
    [() => logDensityOf(t.mixture([1], [t.exponential(unknown(0))])), "The rate of exponential"],
  ])("names the fault: %#", (action, words) => {
    expect(refusal(action)).toMatchObject({ code: "INVALID_ARGUMENT", message: expect.stringContaining(words) });
  });
});
