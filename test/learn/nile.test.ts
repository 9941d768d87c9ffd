import { learn } from "milliner";
import { beforeAll, describe, expect, test } from "vitest";
import { localLevel } from "../support/kalman.ts";
import { nileFlows } from "../support/reference.ts";
import { normalCdf } from "../support/statistics.ts";
import nile from "./models/nile.ts";
import { expectPosterior, METHODS, SHORT } from "./support.ts";

const flows = nileFlows();
const STEPS = [0, 27, 28, 60, 99];

interface Cell {
  step: number;
  noise: number;
  weight: number;
  level: { mean: number[]; sd: number[] };
}

/** The posterior on a grid. The cells are narrower than a posterior sd, where the midpoint rule is very accurate. */
function quadrature(): Cell[] {
  const cells: Cell[] = [];
  for (let step = 5; step < 150; step += 10) {
    for (let noise = 45; noise < 200; noise += 14) {
      const run = localLevel({ initialMean: 1000, initialSd: 300, stepSd: step, noiseSd: noise }, flows);
      cells.push({ step, noise, weight: Math.exp(run.logLikelihood + 640), level: run.smooth() });
    }
  }
  const total = cells.reduce((sum, { weight }) => sum + weight, 0);
  return cells.map((cell) => ({ ...cell, weight: cell.weight / total }));
}

describe("the Nile's posterior agrees with the Kalman likelihood", () => {
  let cells: Cell[];
  beforeAll(() => {
    cells = quadrature();
  });
  const average = (of: (cell: Cell) => number): number => cells.reduce((sum, cell) => sum + cell.weight * of(cell), 0);

  test.each(METHODS)("by %s", (method) => {
    const fit = learn(nile, flows, { ...SHORT, draws: 400, warmup: 100, method });
    expect(fit.plan).toEqual({ step: method, noise: method });
    for (const name of ["step", "noise"] as const) {
      const mean = average((cell) => cell[name]);
      expectPosterior(fit, name, { mean, sd: Math.sqrt(average((cell) => (cell[name] - mean) ** 2)) });
    }
    // The chain holds every second path, and they mix no worse than the parameters.
    const count = Math.min(200, fit.summary().step.essBulk, fit.summary().noise.essBulk);
    for (const t of STEPS) {
      const mean = average(({ level }) => level.mean[t]);
      const sd = Math.sqrt(average(({ level }) => level.sd[t] ** 2 + (level.mean[t] - mean) ** 2));
      const quartile = fit.states.quantile(0.25)[t];
      const below = average(({ level }) => normalCdf((quartile - level.mean[t]) / level.sd[t]));
      expect(Math.abs(fit.states.mean[t] - mean)).toBeLessThan((5 * sd) / Math.sqrt(count));
      expect(Math.abs(fit.states.sd[t] - sd)).toBeLessThan((5 * sd) / Math.sqrt(2 * count));
      expect(Math.abs(below - 0.25)).toBeLessThan(5 * Math.sqrt((0.25 * 0.75) / count));
    }
  });
});
