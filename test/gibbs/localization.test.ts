import { readFileSync } from "node:fs";
import { diagnose, gibbs } from "milliner";
import { expect, it } from "vitest";
import localization from "../../examples/localization.ts";
import { reference } from "../support/reference.ts";
import { expectMeans } from "./support.ts";

function readings(name) {
  const lines = readFileSync(new URL(`../../examples/data/localization-${name}.csv`, import.meta.url), "utf8")
    .trim()
    .split("\n");
  return lines
    .slice(1)
    .map((line) => line.split(",").map(Number))
    .map(([sensor_x, sensor_y, rssi]) => ({ sensor_x, sensor_y, rssi }));
}

it.each(
  ["m1", "m3", "m10"].flatMap((name) => [
    [name, "gars"],
    [name, "auto"],
  ]),
)("localizes from the readings %s by %s, with exact draws", (name, method) => {
  const [chains, draws] = [8, 2000];
  const fit = gibbs(localization, readings(name), { chains, draws, seed: 1, method });
  expect(fit.plan).toEqual({ x1: "gars", x2: "gars" });
  const exact = reference("localization")[name];
  expectMeans(fit, { x1: exact.x1.mean, x2: exact.x2.mean });
  for (const x of fit.names) {
    for (const [i, probability] of [0.05, 0.5, 0.95].entries()) {
      const below = diagnose(
        fit.chains(x).map((chain) => chain.map((value) => Number(value < exact[x].q05_q50_q95[i]))),
      );
      expect(Math.abs(below.mean - probability)).toBeLessThan(5 * below.mcse);
    }
  }
  expect(fit.acceptanceRate).toBeGreaterThan(0.6);
  expect(fit.draws.shape).toEqual([chains, draws, 2]);
  expect(fit.draws.get(1, 7, 1)).toBe(fit.chains("x2")[1][7]);
  expect(fit.warnings).toEqual([]);
});
