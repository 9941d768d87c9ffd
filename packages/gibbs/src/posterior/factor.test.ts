// A factor that is no formula, added as a new kind would be.
import { bernoulli, normal } from "@milliner/core";
import { expect, it } from "vitest";
import { GibbsChain } from "../chain/chain.ts";
import { CompiledModel } from "../chain/compiled.ts";
import { diagnose } from "../diagnostics/index.ts";
import { streamsOf } from "../run/engine.ts";
import { windowsOf } from "../run/warm-up.ts";
import { FACTOR_KINDS } from "./posterior.ts";

/** The sum of all the parameters is seen to be 3, with an sd of 1. */
const sumFactor =
  (hasGradient) =>
  ({ parameters }) => [
    {
      leaves: parameters.map(({ storage }) => storage.index),
      smooth: new Set(hasGradient ? parameters.slice(0, 2).map(({ storage }) => storage.index) : []),
      isTerms: false,
      size: 10,
      potential(values, gradient) {
        const miss = parameters.reduce((total, { storage }) => total + storage.read(values), -3);
        for (const { storage } of gradient ? parameters : []) gradient[storage.address] += miss;
        return miss ** 2 / 2;
      },
    },
  ];

it.each([true, false])("is heeded by every kernel, with a gradient (%s) or without", (hasGradient) => {
  const build = (m) => [m.params("x", 2, normal(0, 1)), m.param("z", bernoulli(0.5))];
  const model = new CompiledModel(build, "auto", () => {}, undefined, undefined, [
    ...FACTOR_KINDS,
    sumFactor(hasGradient),
  ]);
  const chain = new GibbsChain(model, streamsOf(1), 0, [0, 1, 2], new Map());
  chain.start(200);
  for (const window of [...windowsOf(200), undefined]) {
    chain.adapt(window);
    for (let done = window?.from; done < window?.to; done++) chain.sweep();
  }
  const draws = new Float64Array(3 * 4000);
  for (let row = 0; row < draws.length; row += 3) {
    chain.sweep();
    chain.record(draws, row);
  }
  // Given z, the sum seen has a variance of 3, and each x takes a third of what z leaves of it.
  const chance = 1 / (1 + Math.exp(-9 / 6 + 4 / 6));
  for (const [column, right] of [(3 - chance) / 3, (3 - chance) / 3, chance].entries()) {
    const { mean, mcse } = diagnose([draws.filter((_, at) => at % 3 === column)]);
    expect(Math.abs(mean - right)).toBeLessThan(5 * mcse);
  }
  expect(chain.findings().hamiltonian).toEqual(hasGradient ? ["x[0]", "x[1]"] : []);
});
