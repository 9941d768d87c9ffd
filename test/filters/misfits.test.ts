// Every kind of step, on simulated series with shifts, glitches, runs of zeros and changes of scale. A result is right, or it warns.
// MISFITS=5000,500 runs 500 other cases of each sort, from number 5000 on.
import { expect, it } from "vitest";
import { range, tryCase } from "./misfits.ts";

const [first, count] = (process.env.MISFITS ?? "0,64").split(",").map(Number);
const indices = range(count, (i) => first + i);

it.each(indices)("is right or warns on a series that the model did not make: case %i", (index) => {
  const { title, result, judge } = tryCase(index, true);
  if (result.warnings.length === 0) expect(judge(), title).toEqual([]);
});

it("warns on fewer than 1 in 20 series that the model did make", { timeout: 2000 * count }, () => {
  const warned = indices.filter((index) => tryCase(index, false).result.warnings.length > 0);
  expect(warned.length, `Cases ${warned}`).toBeLessThan(count / 20);
});
