import { cauchy, exponential, poisson } from "milliner";
import { plotAutocorrelation, plotDensity, plotIntervals, plotJoint, plotRanks, plotTrace, toSvg } from "milliner/plot";
import { describe, expect, test } from "vitest";
import { barsOf, chainsFrom, drawsOf, HOSTILE, normalChains, pathsOf, peakOf, textsOf, valueAt } from "./helpers.ts";

const OF_ONE = [plotDensity, plotTrace, plotRanks, plotAutocorrelation];

describe("plotDensity", () => {
  test("has the height of the true density", () => {
    const [area] = pathsOf(plotDensity(drawsOf({ x: normalChains(10_000) }), "x"), "area");
    expect(peakOf(area)).toBeCloseTo(1 / Math.sqrt(2 * Math.PI), 1);
  });

  test("shows the bulk of a heavy tail, and says what it leaves out", () => {
    const figure = plotDensity(drawsOf({ x: chainsFrom(cauchy(0, 1), 10_000) }), "x");
    expect(peakOf(pathsOf(figure, "area")[0])).toBeCloseTo(1 / Math.PI, 1);
    expect(textsOf(figure, "legend")).toContain("Out of view: 4% of draws");
  });

  test("does not sag or leak at a bound", () => {
    const [area] = pathsOf(plotDensity(drawsOf({ x: chainsFrom(exponential(1), 10_000) }), "x"), "area");
    expect(area[0][0]).toBeGreaterThan(0);
    expect(area[0][1]).toBeGreaterThan(0.85);
  });

  test("gives a discrete quantity a bar for each value", () => {
    const bars = barsOf(plotDensity(drawsOf({ k: [[0, 0, 1, 3]] }), "k"));
    expect(bars.map((bar) => bar.toFixed(2))).toEqual(["0.50", "0.25", "0.25"]);
  });
});

test("ranks are level for chains that agree, also with ties, and not for a chain apart", () => {
  const unevenness = (chains: Float64Array[]): number => {
    const bars = barsOf(plotRanks(drawsOf({ x: chains }), "x"));
    return Math.max(...bars) / Math.min(...bars);
  };
  const [first, ...others] = normalChains(10_000);
  expect(unevenness([first, ...others])).toBeLessThan(1.5);
  expect(unevenness(chainsFrom(poisson(0.5), 10_000))).toBeLessThan(1.5);
  expect(unevenness([first.map((x) => x + 1), ...others])).toBeGreaterThan(5);
});

test("the autocorrelation of an autoregression falls by its coefficient", () => {
  const [chain] = normalChains(40_000);
  for (let i = 1; i < chain.length; i++) chain[i] += 0.8 * chain[i - 1];
  const [line] = pathsOf(plotAutocorrelation(drawsOf({ x: [chain] }), "x"), "line");
  for (const lag of [0, 1, 2, 5]) expect(line[lag][1]).toBeCloseTo(0.8 ** lag, 1);
});

test("intervals mark the median, and say when they leave quantities out", () => {
  const many = drawsOf(Object.fromEntries(Array.from({ length: 60 }, (_, i) => [`theta[${i}]`, [[i, i + 1, i + 9]]])));
  const figure = plotIntervals(many, { names: ["theta[7]"] });
  expect(
    valueAt(figure, "x", Number(figure.querySelector('[aria-label="dot"] circle')?.getAttribute("cx"))),
  ).toBeCloseTo(8);
  expect(textsOf(plotIntervals(many), "legend")).toContain("First 50 of 60");
});

describe("plotJoint", () => {
  const fit = drawsOf({
    x: normalChains(10_000, "x"),
    y: normalChains(10_000, "y").map((c) => c.map((v) => 5 + 2 * v)),
  });

  test("has regions of 90% and 50%", () => {
    const radii = pathsOf(plotJoint(fit, "x", "y"), "contour").map(
      (edge) => edge.reduce((total, [x, y]) => total + Math.hypot(x, (y - 5) / 2), 0) / edge.length,
    );
    expect(radii).toHaveLength(2);
    expect(radii[0]).toBeCloseTo(Math.sqrt(-2 * Math.log(0.1)), 1);
    expect(radii[1]).toBeCloseTo(Math.sqrt(-2 * Math.log(0.5)), 1);
  });

  test("labels each mark once, and refuses one without a place", () => {
    const sensor = { x: 30, y: 0, label: "Sensor 1" };
    expect(textsOf(plotJoint(fit, "x", "y", { marks: [sensor, sensor] }), "text")).toEqual(["Sensor 1"]);
    expect(() => plotJoint(fit, "x", "y", { marks: [{ x: Number.NaN, y: 0 }] })).toThrow(/finite numbers/);
  });
});

test("every figure stays light for a million draws", () => {
  const fit = drawsOf({ x: normalChains(250_000) });
  for (const plot of OF_ONE) expect(toSvg(plot(fit, "x")).length).toBeLessThan(45_000);
  expect(toSvg(plotJoint(fit, "x", "x")).length).toBeLessThan(60_000);
});

test.each([
  ["one draw", [[1.5]]],
  ["two draws", [[1.5, 2.5]]],
  ["a constant", [new Array(300).fill(0.1), new Array(300).fill(0.1)]],
  ["a point mass with outliers", [Array.from({ length: 1000 }, (_, i) => (i % 10 === 0 ? Math.exp(i / 50) : 0))]],
  ["tiny values", [Array.from({ length: 300 }, (_, i) => Math.sin(i) * 1e-200)]],
  ["twenty chains", Array.from({ length: 20 }, (_, i) => [i, i + 0.5, i + 0.25])],
])("every figure takes %s under a hostile name", (_, chains) => {
  const fit = drawsOf({ [HOSTILE]: chains });
  const marks = [{ x: 0, y: 0, label: HOSTILE }];
  const figures = [
    ...OF_ONE.map((plot) => plot(fit, HOSTILE)),
    plotIntervals(fit),
    plotJoint(fit, HOSTILE, HOSTILE, { marks }),
  ];
  for (const figure of figures) expect(toSvg(figure)).not.toMatch(/NaN|Infinity|undefined|<script/);
});

test("an unknown name and draws that are not finite are refused", () => {
  expect(() => plotTrace(drawsOf({ mu: [[1]] }), "nu")).toThrow(/nothing called "nu". Use one of "mu"/);
  expect(() => plotDensity(drawsOf({ mu: [[1, Number.NaN]] }), "mu")).toThrow(/NaN or infinite/);
});
