import { Random } from "@milliner/core";
import { describe, expect, it } from "vitest";
import { multinomial, systematic } from "./cloud.ts";
import { Sorter } from "./sort.ts";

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

describe("the sorter", () => {
  const random = new Random(1, "keys");
  const sorter = new Sorter();

  it.each<[string, (u: number) => number]>([
    ["even", (u) => u],
    ["heavy-tailed", (u) => Math.tan(Math.PI * (u - 0.5)) ** 3],
    ["spread over all magnitudes", (u) => Math.exp(1400 * u - 700)],
    ["tied", (u) => Math.floor(3 * u)],
    ["equal", () => 4],
    ["subnormal", (u) => u * 1e-320],
    ["infinite", (u) => (u < 0.1 ? -Infinity : u > 0.9 ? Infinity : u)],
  ])("sorts keys that are %s", (_, keyOf) => {
    for (const count of [1, 2, 30, 3000]) {
      const keys = Float64Array.from({ length: count }, () => keyOf(random.uniform()));
      sorter.sort(keys, count);
      const order = sorter.order.slice(0, count);
      expect(sorter.keys.slice(0, count)).toEqual(keys.toSorted());
      expect(Float64Array.from(order, (i) => keys[i])).toEqual(keys.toSorted());
      expect(new Set(order).size).toBe(count);
    }
  });
});
