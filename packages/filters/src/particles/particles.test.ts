import { Random } from "@milliner/core";
import { describe, expect, it } from "vitest";
import { multinomial, systematic } from "./cloud.ts";

describe("resampling", () => {
  const short = Float64Array.of(0, 0.5, 0.4999999981, 0);

  it.each([0, 0.9999999992, 1 - 2 ** -53])("picks only positive weights when their sum falls short, at %s", (u) => {
    for (const count of [1, 2, 7]) {
      const picked = new Int32Array(count);
      systematic(short, 4, count, u, picked);
      expect(picked.every((j) => j === 1 || j === 2)).toBe(true);
      multinomial(short, 4, count, new Random(0, "", () => u), picked);
      expect(picked.every((j) => j === 1 || j === 2)).toBe(true);
    }
  });

  it("gives each particle its share", () => {
    const picked = new Int32Array(8);
    systematic(Float64Array.of(0.25, 0.125, 0.625), 3, 8, 0.5, picked);
    expect(Array.from(picked)).toEqual([0, 0, 1, 2, 2, 2, 2, 2]);
  });
});
