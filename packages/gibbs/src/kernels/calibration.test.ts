// Simulation-based calibration (Talts and others, 2018) of the paths that a user cannot force.
import { binomial, exponential, normal, poisson, sigmoid, studentT, uniform } from "@milliner/core";
import { expect, it } from "vitest";
import { chiSquareUniform, seededNormal, seededUniform } from "../../../../test/support/statistics.ts";
import { GibbsChain } from "../chain/chain.ts";
import { CompiledModel } from "../chain/compiled.ts";
import { streamsOf } from "../run/engine.ts";
import { windowsOf } from "../run/warm-up.ts";
import { garsRule } from "./exact/gars.ts";
import { nutsRule } from "./nuts/kernel.ts";
import { sliceRule } from "./slice/kernel.ts";

const [z, u] = [seededNormal(8), seededUniform(9)];
const count = (trials, chance) => Array.from({ length: trials }, () => Number(u() < chance)).reduce((a, b) => a + b, 0);

/** A real, a positive, a bounded and a whole number, drawn from their priors, and a model of data drawn from them. */
function simulated() {
  const [mu, sd, share] = [z(), -Math.log(u()), u()];
  let n = 0;
  for (let product = u(); product > Math.exp(-6); product *= u()) n++;
  const values = [0, 1, 2].map(() => mu + (sd * z()) / Math.sqrt(-Math.log(u() * u()) / 2));
  const [kept, won] = [count(n, share), count(5, 1 / (1 + Math.exp(-mu * share)))];
  const build = (m) => {
    const [a, s, p] = [m.param("mu", normal(0, 1)), m.param("sd", exponential(1)), m.param("share", uniform(0, 1))];
    m.observe(binomial(m.param("n", poisson(6)), p), kept);
    m.observe(binomial(5, sigmoid(a.mul(p))), won);
    for (const y of values) m.observe(studentT(4, a, s), y);
  };
  return { build, truths: [mu, sd, share, n] };
}

/** `meddle` gets the chain's kernels before each window, and after the last. It returns each run's kernels. */
function calibrate(rules, runs, meddle = () => {}) {
  const ranks = [];
  const all = Array.from({ length: runs }, (_, seed) => {
    const { build, truths } = simulated();
    const chain = new GibbsChain(
      new CompiledModel(build, "auto", () => {}, rules),
      streamsOf(seed),
      0,
      [...truths.keys()],
      new Map(),
    );
    chain.start(0);
    for (const window of [...windowsOf(64), undefined]) {
      meddle(chain.sweeper.kernels, window);
      chain.adapt(window);
      for (let done = window?.from; done < window?.to; done++) chain.sweep();
    }
    const [row, below] = [new Float64Array(truths.length), truths.map(() => 0)];
    // Ties of the whole number are broken at random.
    const marks = truths.map((truth, k) => truth + (k === 3 ? u() : 0));
    for (let draw = 0; draw < 9; draw++) {
      for (let i = 0; i < 12; i++) chain.sweep();
      chain.record(row, 0);
      for (const k of truths.keys()) below[k] += Number(row[k] + (k === 3 ? u() : 0) < marks[k]);
    }
    for (const [k, rank] of below.entries()) {
      ranks[k] ??= [0, 0, 0, 0, 0];
      ranks[k][rank >> 1]++;
    }
    return chain.sweeper.kernels;
  });
  for (const counts of ranks) expect(chiSquareUniform(counts)).toBeGreaterThan(1e-5);
  return all;
}

it("holds with every parameter on slice updates", () => {
  calibrate([sliceRule], 300);
});

it("holds with a demotion in mid-run, whose time depends on the state", () => {
  const runs = calibrate([garsRule], 80, (kernels, window) => {
    for (const kernel of window ? [] : kernels) kernel.allowance.earn = () => 30 * kernel.conditional.density.size;
    for (const kernel of window ? [] : kernels) kernel.isSliced = false;
  });
  expect(runs.flat().filter(({ isSliced }) => isSliced).length).toBeGreaterThan(120);
});

it("holds where paths cover for the parameters' own updates", () => {
  const standby = {
    ...sliceRule,
    claim: (...args) => sliceRule.claim(...args).map((each) => ({ ...each, isStandby: true })),
  };
  const runs = calibrate([standby, nutsRule], 300);
  expect(runs.filter((kernels) => kernels.at(-1).covered?.size === 3).length).toBeGreaterThan(280);
});
