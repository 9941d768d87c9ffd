import type { Expr } from "../expression/expr.ts";
import { interpretGather, interpretRoutine } from "./interpreter.ts";
import { generateGather, generateRoutine } from "./javascript.ts";
import { type Gather, type GatherProgram, NO_ROWS, type Program, type Routine } from "./program.ts";

/** A Content-Security-Policy, or Node's --disallow-code-generation-from-strings, raises an EvalError. */
export function generateOr<T>(generate: () => T, interpret: () => T): T {
  try {
    return generate();
  } catch (error) {
    if (error instanceof Error && error.name === "EvalError") return interpret();
    throw error;
  }
}

export function compileRoutine(program: Program): Routine {
  return generateOr(
    () => generateRoutine(program),
    () => interpretRoutine(program),
  );
}

export function compileGather(program: GatherProgram): Gather {
  return generateOr(
    () => generateGather(program),
    () => interpretGather(program),
  );
}

/** A function that reads the symbols from the start of `values`, and writes the formulas to the start of `results`. */
export type Evaluate = (values: Float64Array, results: Float64Array) => void;

export function compileFormulas(symbols: readonly Expr[], formulas: readonly Expr[]): Evaluate {
  const outputs = formulas.map((formula, i) => [i, formula] as const);
  const routine = compileRoutine({ scalars: symbols, loops: [], stride: 1, inputs: [], outputs });
  return (values, results) => routine(values, NO_ROWS, results, 0, 1);
}
