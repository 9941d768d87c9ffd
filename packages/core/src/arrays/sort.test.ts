import { describe, expect, it } from "vitest";
import { Random } from "../random/random.ts";
import { Sorter } from "./sort.ts";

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
