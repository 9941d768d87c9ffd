import fc from "fast-check";
import { expect, test } from "vitest";
import { constant, symbol } from "./expr.ts";
import { abs, exp, log, sqrt } from "./functions.ts";
import { Simplifier } from "./simplify.ts";
import { dependsOn, evaluator } from "./walk.ts";

const x = symbol("x", 0);
const magnitude = fc.noBias(fc.integer({ min: -1500, max: 1500 })).map((tenths) => 10 ** (tenths / 10));

// Every step keeps the value positive, so the formula as written is well conditioned, but for its powers.
const STEPS = {
  mul: (z, c) => z.mul(c),
  div: (z, c) => z.div(c),
  reciprocal: (z, c) => constant(c).div(z),
  add: (z, c) => z.add(c),
  abs: (z) => abs(z.neg()),
  sqrt: (z) => sqrt(z),
  power: (z, _, k) => z.pow(k),
  product: (z, _, __, earlier) => z.mul(earlier),
  quotient: (z, _, __, earlier) => z.div(earlier),
  sum: (z, _, __, earlier) => z.add(earlier),
  viaLog: (z, _, k) => exp(log(z).mul(k)),
  rescale: (z, _, __, ___, value) => z.div(1.01 * value),
};

test("a formula and its simplified form agree in doubles, whatever the units", () => {
  const step = fc.record({
    name: fc.constantFrom(...Object.keys(STEPS), "rescale", "rescale", "power"),
    c: magnitude,
    k: fc.constantFrom(2, 3, -1, -2, 0.5, 7.5, 40, -40, 80, 200),
  });
  let tried = 0;
  const agree = (at, steps, endsInLog) => {
    const evaluate = evaluator(() => at);
    const made = [x];
    let gain = 1;
    for (const [i, { name, c, k }] of steps.entries()) {
      made.push(STEPS[name](made[i], c, k, made[i >> 1], evaluate(made[i])));
      if (!(Math.abs(Math.log10(evaluate(made[i + 1]))) <= 151)) return;
      gain *= name === "power" || name === "viaLog" ? Math.abs(k) + 1 : 2;
    }
    if (gain > 1e7) return;
    tried++;
    const written = endsInLog ? log(made.at(-1)) : made.at(-1);
    const simple = new Simplifier(dependsOn([x])).simplify(written);
    // A log of up to 350 is rounded, and powers multiply that.
    const allowed = 4 * 350 * Number.EPSILON * gain * (endsInLog ? 1 : evaluate(written));
    expect(Math.abs(evaluate(simple) - evaluate(written)), `${written} as ${simple}`).toBeLessThanOrEqual(allowed);
  };
  fc.assert(fc.property(magnitude, fc.array(fc.noBias(step), { minLength: 1, maxLength: 6 }), fc.boolean(), agree), {
    seed: 1,
    numRuns: 20_000,
  });
  expect(tried).toBeGreaterThan(5000);
});
