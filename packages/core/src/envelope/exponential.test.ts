import { expect, it } from "vitest";
import { chiSquareUniform, expectMean } from "../../../../test/support/statistics.ts";
import { Random } from "../random/random.ts";
import { quickExponential } from "./exponential.ts";

it("draws the exponential distribution, its tail included", () => {
  const random = new Random(1, "exponential");
  const counts = new Float64Array(1000);
  const excesses: number[] = [];
  for (let i = 0; i < 2e6; i++) {
    const z = quickExponential(random);
    counts[Math.floor(counts.length * Math.exp(-z))]++;
    if (z > 7) excesses.push(z - 7);
  }
  expect(chiSquareUniform(counts)).toBeGreaterThan(1e-6);
  expectMean(excesses, 1);
});
