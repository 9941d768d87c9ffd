import { expect, test } from "vitest";
import { seededNormal } from "../../../../test/support/statistics.ts";
import { diagnose } from "./diagnose.ts";
import { warningsFor } from "./warnings.ts";

function chainsFrom(draw: (i: number, chain: number) => number, length = 500): Float64Array[] {
  return [0, 1, 2, 3].map((chain) => Float64Array.from({ length }, (_, i) => draw(i, chain)));
}

function warn(...quantities: Float64Array[][]): string[] {
  const names = quantities.map((_, index) => `x[${index}]`);
  return warningsFor(names, (index) => quantities[index], quantities.map(diagnose));
}

/** The warnings for `count` quantities with the given figures, whose chains overlap. */
function warnAbout(count: number, rhatOf: (index: number) => number, ess = 1000): string[] {
  const chains = chainsFrom(seededNormal(1), 20);
  const figures = { ...diagnose(chains), essBulk: ess, essTail: ess };
  const names = Array.from({ length: count }, (_, index) => `x[${index}]`);
  const summaries = names.map((_, index) => ({ ...figures, rhat: rhatOf(index) }));
  return warningsFor(names, () => chains, summaries);
}

test("well-mixed chains, continuous or binary, give no warning", () => {
  const normal = seededNormal(1);
  const binary = chainsFrom(() => Number(normal() > 1));
  expect(warn(chainsFrom(normal), binary)).toEqual([]);
  expect(warn()).toEqual([]);
});

test("different modes are reported once, with each chain's location", () => {
  const normal = seededNormal(2);
  const warnings = warn(chainsFrom((_, chain) => 1e6 + (chain === 2 ? -5 : 5) + normal() / 1000));
  expect(warnings).toHaveLength(1);
  expect(warnings[0]).toContain("different modes for x[0] (chain medians 1000005, 1000005, 999995, 1000005; R-hat");
});

test("constant chains are reported, at one value or at several", () => {
  expect(warn(chainsFrom(() => 3))).toEqual([expect.stringContaining("never moved for x[0] (always 3)")]);
  expect(warn(chainsFrom((_, chain) => chain))).toEqual([expect.stringContaining("(chain medians 0, 1, 2, 3)")]);
  expect(warn(chainsFrom((i) => Number(i < 250)))).toEqual([expect.stringContaining("stuck for x[0]")]);
});

test("a shifted chain gives warnings about R-hat and ESS, each with a remedy", () => {
  const normal = seededNormal(3);
  expect(warn(chainsFrom((_, chain) => normal() + (chain === 0 ? 1 : 0)))).toEqual([
    expect.stringMatching(/R-hat is above 1.01 for x\[0\] \(1\.\d+\).*longer warm-up/),
    expect.stringMatching(/below 400 .* x\[0\] \(bulk ESS \d+\).* times as many draws/),
  ]);
});

test("draws that are too few or not finite do not pass in silence", () => {
  expect(warn(chainsFrom((i) => i, 5))).toEqual([expect.stringContaining("not checked")]);
  expect(warn(chainsFrom((i) => 1 / i))).toEqual([expect.stringContaining("NaN or infinite for x[0]")]);
});

test("a slightly high R-hat counts in a small model or when common, but not when chance explains it", () => {
  expect(warnAbout(10, (index) => (index === 0 ? 1.012 : 1))).toHaveLength(1);
  expect(warnAbout(5000, (index) => (index < 1000 ? 1.012 : 1))).toHaveLength(1);
  expect(warnAbout(5000, (index) => (index < 20 ? 1.012 : 1))).toEqual([]);
  expect(warnAbout(5000, (index) => (index === 77 ? 1.04 : 1))).toEqual([expect.stringContaining("x[77] (1.040)")]);
});

test("ten thousand bad quantities give two short lines, with the worst first", () => {
  const warnings = warnAbout(10_000, (index) => 1.1 + index / 1e5, 50);
  expect(warnings).toHaveLength(2);
  expect(warnings[0]).toMatch(/for x\[9999\] .* and 9997 more/);
  for (const warning of warnings) expect(warning.length).toBeLessThan(400);
});
