import { Random } from "@milliner/core";
import { expect, it } from "vitest";
import { caseStream } from "../../../../test/support/statistics.ts";
import { minimise } from "../chain/optimiser.ts";
import { fitMetric, metricAt } from "./fit.ts";
import { neighboursOf } from "./neighbours.ts";
import { Sample } from "./sample.ts";

const range = (length, make = (i) => i) => Array.from({ length }, (_, i) => make(i));
const dot = (a, b) => a.reduce((total, x, i) => total + x * b[i], 0);

/** Half the sum of the squares of some straight functions, each of which is a row less 1. */
const squaresOf = (rows) => ({
  dimension: rows[0].length,
  potentialAt(point, gradient) {
    const misses = rows.map((row) => dot(row, point) - 1);
    for (const j of point.keys())
      gradient[j] = dot(
        misses,
        rows.map((row) => row[j]),
      );
    return dot(misses, misses) / 2;
  },
});

/** The second derivatives in a metric's coordinates. */
function curvatures(rows, metric) {
  const standard = rows.map((row) => Float64Array.from(row));
  for (const row of standard) metric.applyTransposed(row);
  return rows[0].map((_, i) => rows[0].map((_, j) => standard.reduce((total, row) => total + row[i] * row[j], 0)));
}

const SIZE = 12;
/** A smooth curve whose points have units from 1e-6 to 1e5. */
const CURVE = range(SIZE, (i) => range(SIZE, (j) => ([1, -2, 1][i - j] ?? 0) * 10 ** (j - 5)));
const BAND = neighboursOf(
  SIZE,
  CURVE.map((row) => range(SIZE).filter((j) => row[j] !== 0)),
  1000,
);

it("fits a sparse Gaussian exactly, from gradients about any point", () => {
  const metric = metricAt(squaresOf(CURVE), new Float64Array(SIZE), BAND, new Random(1, "probes"), () => {});
  expect(BAND.longest).toBe(2);
  for (const [i, row] of curvatures(CURVE, metric).entries())
    for (const [j, entry] of row.entries()) expect(entry).toBeCloseTo(Number(i === j), 4);
});

it("stretches a narrow direction that no row can hold", () => {
  const [size, stiffness, { normal }] = [150, 100, caseStream(1)];
  const rows = [
    ...range(size, (i) => range(size, (j) => Number(i === j))),
    range(size, () => stiffness / Math.sqrt(size)),
  ];
  const [sample, gradient] = [new Sample(size, 300), new Float64Array(size)];
  for (let i = 0; i < 300; i++) {
    const z = Float64Array.from({ length: size }, normal);
    const mean = z.reduce((a, b) => a + b) / size;
    const point = z.map((x) => x - mean * (1 - 1 / Math.hypot(1, stiffness)));
    squaresOf(rows).potentialAt(point, gradient);
    sample.add(point, gradient);
  }
  const found = curvatures(
    rows,
    fitMetric(sample, neighboursOf(size, [], 0), () => {}),
  );
  // The sums of a row's sizes bound the largest eigenvalue (Gershgorin). It was 10,001 times the diagonal of the rest.
  const largest = Math.max(...found.map((row) => row.reduce((total, entry) => total + Math.abs(entry), 0)));
  expect(largest / Math.min(...found.map((row, i) => row[i]))).toBeLessThan(stiffness ** 2 / 100);
});

it("leads the optimiser to the minimum, and to its volume", () => {
  const point = new Float64Array(SIZE).fill(3);
  const { potential, metric } = minimise(squaresOf(CURVE), point, BAND, 0.03, new Random(1, "probes"), () => {});
  expect(potential).toBeLessThan(1e-3);
  expect(metric.logDeterminant).toBeCloseTo(-range(SIZE, (j) => (j - 5) * Math.LN10).reduce((a, b) => a + b), 2);
});
