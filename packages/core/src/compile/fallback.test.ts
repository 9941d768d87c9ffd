import { afterEach, describe, expect, it, vi } from "vitest";
import { symbol } from "../expression/expr.ts";
import { exp, sum } from "../expression/functions.ts";
import { type BackEnd, compileBatch } from "./batch.ts";
import { compileRoutineWithSimd } from "./batch-routine.ts";
import { allocate, instantiate } from "./wasm/engine.ts";
import { scratch } from "./wasm/scratch.ts";

const [x, total] = [symbol("x"), symbol("total")];
const { Memory, Module, Instance, CompileError } = WebAssembly;

/** Stands for an engine that throws `error` for modules of more than `limit` bytes. */
function refuseModules(error: Error, limit: number): void {
  function Refusing(bytes: Uint8Array<ArrayBuffer>): object {
    if (bytes.length > limit) throw error;
    return new Module(bytes);
  }
  vi.stubGlobal("WebAssembly", { Memory, Instance, Module: Refusing });
}

function throwing(error: Error): () => never {
  return function refuse() {
    throw error;
  };
}

/** Runs a batch and a long loop, and says which back end the batch got. */
function backEndOf(terms: number): BackEnd {
  const body = sum(Array.from({ length: terms }, (_, k) => exp(x.mul(k + 1))));
  const batch = compileBatch({ scalars: [], columns: [x], outputs: [body] });
  batch.columns[0][0] = 0;
  batch.run(1);
  const loops = [{ columns: [x], sums: [{ total, body }] }];
  const routine = compileRoutineWithSimd({ scalars: [], loops, stride: 1, inputs: [], outputs: [[0, total]] });
  const record = new Float64Array(1);
  routine(new Float64Array(200), Int32Array.of(0, 200), record, 0, 1);
  expect([batch.outputs[0][0], record[0]]).toEqual([terms, 200 * terms]);
  return batch.backEnd;
}

describe("the choice of a back end", () => {
  // Other test files share this memory, so it must be made before WebAssembly is hidden.
  scratch();
  afterEach(() => vi.unstubAllGlobals());

  it("is JavaScript without WebAssembly", () => {
    vi.stubGlobal("WebAssembly", undefined);
    expect(allocate(1)).toBeUndefined();
    expect(backEndOf(1)).toBe("javascript");
  });

  it("does without a memory when addresses run out", () => {
    vi.stubGlobal("WebAssembly", { Memory: throwing(new RangeError("could not allocate memory")) });
    expect(allocate(1)).toBeUndefined();
  });

  it("is JavaScript when a policy forbids WebAssembly, and the interpreter when it forbids both", () => {
    refuseModules(new CompileError("Wasm code generation disallowed by embedder"), 0);
    expect(backEndOf(1)).toBe("javascript");
    vi.stubGlobal("Function", throwing(new EvalError("Code generation from strings disallowed")));
    expect(backEndOf(1)).toBe("interpreter");
  });

  it("is WebAssembly when a policy forbids only eval", () => {
    vi.stubGlobal("Function", throwing(new EvalError("Code generation from strings disallowed")));
    expect(backEndOf(1)).toBe("wasm");
  });

  it("is JavaScript for modules too large for a main thread", () => {
    refuseModules(new RangeError("disallowed on the main thread"), 4096);
    expect([backEndOf(1), backEndOf(20)]).toEqual(["wasm", "javascript"]);
  });

  it("does not hide a malformed module", () => {
    expect(() => instantiate(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0, 99), {})).toThrow(CompileError);
  });
});
