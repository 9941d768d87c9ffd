import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { roundingError } from "../expression/derivative.ts";
import { constant, type Expr, symbol } from "../expression/expr.ts";
import { exp, logAddExp, logGamma, sigmoid, softplus } from "../expression/functions.ts";
import { LOG_ROOT_TWO_PI } from "../expression/special.ts";
import { evaluator, memoized, nodesOf, withArgs } from "../expression/walk.ts";
import { Random } from "../random/random.ts";
import { formulaOf } from "./arbitrary.test-support.ts";
import { type BackEnd, compileBatch } from "./batch.ts";
import { compileRoutineWithSimd } from "./batch-routine.ts";
import { compileRoutine } from "./compile.ts";
import { interpretGather, interpretRoutine } from "./interpreter.ts";
import { generateGather, generateRoutine } from "./javascript.ts";
import { type GatherProgram, NO_ROWS, type Program, type Routine } from "./program.ts";

const leaves = ["a", "x", "y"].map((name) => symbol(name));
const [a, x, y] = leaves;
const [s, t, r] = ["s", "t", "r"].map((name) => symbol(name));

/** `roundingError` allows each operation one ulp. Vector functions take up to this many. */
const ULPS = 4;

function numbers(seed: number, length: number): Float64Array {
  const random = new Random(seed, "agreement");
  return Float64Array.from({ length }, () => 5 * random.uniform() - 1.5);
}

/** Two special functions are computed as differences, whose cancellation `roundingError` would not otherwise see. */
function asComputed(formula: Expr): Expr {
  return memoized<Expr>((node, rewrite) => {
    const args = node.args.map(rewrite);
    if (node.op === "logMills") return withArgs(node, args).sub(LOG_ROOT_TWO_PI).add(LOG_ROOT_TWO_PI);
    return node.op === "logGammaRatio" ? logGamma(args[0].add(args[1])).sub(logGamma(args[0])) : withArgs(node, args);
  })(formula);
}

/** How far a formula may be from the interpreter's value, when it is one of `terms` in a sum. */
function toleranceOf(formula: Expr, terms = 1): (...values: number[]) => number {
  const nodes = nodesOf([asComputed(formula)]);
  const [error, tests] = [roundingError(nodes[nodes.length - 1]), nodes.filter(({ op }) => op === "select")];
  const margins = tests.map(({ args }) => roundingError(args[0]).add(roundingError(args[1])));
  return (...values) => {
    const at = evaluator((leaf) => values[leaves.indexOf(leaf)]);
    // A first-order bound knows nothing of a comparison that rounding may tip.
    const isClose = ({ args }: Expr, k: number): boolean =>
      Math.abs(at(args[0]) - at(args[1])) < ULPS * Number.EPSILON * at(margins[k]);
    if (tests.some(isClose)) return Infinity;
    return Number.EPSILON * (ULPS * at(error) + terms * Math.abs(at(formula))) + 2 ** -1022;
  };
}

function expectClose(actual: number, expected: number, tolerance: () => number): void {
  if (actual === expected || Object.is(actual, expected)) return;
  const allowed = tolerance();
  // An infinite intermediate value leaves no bound, but both sides must then agree on what is finite.
  if (!Number.isFinite(expected) || !Number.isFinite(actual)) expect(actual).toBe(expected);
  else if (Number.isFinite(allowed)) expect(Math.abs(actual - expected)).toBeLessThanOrEqual(allowed);
}

function forAll(numRuns: number, check: (formula: Expr, seed: number) => void): void {
  fc.assert(fc.property(formulaOf(leaves), fc.nat(), check), { seed: 7, numRuns });
}

function total(count: number, term: (i: number) => number): number {
  return Array.from({ length: count }, (_, i) => term(i)).reduce((p, q) => p + q, 0);
}

/** Records after a run of the routine and of the interpreter. The first and last records are left out of the run. */
function runBoth(
  routine: Routine,
  program: Program,
  data: Float64Array,
  rows: Int32Array,
  records: Float64Array,
): Float64Array[] {
  return [routine, interpretRoutine(program)].map((run): Float64Array => {
    const copy = records.slice();
    run(data, rows, copy, program.stride, copy.length - program.stride);
    return copy;
  });
}

describe.each<BackEnd>(["wasm", "javascript"])("a batch on %s", (backEnd) => {
  it("matches the interpreter on random formulas", () => {
    const count = 9;
    forAll(400, (formula, seed) => {
      const values = numbers(seed, 1 + 2 * count);
      const [actual, expected] = [backEnd, "interpreter" as const].map((on) => {
        const batch = compileBatch({ scalars: [a], columns: [x, y], outputs: [formula], sums: [formula] }, on);
        expect(batch.backEnd).toBe(on);
        batch.scalars[0] = values[0];
        for (const [k, column] of batch.columns.entries()) column.set(values.subarray(1 + k * count));
        batch.run(count);
        return [...batch.outputs[0].subarray(0, count), batch.sums[0]];
      });
      const allowed = (i: number, terms: number): number =>
        toleranceOf(formula, terms)(values[0], values[1 + i], values[1 + count + i]);
      for (let i = 0; i < count; i++) expectClose(actual[i], expected[i], () => allowed(i, 1));
      expectClose(actual[count], expected[count], () => total(count, (i) => allowed(i, count)));
    });
  });
});

