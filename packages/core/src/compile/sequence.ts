// Runs a long sequence of small formulas, each of which may read the results of those before it.
import { gradient } from "../expression/derivative.ts";
import type { Expr } from "../expression/expr.ts";
import { generateOr } from "./compile.ts";
import { GradientTape } from "./gradient-tape.ts";
import { interpretGather } from "./interpreter.ts";
import { link, Writer } from "./javascript.ts";

/** A formula, and the symbols that it reads. */
export interface Instruction {
  readonly inputs: readonly Expr[];
  readonly result: Expr;
  /** So many of the first inputs take slopes. */
  readonly changingCount: number;
}

/** Runs `code` from `from` up to `to`. Each entry is an instruction's index, a destination, and each input's address. */
export type Sequence = (values: Float64Array, code: Int32Array, from: number, to: number) => void;

/** Hands the slope in each result on to its inputs, from the last entry to the first. `starts` has the entries' places and the end. */
export type Backwards = (values: Float64Array, code: Int32Array, starts: Int32Array, slopes: Float64Array) => void;

function writerOf(inputs: readonly Expr[], results: readonly Expr[]): Writer {
  const symbols = new Map(inputs.map((input, j) => [input, [0, `values[code[at + ${j + 2}]]`] as const]));
  return new Writer(
    results.map((result) => [0, result]),
    symbols,
  );
}

function generateSequence(instructions: readonly Instruction[]): Sequence {
  const cases = instructions.map(({ inputs, result }, k) => {
    const writer = writerOf(inputs, [result]);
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

function generateBackwards(instructions: readonly Instruction[]): Backwards {
  const cases = instructions.map(({ inputs, result, changingCount }, k) => {
    const partials = gradient(result, inputs.slice(0, changingCount));
    const writer = writerOf(inputs, partials);
    return `case ${k}: {
      ${writer.statements(0)}
      ${partials.map((partial, j) => `slopes[code[at + ${j + 2}]] += slope * ${writer.text(partial)};`).join("\n")}
      break;
    }`;
  });
  return link(`function backwards(values, code, starts, slopes) {
    for (let i = starts.length - 2; i >= 0; i--) {
      const at = starts[i];
      const slope = slopes[code[at + 1]];
      if (slope !== 0) switch (code[at]) { ${cases.join("\n")} }
    }
  }`);
}

function interpretBackwards(instructions: readonly Instruction[]): Backwards {
  const tapes = instructions.map(({ result }) => new GradientTape([[result]]));
  return (values, code, starts, slopes) => {
    for (let i = starts.length - 2; i >= 0; i--) {
      const at = starts[i];
      const [{ inputs, result, changingCount }, tape] = [instructions[code[at]], tapes[code[at]]];
      for (const [j, input] of inputs.entries()) tape.registers[tape.placeOf(input)] = values[code[at + 2 + j]];
      tape.differentiate(result, slopes[code[at + 1]]);
      for (let j = 0; j < changingCount; j++) slopes[code[at + 2 + j]] += tape.adjoints[tape.placeOf(inputs[j])];
    }
  };
}

export function compileBackwards(instructions: readonly Instruction[]): Backwards {
  return generateOr(
    () => generateBackwards(instructions),
    () => interpretBackwards(instructions),
  );
}
