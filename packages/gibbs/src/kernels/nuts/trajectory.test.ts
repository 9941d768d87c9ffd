// Each path starts from an exact draw, so its end must be an exact draw too, and the ends are independent.
import { Random } from "@milliner/core";
import { expect, it } from "vitest";
import { caseStream, expectCdf, normalCdf } from "../../../../../test/support/statistics.ts";
import { Metric } from "../../metric/metric.ts";
import { Integrator } from "./integrator.ts";
import { Trajectory } from "./trajectory.ts";

/** The ends of `count` runs of three paths, and what happened on them. */
function ends(potentialAt, draw, stepSize, count) {
  const { length: dimension } = draw();
  const integrator = new Integrator({ dimension, potentialAt }, new Metric(new Float64Array(dimension).fill(1)));
  const [trajectory, random] = [new Trajectory(integrator, dimension), new Random(1, "paths")];
  const [tally, step] = [{ paths: 3 * count, divergences: 0, moves: 0, divided: 0, acceptance: 0 }, integrator.step];
  integrator.step = (...args) => {
    const result = step.apply(integrator, args);
    tally.divided += Number(result === "divided");
    return result;
  };
  const points = Array.from({ length: count }, () => {
    trajectory.present.point.set(draw());
    integrator.evaluate(trajectory.present);
    for (let k = 0; k < 3; k++) {
      const { hasDiverged, hasMoved, acceptance } = trajectory.move(stepSize, 6, random);
      tally.divergences += Number(hasDiverged);
      tally.moves += Number(hasMoved);
      tally.acceptance += acceptance / tally.paths;
    }
    return [...trajectory.present.point];
  });
  return { points, ...tally };
}

const standard = (point, gradient) => {
  gradient.set(point);
  return point.reduce((total, x) => total + (x * x) / 2, 0);
};

it("turns a standard normal exactly, in any dimension", () => {
  const { normal } = caseStream(1);
  const { points, acceptance } = ends(standard, () => Array.from({ length: 500 }, normal), 1.25, 200);
  expect(acceptance).toBeCloseTo(1, 9);
  expectCdf(
    points.flatMap((point) => point.slice(0, 10)),
    normalCdf,
  );
});

it("keeps a funnel, with steps that are far too long for its neck", () => {
  const { normal } = caseStream(2);
  const funnel = ([v, x], gradient) => {
    gradient.set([v / 9 + 0.5 - (x * x * Math.exp(-v)) / 2, x * Math.exp(-v)]);
    return (v * v) / 18 + v / 2 + (x * x * Math.exp(-v)) / 2;
  };
  const draw = (v = 3 * normal()) => [v, Math.exp(v / 2) * normal()];
  const { points, divided, moves, paths } = ends(funnel, draw, 1.1, 20_000);
  expect(divided).toBeGreaterThan(paths / 10);
  expect(moves).toBeGreaterThan(paths / 2);
  expectCdf(
    points.map(([v]) => v / 3),
    normalCdf,
  );
  expectCdf(
    points.map(([v, x]) => x * Math.exp(-v / 2)),
    normalCdf,
  );
});

// Only a path whose energy is above that of the edge can reach it. Its amplitude squared is a chi-square of two degrees.
it.each([
  ["a cliff, and diverges there", 1e6, true],
  ["a wall, which is no divergence", Infinity, false],
])("keeps a normal beside %s", (_, height, diverges) => {
  const { normal } = caseStream(3);
  const draw = (x = normal()) => (x < 1 ? [x] : draw());
  const { points, divergences, paths } = ends((x, g) => standard(x, g) + (x[0] < 1 ? 0 : height), draw, 0.3, 5000);
  expectCdf(points.flat(), (x) => normalCdf(Math.min(x, 1)) / normalCdf(1));
  if (!diverges) expect(divergences).toBe(0);
  else {
    expect(divergences / paths).toBeLessThan(Math.exp(-0.5));
    expect(divergences / paths).toBeGreaterThan(normalCdf(-1));
  }
});
