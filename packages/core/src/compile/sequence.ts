// Runs a long sequence of small formulas, each of which may read the results of those before it.
import type { Expr } from "../expression/expr.ts";
import { generateOr } from "./compile.ts";
import { interpretGather } from "./interpreter.ts";
import { link, Writer } from "./javascript.ts";

/** A formula, and the symbols that it reads. */
export interface Instruction {
  readonly inputs: readonly Expr[];
  readonly result: Expr;
}

/** Runs `code` from `from` up to `to`. Each entry is an instruction's index, a destination, and each input's address. */
export type Sequence = (values: Float64Array, code: Int32Array, from: number, to: number) => void;

function generateSequence(instructions: readonly Instruction[]): Sequence {
  const cases = instructions.map(({ inputs, result }, k) => {
    const symbols = new Map(inputs.map((input, j) => [input, [0, `values[code[at + ${j + 2}]]`] as const]));
    const writer = new Writer([[0, result]], symbols);
    return `case ${k}: {
      ${writer.statements(0)}
      values[code[at + 1]] = ${writer.text(result)};
      at += ${inputs.length + 2};
      break;
    }`;
  });
  return link(`function sequence(values, code, from, to) {
    for (let at = from; at < to; ) switch (code[at]) { ${cases.join("\n")} }
  }`);
}

function interpretSequence(instructions: readonly Instruction[]): Sequence {
  const gathers = instructions.map(({ inputs, result }) =>
    interpretGather({ inputs, assigned: [[0, result]], added: [] }),
  );
  return (values, code, from, to) => {
    for (let at = from; at < to; at += instructions[code[at]].inputs.length + 2)
      gathers[code[at]](values, code, at + 1, at + 2, values);
  };
}

export function compileSequence(instructions: readonly Instruction[]): Sequence {
  return generateOr(
    () => generateSequence(instructions),
    () => interpretSequence(instructions),
  );
}
