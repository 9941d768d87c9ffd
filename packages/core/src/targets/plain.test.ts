import { describe, expect, it } from "vitest";
import { refusal } from "../../../../test/support/statistics.ts";
import { symbol } from "../expression/expr.ts";
import { type FunctionOptions, fromFunction } from "./plain.ts";
import type { PlainDensity } from "./target.ts";

const logDensity = (x: number): number => -x * x;
const plainOf = (options: FunctionOptions): PlainDensity => fromFunction(options).definition.plain as PlainDensity;

describe("fromFunction", () => {
  it("takes a density as its log, zeros included", () => {
    const plain = plainOf({ density: (x) => x, derivative: (x) => 1 / x });
    expect([plain.logDensity(2), plain.logDensity(0), plain.derivative?.(0)]).toEqual([Math.LN2, -Infinity, Infinity]);
  });

  it("sorts the starting points, and keeps the interior of a partition", () => {
    const plain = plainOf({ logDensity, domain: [0, Infinity], start: [10, 2, 2], partition: [0, 1, Infinity] });
    expect(plain).toMatchObject({ start: [2, 10], partition: [1] });
    expect(plainOf({ logDensity, start: 3 }).start).toEqual([3]);
  });

  it.each<[FunctionOptions, string]>([
    [{ logDensity: () => Number.NaN }, "returned NaN"],
    [{ logDensity: () => "1" as never }, 'returned "1"'],
    [{ logDensity: () => undefined as never }, "returned undefined"],
    [{ density: () => -1 }, "returned -1 instead of a number of at least 0"],
  ])("reports a bad value with its point: %#", (options, words) => {
    const error = refusal(() => plainOf(options).logDensity(0.25));
    expect(error.code).toBe("FUNCTION_FAILED");
    expect(error.message).toContain(`at x = 0.25: it ${words}`);
  });

  it("keeps what a function throws as the cause", () => {
    const cause = new Error("no data");
    const derivative = (): number => {
      throw cause;
    };
    const error = refusal(() => plainOf({ logDensity, derivative }).derivative?.(2));
    expect(error).toMatchObject({ code: "FUNCTION_FAILED", cause });
    expect(error.message).toContain('The derivative given to fromFunction failed at x = 2: it threw "no data"');
  });

  it.each<[unknown, string]>([
    [logDensity, "takes an object"],
    [{}, "needs logDensity or density"],
    [{ logDensity, density: logDensity }, "not both"],
    [{ logDensity: 3 }, "must be a function"],
    [{ logDensity, secondDerivative: logDensity }, "needs derivative too"],
    [{ logDensity, gradient: logDensity }, 'Unknown name "gradient"'],
    [{ logDensity, domain: [2, 1] }, "is empty"],
    [{ logDensity, domain: [0, 1], start: 2 }, "in the domain [0, 1], not 2"],
    [{ logDensity, start: [Infinity] }, "finite numbers"],
    [{ logDensity, partition: [1, 0] }, "must increase, but 0 follows 1"],
    [{ logDensity, partition: 1 }, "must be an array"],
  ])("refuses bad options: %#", (options, words) => {
    const error = refusal(() => fromFunction(options as FunctionOptions));
    expect(error).toMatchObject({ code: "INVALID_ARGUMENT", message: expect.stringContaining(words) });
  });

  it("has no formula to describe", () => {
    expect(refusal(() => fromFunction({ logDensity }).definition.describe(symbol("x"))).code).toBe("INVALID_MODEL");
  });
});
