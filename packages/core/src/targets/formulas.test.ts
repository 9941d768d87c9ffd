import { describe, expect, it } from "vitest";
import { refusal } from "../../../../test/support/statistics.ts";
import { constant, type Expr, type Operand, symbol } from "../expression/expr.ts";
import { log, parameter, square, sub } from "../expression/functions.ts";
import * as t from "./index.ts";
import { expectation, logDensityAt, logDensityOf, valueAt } from "./test-helpers.ts";

const { potentials } = t;
const x = symbol("x");

describe("fromPotential and fromLogDensity", () => {
  it("keep the terms apart and in order", () => {
    const target = t.fromPotential((x) => [t.term(square, sub(4, square(x))), 0, x]);
    expect(target.definition.describe(x).terms.map(String)).toEqual(["(4 - x^2)^2", "0", "x"]);
    expect(logDensityAt(target, 1)).toBe(-10);
  });

  it("negate a log density, and take a domain with unknown ends", () => {
    const target = t.fromLogDensity((x) => log(x), { domain: [0, parameter("top", 3)] });
    expect([target.definition.low, target.definition.high].map(valueAt)).toEqual([0, 3]);
    expect(logDensityOf(target)(2)).toBe(Math.LN2);
  });

  it("take 100,000 terms", () => {
    const target = t.fromPotential((x) => Array.from({ length: 100_000 }, (_, i) => x.sub(i)));
    expect(target.definition.describe(x).terms.length).toBe(100_000);
  });

  it.each<[() => unknown, string]>([
    [() => t.fromPotential(x as never), "must be a function such as (x) => square(x), not the formula x"],
    [() => t.fromPotential(square, { domian: [0, 1] } as never), 'Unknown name "domian"'],
    [() => t.fromPotential(square, [0, 1] as never), "must be an object"],
    [() => t.fromPotential(square, { domain: [1, 1] }), "[1, 1], is empty"],
    [() => t.fromPotential(square, { domain: [x, -Infinity] }), "is empty"],
    [() => t.fromPotential(square, { domain: [0] as never }), "must be a pair"],
    [() => t.fromLogDensity(square, { domain: [Number.NaN, 1] }), "The lower end of the domain of fromLogDensity"],
    [() => logDensityOf(t.fromPotential(square, { domain: [0, parameter("top", -1)] })), "but top is -1"],
    [() => t.term(x as never, square as never), "The first argument of term"],
    [() => t.asTarget(3, "The prior of mu"), "The prior of mu must be a target, not 3"],
  ])("refuse a bad argument: %#", (action, words) => {
    expect(refusal(action)).toMatchObject({ code: "INVALID_ARGUMENT", message: expect.stringContaining(words) });
  });

  it.each<[() => unknown, string]>([
    [() => undefined, "needs a return statement"],
    [() => Number.NaN, "returned NaN"],
    [() => t.normal(0, 1), "is a target already"],
    [() => [x, "1"], 'returned "1" at index 1'],
    [() => [[x]], "sum(...)"],
    [() => t.term(potentials.gaussian as never, x), "its arguments first"],
  ])("refuse a function that returns no formula: %#", (build, words) => {
    const error = refusal(() => t.fromPotential(build as never).definition.describe(x));
    expect(error).toMatchObject({ code: "INVALID_MODEL", message: expect.stringContaining(words) });
  });
});

describe("potentials", () => {
  it.each<[string, (p: (value: number) => Operand) => t.Potential, number]>([
    ["gaussian", (p) => potentials.gaussian(p(2)), 0.5],
    ["laplace", (p) => potentials.laplace(p(4)), 0.25],
    ["power", (p) => potentials.power(p(1.5)), 2 ** 1.5 - 1],
    ["huber", (p) => potentials.huber(p(1.5)), 1.375],
    ["logChiSquared", () => potentials.logChiSquared(), (Math.E ** 2 - Math.E - 1) / 2],
    ["generalizedGamma", (p) => potentials.generalizedGamma(p(4), p(2)), 3 - 4 * Math.LN2],
  ])("%s is normalised, and has its shape", (name, make, rise) => {
    for (const V of [make(Number), make((value) => parameter("p", value))]) {
      expect(expectation(t.fromPotential(V), () => 1, [-1.5, 0, 1.5])).toBeCloseTo(1, 7);
      expect(valueAt(V(2)) - valueAt(V(name === "gaussian" ? 0 : 1))).toBeCloseTo(rise, 12);
    }
  });

  it("leaves linear unnormalised", () => {
    expect(String(potentials.linear(3)(x))).toBe("3 * x");
  });

  it("checks constants at once", () => {
    expect(() => potentials.gaussian(-1)).toThrow("The sd of potentials.gaussian must be positive");
    expect(() => potentials.generalizedGamma(-1, 2)).toThrow("The exponent a of potentials.generalizedGamma, plus 1,");
  });

  it("carries the conditions on unknowns into the target", () => {
    const V = potentials.laplace(parameter("b", -1));
    const target = t.fromLogDensity((x) => [V(x).neg(), V(x.sub(1)).mul(-2)]);
    expect(target.definition.describe(x).requirements.length).toBe(1);
    expect(() => logDensityOf(target)).toThrow("The scale of potentials.laplace must be positive and finite, but b is");
  });

  it("carries them through a long sum, and leaves none on the user's own symbols", () => {
    const scales = Array.from({ length: 200 }, () => symbol("s"));
    const total = scales.reduce((sum: Expr, s) => sum.add(potentials.gaussian(s)(x)), constant(0));
    expect(t.requirementsIn([total]).length).toBe(200);
    potentials.linear(scales[0])(1);
    potentials.linear(scales[1])(x);
    expect(t.requirementsIn([x, ...scales])).toEqual([]);
  });
});
