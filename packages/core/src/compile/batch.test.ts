import { describe, expect, it } from "vitest";
import { constant, symbol } from "../expression/expr.ts";
import { exp, log, softplus, sum } from "../expression/functions.ts";
import { Random } from "../random/random.ts";
import { BATCH, type BackEnd, type BatchProgram, compileBatch } from "./batch.ts";

const [a, x, y, u, v] = ["a", "x", "y", "u", "v"].map((name) => symbol(name));
const UNIFORMS: BatchProgram = { scalars: [], columns: [], uniforms: [u, v], outputs: [u, v] };

describe.each<BackEnd>(["wasm", "javascript", "interpreter"])("a batch on %s", (backEnd) => {
  it.each([0, 1, 2, 7, BATCH - 1, BATCH])("evaluates %d items, and changes no input", (count) => {
    const outputs = [a.mul(x).add(y), a.mul(a), constant(5), x];
    const batch = compileBatch({ scalars: [a], columns: [x, y], outputs, sums: [x, a, x.mul(y)] }, backEnd);
    expect(batch.backEnd).toBe(backEnd);
    const xs = Array.from({ length: count }, (_, i) => i);
    batch.scalars[0] = 3;
    batch.columns[0].fill(Number.NaN).set(xs);
    batch.columns[1].fill(2);
    const before = [batch.scalars, ...batch.columns].map((array) => array.slice());
    batch.run(count);
    batch.run(count);
    const results = batch.outputs.map((output) => [...output.subarray(0, count)]);
    expect(results).toEqual([xs.map((i) => 3 * i + 2), xs.map(() => 9), xs.map(() => 5), xs]);
    const total = xs.reduce((p, q) => p + q, 0);
    expect([...batch.sums]).toEqual([total, 3 * count, 2 * total]);
    expect([batch.scalars, ...batch.columns]).toEqual(before);
  });

  it.each([0, -50, 800, -800, Infinity, -Infinity, Number.NaN])("sums softplus(%d)", (z) => {
    const sums = [softplus(x), softplus(x).div(-4), softplus(x).mul(Infinity)];
    const batch = compileBatch({ scalars: [], columns: [x], outputs: [], sums }, backEnd);
    batch.columns[0].fill(z)[BATCH - 1] = Number.NaN;
    batch.run(BATCH - 1);
    const total = (BATCH - 1) * (Math.max(z, 0) + Math.log1p(Math.exp(-Math.abs(z))));
    for (const [k, expected] of [total, total / -4 + 0, total * Infinity].entries()) {
      if (!Number.isFinite(expected) || expected === 0) expect(batch.sums[k]).toBe(expected);
      else expect(Math.abs(batch.sums[k] / expected - 1)).toBeLessThan(BATCH * Number.EPSILON);
    }
  });

  it("shares its columns with other batches", () => {
    const first = compileBatch({ scalars: [], columns: [x, y], outputs: [] });
    expect(compileBatch({ scalars: [a], columns: [y], outputs: [y] }, backEnd).columns[0]).toBe(first.columns[0]);
  });

  it("draws the interpreter's uniforms, and leaves the stream in the same state", () => {
    const draw = (on: BackEnd): number[][] => {
      const [batch, random] = [compileBatch(UNIFORMS, on), new Random(1, "same")];
      return [5, 0, BATCH, 1].flatMap((count) => {
        batch.run(count, random);
        return [...batch.outputs.map((output) => [...output.subarray(0, count)]), [...random.state]];
      });
    };
    expect(draw(backEnd)).toEqual(draw("interpreter"));
  });

  it("takes uniforms from the user's source", () => {
    let calls = 0;
    const batch = compileBatch(UNIFORMS, backEnd);
    batch.run(3, new Random(0, "", () => ++calls / 8));
    expect(batch.outputs.map((output) => [...output.subarray(0, 3)].map((value) => 8 * value))).toEqual([
      [1, 3, 5],
      [2, 4, 6],
    ]);
    expect(calls).toBe(6);
  });

  it("refuses a bad count, and uniforms without a stream", () => {
    const batch = compileBatch(UNIFORMS, backEnd);
    for (const count of [-1, 0.5, BATCH + 1]) expect(() => batch.run(count, new Random(1, ""))).toThrow(/items/);
    expect(() => batch.run(1)).toThrow(/random stream/);
  });
});

describe("the vector generator", () => {
  it("gives uniform numbers of 52 bits, independent across lanes, columns and runs", () => {
    const [batch, random] = [compileBatch(UNIFORMS), new Random(2, "uniformity")];
    const [us, vs]: number[][] = [[], []];
    for (let run = 0; run < 60; run++) {
      batch.run(BATCH, random);
      us.push(...batch.outputs[0]);
      vs.push(...batch.outputs[1]);
    }
    expect(us.every((value) => (value * 2 ** 52) % 1 === 0.5 && value > 0 && value < 1)).toBe(true);
    // The difference of independent uniforms, modulo 1, is uniform.
    const differences = (others: number[], lag: number): number[] =>
      us.slice(lag).map((value, i) => (value + 1 - others[i]) % 1);
    const lowBits = us.map((value) => (value * 2 ** 36) % 1);
    for (const sample of [us, vs, lowBits, differences(vs, 0), ...[1, 2, BATCH].map((lag) => differences(us, lag))]) {
      const sorted = Float64Array.from(sample).sort();
      const distance = sorted.reduce((most, value, i) => Math.max(most, Math.abs(value - i / sorted.length)), 0);
      // The Dvoretzky-Kiefer-Wolfowitz bound, at a level of 1e-6.
      expect(distance).toBeLessThan(Math.sqrt(Math.log(2e6) / (2 * sorted.length)));
    }
  });
});

describe("large programs", () => {
  const range = (length: number): number[] => Array.from({ length }, (_, i) => i + 1);

  it("use temporary columns again", () => {
    const batch = compileBatch({ scalars: [], columns: [x], outputs: [sum(range(250).map((k) => log(x.add(k))))] });
    batch.columns[0][0] = 0;
    batch.run(1);
    expect(batch.backEnd).toBe("wasm");
    expect(batch.outputs[0][0]).toBeCloseTo(
      range(250).reduce((total, k) => total + Math.log(k), 0),
      9,
    );
  });

  it("fall back to JavaScript with too many columns", () => {
    const columns = range(100).map(() => symbol("column"));
    const batch = compileBatch({ scalars: [], columns, outputs: [sum(columns)] });
    for (const column of batch.columns) column[0] = 2;
    batch.run(1);
    expect([batch.backEnd, batch.outputs[0][0]]).toEqual(["javascript", 200]);
  });

  it("fall back to JavaScript with too many live values, or too much to do once", () => {
    const terms = range(300).map((k) => exp(x.div(k)));
    const outputs = [sum(terms.map((term) => term.div(sum(terms))))];
    expect(compileBatch({ scalars: [], columns: [x], outputs }).backEnd).toBe("javascript");
    const once = [sum(range(400).map((k) => exp(a.div(k))))];
    expect(compileBatch({ scalars: [a], columns: [], outputs: once }).backEnd).toBe("javascript");
  });
});
