import { cauchy, fromPotential, gamma, normal, poisson, sampler, square } from "milliner";
import { plotHat, plotRegion, toSvg } from "milliner/plot";
import { expect, test } from "vitest";
import { barsOf, pathsOf, peakOf } from "./helpers.ts";

test.each([
  ["a density far from mass 1", fromPotential((x) => square(x).div(2).add(900)), 1 / Math.sqrt(2 * Math.PI)],
  ["a narrow density far from 0", normal(1e6, 0.01), 100 / Math.sqrt(2 * Math.PI)],
  ["a heavy tail", cauchy(0, 1), 1 / Math.PI],
  ["a discrete distribution", poisson(2.5), (Math.exp(-2.5) * 2.5 ** 2) / 2],
])("plotHat scales %s to its histogram, between the squeeze and the hat", (_, target, peak) => {
  const source = sampler(target, { seed: 1 });
  const figure = plotHat(source.hat(), { draws: source.sample(100_000) });
  const [hat, density, squeeze] = pathsOf(figure, "line");
  expect(Math.abs(peakOf(density) / peak - 1)).toBeLessThan(0.01);
  expect(Math.abs(Math.max(...barsOf(figure)) / peak - 1)).toBeLessThan(0.08);
  const slack = peak / 1000;
  expect(density.every(([, y], i) => squeeze[i][1] <= y + slack && y <= hat[i][1] + slack)).toBe(true);
});

test("plotHat lets a pole run off the top", () => {
  expect(toSvg(plotHat(sampler(gamma(0.3, 1), { seed: 1 }).hat()))).not.toMatch(/NaN|Infinity/);
});

test("plotRegion draws the region and each triangle, and refuses other methods", () => {
  const hat = sampler(normal(0, 1), { seed: 1, method: "rou" }).hat();
  expect(pathsOf(plotRegion(hat), "line")).toHaveLength(1 + (hat.triangles?.length ?? 0));
  expect(() => plotRegion(sampler(normal(0, 1), { method: "gars" }).hat())).toThrow(/method "rou"/);
});