describe.each([
  ["generateRoutine", generateRoutine],
  ["compileRoutineWithSimd", compileRoutineWithSimd],
])("%s", (_, compile) => {
  // These terms make f64x2 worth its while, whatever else a program holds.
  const heavy = (z: Expr): Expr =>
    softplus(z)
      .add(logAddExp(z, constant(1)))
      .sub(sigmoid(z.neg()).mul(z));

  function checkRecords(formula: Expr, seed: number, count: number): void {
    const program: Program = {
      scalars: [a],
      loops: [],
      stride: 3,
      inputs: [
        [0, x],
        [2, y],
      ],
      outputs: [
        [0, formula],
        [1, heavy(x)],
      ],
    };
    const [data, records] = [numbers(seed, 1), numbers(seed + 1, 3 * (count + 2))];
    const [actual, expected] = runBoth(compile(program), program, data, NO_ROWS, records);
    const tolerances = [formula, heavy(x), constant(0)].map((output) => toleranceOf(output));
    for (let i = 0; i < records.length; i++) {
      const at = i - (i % 3);
      expectClose(actual[i], expected[i], () => tolerances[i % 3](data[0], records[at], records[at + 2]));
    }
  }

  /** The first loop has `count` rows with a column to spare, and the second has three rows. */
  function checkLoops(formula: Expr, seed: number, count: number, recordCount: number): void {
    const bodies = [formula, heavy(a.add(x.mul(y))), exp(y).mul(x)];
    const z = symbol("z");
    const program: Program = {
      scalars: [a],
      loops: [
        { columns: [symbol("spare"), y], sums: [s, t].map((name, k) => ({ total: name, body: bodies[k] })) },
        { columns: [z], sums: [{ total: r, body: exp(z).mul(x) }] },
      ],
      stride: 3,
      inputs: [[0, x]],
      outputs: [s, t, r].map((name, k) => [k, name]),
    };
    const [data, records] = [numbers(seed, 4 + 2 * count), numbers(seed + 1, 3 * (recordCount + 2))];
    const rows = Int32Array.of(4, 4 + 2 * count, 1, 4);
    const [actual, expected] = runBoth(compile(program), program, data, rows, records);
    const tolerances = bodies.map((body) => toleranceOf(body, count));
    for (let i = 0; i < records.length; i++) {
      const [k, input] = [i % 3, records[i - (i % 3)]];
      const allowed = (row: number): number => tolerances[k](data[0], input, data[k < 2 ? 5 + 2 * row : 1 + row]);
      expectClose(actual[i], expected[i], () => total(k < 2 ? count : 3, allowed));
    }
  }

  it("matches the interpreter on many records", () => {
    forAll(120, (formula, seed) => checkRecords(formula, seed, 33));
    checkRecords(exp(x.mul(a)).add(y), 1, 1025);
  });

  it("matches the interpreter on sums over rows", () => {
    forAll(100, (formula, seed) => checkLoops(formula, seed, 25, 2));
    checkLoops(softplus(x.mul(y)).sub(y), 1, 1025, 2);
    checkLoops(exp(x.mul(y)), 2, 20, 35);
    checkLoops(x, 3, 0, 1);
  });

  it("runs records in turn when each reads what the last one wrote", () => {
    const program: Program = { scalars: [], loops: [], stride: 1, inputs: [[0, x]], outputs: [[1, softplus(x)]] };
    const [actual, expected] = runBoth(compile(program), program, numbers(1, 0), NO_ROWS, numbers(1, 50));
    expect(actual).toEqual(expected);
  });
});

describe("compileRoutineWithSimd", () => {
  it("leaves a batch's arrays alone, and sums a long loop in its own order", () => {
    const batch = compileBatch({ scalars: [a], columns: [x], outputs: [x], sums: [x] });
    const arrays = [batch.scalars, batch.columns[0], batch.outputs[0], batch.sums].map((array) => array.fill(7));
    const loops = [{ columns: [y], sums: [{ total: s, body: softplus(a.add(y)) }] }];
    const program: Program = { scalars: [a], loops, stride: 1, inputs: [], outputs: [[0, s]] };
    const [vector, plain] = [compileRoutineWithSimd, compileRoutine].map((compile) => {
      const record = new Float64Array(1);
      compile(program)(new Float64Array(1001), Int32Array.of(1, 1001), record, 0, 1);
      return Math.abs(record[0] - 1000 * Math.LN2);
    });
    // One logarithm per lane rounds less than a thousand additions, which shows that f64x2 ran.
    expect(vector).toBeLessThan(plain);
    expect(arrays.every((array) => array.every((value) => value === 7))).toBe(true);
  });
});

describe("generateGather", () => {
  it("matches the interpreter on random formulas", () => {
    const table = Int32Array.of(0, 4, 1, 2, 2, 0, 3, 3);
    forAll(200, (formula, seed) => {
      const program: GatherProgram = { inputs: leaves, assigned: [[0, formula]], added: [[1, formula]] };
      const values = numbers(seed, 5);
      const [actual, expected] = [generateGather, interpretGather].map((compile) => {
        const data = Float64Array.of(1, 1, 1, 1);
        compile(program)(values, table, 0, table.length, data);
        return data;
      });
      for (let i = 0; i < 4; i++) {
        const inputs = [1, 2, 3].map((j) => values[table[4 * (i >> 1) + j]]);
        expectClose(actual[i], expected[i], () => toleranceOf(formula.add(i % 2))(...inputs));
      }
    });
  });
});
