import { describe, expect, it } from "vitest";
import { apply, constant, type Expr, symbol } from "../expression/expr.ts";
import { OPERATIONS, type OperationName } from "../expression/operations.ts";
import { Random } from "../random/random.ts";
import { BATCH, compileBatch } from "./batch.ts";

const symbols = ["a", "b", "c", "d"].map((name) => symbol(name));
const signed = (values: number[]): number[] => values.flatMap((value) => [value, -value]);
const EDGES = signed([0, Number.MIN_VALUE, 2 ** -1022, 0.5, 1, 2, 1e300, Number.MAX_VALUE, Infinity, Number.NaN]);
const THRESHOLDS = signed([709.78, 709.79, 745.13, 745.14, 746, 1 - 2 ** -53, 1 + 2 ** -52, Math.SQRT2, 2 ** 53]);

/** Every binade, the ranges where exponentials are finite, and the neighbourhoods of 0 and 1. */
function sweep(): number[] {
  const random = new Random(1, "accuracy");
  const values: number[] = [];
  for (let exponent = -1074; exponent < 1024; exponent++) {
    const u = (): number => random.uniform();
    values.push((1 + u()) * 2 ** exponent, 750 * u(), 40 * u(), 3 * u(), u(), 1 + (u() - 0.5) * 2 ** (-52 * u()));
  }
  return [...EDGES, ...THRESHOLDS, ...signed(values)];
}

function evaluate(formula: Expr, cases: number[][]): number[] {
  const batch = compileBatch({ scalars: [], columns: symbols, outputs: [formula] });
  expect(batch.backEnd).toBe("wasm");
  const results: number[] = [];
  for (let start = 0; start < cases.length; start += BATCH) {
    const chunk = cases.slice(start, start + BATCH);
    for (const [i, args] of chunk.entries()) for (const [k, arg] of args.entries()) batch.columns[k][i] = arg;
    batch.run(chunk.length);
    results.push(...batch.outputs[0].subarray(0, chunk.length));
  }
  return results;
}

/** NaN, infinities and the sign of a zero must be matched exactly. */
function ulpsApart(actual: number, expected: number): number {
  if (Object.is(actual, expected)) return 0;
  if (actual === expected || !Number.isFinite(actual) || !Number.isFinite(expected)) return Infinity;
  const binade = 2 ** Math.min(1023, Math.floor(Math.log2(Math.abs(expected))));
  return Math.abs(actual - expected) / Math.max(binade * Number.EPSILON, Number.MIN_VALUE);
}

function expectWithin(ulps: number, formula: Expr, cases: number[][], exact: (...args: number[]) => number): void {
  const results = evaluate(formula, cases);
  const wrong = cases.flatMap((args, i) => (ulpsApart(results[i], exact(...args)) <= ulps ? [] : [[args, results[i]]]));
  expect(wrong.slice(0, 3)).toEqual([]);
}

function tuples(values: number[], length: number): number[][] {
  return length === 0 ? [[]] : tuples(values, length - 1).flatMap((rest) => values.map((value) => [value, ...rest]));
}

describe("vector functions", () => {
  const [z] = symbols;
  const cases = sweep().map((value) => [value]);

  it.each<[OperationName, number]>([
    ["exp", 2],
    ["log", 2],
    ["log1p", 2],
    ["softplus", 3],
    ["tanh", 4],
    ["abs", 0],
    ["neg", 0],
    ["wall", 0],
    ["sin", 0],
    ["logGamma", 0],
  ])("%s is within %d ulps", (name, ulps) => {
    expectWithin(ulps, apply(name, z), cases, OPERATIONS[name].value);
  });

  it("sigmoid is within 4 ulps, even where it is subnormal", () => {
    const exact = (x: number): number => (x < -700 ? Math.exp(x) : 1 / (1 + Math.exp(-x)));
    expectWithin(4, apply("sigmoid", z), cases, exact);
  });

  it.each([2, 3, -1, -2, 7, -9, 40, -41, 1.5, -0.7, 0.001, 12.3])("power %d is within 2 + 1.5 |k| ulps", (k) => {
    expectWithin(2 + 1.5 * Math.abs(k), apply("power", z, constant(k)), cases, (x) => x ** k);
  });

  it("takes square roots as generated JavaScript does", () => {
    expectWithin(0, apply("power", z, constant(0.5)), cases, Math.sqrt);
    expectWithin(0, apply("power", z, constant(-0.5)), cases, (x) => 1 / Math.sqrt(x));
  });

  it.each<OperationName>(["add", "sub", "mul", "div", "min", "max", "logGammaRatio"])("%s is exact", (name) => {
    expectWithin(0, apply(name, z, symbols[1]), tuples(EDGES, 2), OPERATIONS[name].value);
  });

  it("logAddExp is within 3 ulps where it does not cancel", () => {
    const pairs = [...tuples(EDGES, 2), ...cases.map(([x]) => [x, 0.25])];
    const apart = pairs.filter(([a, b]) => !(Math.max(a, b) < 0 && Math.max(a, b) > -2));
    expectWithin(3, apply("logAddExp", z, symbols[1]), apart, OPERATIONS.logAddExp.value);
  });

  it("select is NaN for a NaN comparison, and ignores the branch not taken", () => {
    const values = [0, -0, 1, -Infinity, Infinity, Number.NaN];
    expectWithin(0, apply("select", ...symbols), tuples(values, 4), OPERATIONS.select.value);
  });

  it("gives an item the same bits whatever its neighbour is", () => {
    const values = cases.slice(-300);
    for (const formula of [apply("log", z), apply("log1p", z), apply("power", z, constant(1.7))]) {
      const besideNaN = values.flatMap((args) => [args, [Number.NaN]]);
      const doubled = values.flatMap((args) => [args, args]);
      const firstLanes = (items: number[][]): number[] => evaluate(formula, items).filter((_, i) => i % 2 === 0);
      expect(firstLanes(besideNaN)).toEqual(firstLanes(doubled));
    }
  });
});
