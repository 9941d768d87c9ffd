import { describe, expect, it } from "vitest";
import { posterior1d } from "../../../../test/support/quadrature.ts";
import { dkwBound, expectCdf, expectQuantiles, normalCdf, refusal } from "../../../../test/support/statistics.ts";
import { Random } from "./random.ts";
import * as v from "./variates.ts";

type Generator = (random: Random) => number;

function drawsOf(generator: Generator, count = 20_000, random = new Random(1, "variates")): Float64Array {
  return new Float64Array(count).map(() => generator(random));
}

const stuckAt = (u: number): Random => new Random(0, "stuck", () => u);
const bell = (z: number): number => (-z * z) / 2;
const standard = posterior1d(bell, -9, 9).cdf;

/** Compares counts with the distribution on [0, last] whose successive probabilities have the given ratios. */
function expectCounts(generator: Generator, last: number, ratio: (k: number) => number): void {
  const draws = drawsOf(generator, 100_000);
  const weights = [1];
  for (let k = 0; k < last; k++) weights.push(weights[k] * ratio(k));
  const total = weights.reduce((a, b) => a + b);
  const counts = new Float64Array(last + 1);
  for (const k of draws) counts[k]++;
  expect(counts.reduce((a, b) => a + b)).toBe(draws.length);
  let distance = 0;
  for (let k = 0; k <= last; k++) {
    distance += counts[k] / draws.length - weights[k] / total;
    expect(Math.abs(distance)).toBeLessThan(dkwBound(draws.length));
  }
}

describe("continuous generators", () => {
  it("draws normals, in the body and beyond the ziggurat's base", () => {
    const points = [-4.2, -3.7, -3, -2, -1, -0.2, 0, 0.1, 0.5, 1.5, 2.5, 3.7, 4.2];
    expectQuantiles(drawsOf(v.standardNormal, 1_000_000), points.map(normalCdf), points);
  });

  it("draws normals from a source with only 24 bits", () => {
    const inner = new Random(1, "coarse");
    const coarse = new Random(0, "", () => (inner.word() >>> 8) / 2 ** 24);
    expectCdf(drawsOf(v.standardNormal, 20_000, coarse), standard);
  });

  it("draws exponentials", () => {
    expectCdf(drawsOf(v.standardExponential), posterior1d((x) => -x, 0, 40).cdf);
  });

  it.each([0.001, 0.3, 1, 2.5, 100])("draws the log of a gamma of shape %d", (shape) => {
    const { cdf } = posterior1d((t) => shape * t - Math.exp(t), -20 / shape, 6, 50_000);
    expectCdf(
      drawsOf((random) => v.logGammaVariate(random, shape)),
      cdf,
    );
  });

  it.each([
    [-1, 1.2],
    [-0.5, 4],
    [0, 0.5],
    [1, 3],
    [-101, -100],
    [3, Infinity],
  ])("draws a normal on [%d, %d]", (a, b) => {
    const draws = drawsOf((random) => v.truncatedNormal(random, a, b));
    expect(draws.every((z) => z >= a && z <= b)).toBe(true);
    expectCdf(draws, posterior1d(bell, a, Math.min(b, 10)).cdf);
  });
});

describe("counts", () => {
  it.each([0.1, 9.9, 10, 33.3, 120])("draws a Poisson of mean %d", (mean) => {
    expectCounts(
      (random) => v.poissonVariate(random, mean),
      250,
      (k) => mean / (k + 1),
    );
  });

  it.each([
    [1, 0.5],
    [19, 0.5],
    [20, 0.5],
    [60, 0.8],
    [300, 0.4],
    [1e12, 2e-11],
  ])("draws a binomial of %d trials with probability %d", (n, p) => {
    const ratio = (k: number): number => ((n - k) * p) / ((k + 1) * (1 - p));
    expectCounts((random) => v.binomialVariate(random, n, p), Math.min(n, 250), ratio);
  });

  it.each<[string, Generator]>([
    ["Poisson", (random) => (v.poissonVariate(random, 1e15) - 1e15) / Math.sqrt(1e15)],
    ["binomial", (random) => (v.binomialVariate(random, 4e15, 0.25) - 1e15) / Math.sqrt(0.75e15)],
    ["gamma", (random) => (v.gammaVariate(random, 1e15) - 1e15) / Math.sqrt(1e15)],
  ])("draws a %s of mean 1e15, which is normal", (_, generator) => {
    expectCdf(drawsOf(generator), standard);
  });

  it("picks only categories of positive weight, whatever the uniform", () => {
    const weights = [0, 0.5, 0, 0.4999999981, 0];
    const picks = [0, 0.49, 0.51, 0.9999999992, 1 - 2 ** -53].map((u) => v.categoricalVariate(stuckAt(u), weights));
    expect(picks).toEqual([1, 1, 3, 3, 3]);
    expect(v.categoricalVariate(stuckAt(0.99), [9, 0.5, 0.5, 9], 1, 2)).toBe(1);
  });
});

describe("a source that is stuck", () => {
  it.each<[string, Generator]>([
    ["normal", v.standardNormal],
    ["gamma", (random) => v.gammaVariate(random, 0.5)],
    ["truncated normal", (random) => v.truncatedNormal(random, -0.1, 3)],
    ["normal tail", (random) => v.truncatedNormal(random, 2, 3)],
    ["small Poisson", (random) => v.poissonVariate(random, 3)],
    ["large Poisson", (random) => v.poissonVariate(random, 300)],
    ["small binomial", (random) => v.binomialVariate(random, 9, 0.3)],
    ["large binomial", (random) => v.binomialVariate(random, 900, 0.3)],
  ])("gives a %s draw or a refusal", (_, generator) => {
    for (const u of [0, 0.001, 0.5, 0.999, 1 - 2 ** -53]) {
      let outcome: unknown;
      try {
        outcome = Number.isFinite(generator(stuckAt(u)));
      } catch (error) {
        outcome = (error as { code?: string }).code;
      }
      expect([true, "LIMIT_EXCEEDED"]).toContain(outcome);
    }
  });

  it("is named as the cause", () => {
    expect(refusal(() => v.standardNormal(stuckAt(0.999))).message).toContain("the random numbers are not uniform");
  });
});
