// The math template.
import * as m from "milliner";
import { math } from "milliner";
import { expect, it } from "vitest";
import { refusal } from "../support/statistics.ts";
import { run } from "./support.ts";

const LIST = [1, 2, 4];

it("has the precedence of mathematics, on numbers and on unknowns", () => {
  const cases = [
    [(x) => math`1 + ${x} * 3 - 4 / ${x}`, (x) => 1 + x * 3 - 4 / x],
    [(x) => math`10 - ${x} - 3`, (x) => 7 - x],
    [(x) => math`12 / ${x} / 3 * 2`, (x) => 8 / x],
    [(x) => math`-${x}^2`, (x) => -(x ** 2)],
    [(x) => math`${x}^3 ** 2`, (x) => x ** 9],
    [(x) => math`2^-${x} * 3`, (x) => 2 ** -x * 3],
    [(x) => math`(1 - ${x})^3 - -+${x}`, (x) => (1 - x) ** 3 + x],
    [(x) => math`${-3}^2 * ${x}`, (x) => 9 * x],
    [(x) => math`1e-1 + .5 * pi + min(${x}, Infinity)`, (x) => 0.1 + Math.PI / 2 + x],
    [(x) => math`${x} + 1 > 2 * 1.25`, (x) => Number(x > 1.5)],
    [(x) => math`(${x} <= 2) + 2 * (${x} >= 2) + 4 * (${x} < 2)`, (x) => [5, 3, 2][x - 1]],
    [(x) => math`where(-${x}<-1, 5, 7)`, (x) => (x > 1 ? 5 : 7)],
    [(x) => math`${LIST}[${x} - 1] + ${[LIST, LIST.toReversed()]}[1, 0]`, (x) => LIST[x - 1] + 4],
    [(x) => math`sum(${LIST}) + dot(${LIST}, ${[x, 0, 1]})`, (x) => 11 + x],
    [(x) => math`logSumExp(${[x, 1000, 1000]})`, () => 1000 + Math.LN2],
    [(x) => math`hypot(${x}, 3, 4) + atan2(-1, 2 - ${x})`, (x) => Math.hypot(x, 5) + Math.atan2(-1, 2 - x)],
    [(x) => math`log10(${x}) + asinh(-${x})`, (x) => Math.log10(x) - Math.asinh(x)],
    [(x) => math`logit(${x} / 4)`, (x) => Math.log(x / (4 - x))],
  ];
  const fit = run(
    (b) => {
      const x = b.derive("x", b.param("k", m.categorical([0.3, 0.4, 0.3])).add(1));
      for (const [i, [formula]] of cases.entries()) {
        b.derive(`unknown ${i}`, formula(x));
        b.derive(`number ${i}`, formula(2));
      }
    },
    { chains: 1, warmup: 0, draws: 50 },
  );
  const [xs] = fit.chains("x");
  expect(new Set(xs).size).toBe(3);
  for (const [i, [formula, right]] of cases.entries()) {
    expect(fit.chains(`number ${i}`)[0][0], String(formula)).toBeCloseTo(right(2), 9);
    const [values] = fit.chains(`unknown ${i}`);
    for (const x of [1, 2, 3]) expect(values[xs.indexOf(x)], String(formula)).toBeCloseTo(right(x), 9);
  }
});

it("gives the draws of the formula that is written with functions", () => {
  const draws = (potential) => m.sampler(m.fromPotential(potential), { seed: 1 }).sample(20);
  expect(draws((x) => math`(4 - ${x}^2)^2 + abs(${x})`)).toEqual(draws((x) => m.sub(4, x.pow(2)).pow(2).add(x.abs())));
});

it.each([
  ["found the end", () => math``],
  ["In math`… +`: Expected a number", () => math`${1} +`],
  ['Expected ")"', () => math`(1`],
  ["Expected an operator, but found slot 2", () => math`${1} * 2${3}`],
  ["An operator is missing before a bracket", () => math`${2}(3)`],
  ["Put a variable in a slot", () => math`2 * x`],
  ['no function or operator "constructor"', () => math`constructor(1)`],
  ['no function or operator "=="', () => math`1 == 1`],
  ['"?" has no meaning', () => math`1 ? 2 : 3`],
  ["$ and # have no meaning", () => math`$0 + ${1}`],
  ["max takes 2 arguments, not 3", () => math`max(1, 2, 3)`],
  ["takes no index", () => math`pi[2]`],
  ["An index is missing", () => math`${LIST}[]`],
  ["not one of 0 to 2", () => math`${LIST}[3]`],
  ["but got [1, 2, 4]", () => math`${LIST} + 1`],
  ["Slot 2 of", () => math`${1} + ${null}`],
  ["not undefined", () => math`${undefined}`],
  ['not "2"', () => math`${"2"}`],
  ["with no brackets", () => math("1 + 2")],
])("refuses: %s", (words, action) => {
  expect(refusal(action)).toMatchObject({ code: "INVALID_ARGUMENT", message: expect.stringContaining(words) });
});
