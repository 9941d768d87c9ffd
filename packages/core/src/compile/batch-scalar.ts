import type { Expr } from "../expression/expr.ts";
import type { BatchArrays, BatchProgram, RunBatch } from "./batch-program.ts";
import { Tape } from "./interpreter.ts";
import { link, Writer } from "./javascript.ts";

export function generateBatch(program: BatchProgram, arrays: BatchArrays): RunBatch {
  const { scalars, columns, uniforms = [], outputs, sums = [] } = program;
  const [ONCE, ITEM] = [0, 1];
  const symbols = new Map<Expr, readonly [number, string]>();
  for (const [i, scalar] of scalars.entries()) symbols.set(scalar, [ONCE, `scalars[${i}]`]);
  for (const [k, column] of [...columns, ...uniforms].entries()) symbols.set(column, [ITEM, `c${k}[i]`]);
  const roots = [...outputs, ...sums].map((root) => [ITEM, root] as const);
  const writer = new Writer(roots, symbols);
  return link<(arrays: BatchArrays) => RunBatch>(`function bind({ scalars, columns, outputs, sums }) {
    ${arrays.columns.map((_, k) => `const c${k} = columns[${k}];`).join(" ")}
    ${outputs.map((_, k) => `const o${k} = outputs[${k}];`).join(" ")}
    return function batch(count) {
      ${writer.statements(ONCE)}
      ${sums.map((_, k) => `let s${k} = 0;`).join(" ")}
      for (let i = 0; i < count; i++) {
        ${writer.statements(ITEM)}
        ${outputs.map((output, k) => `o${k}[i] = ${writer.text(output)};`).join("\n")}
        ${sums.map((body, k) => `s${k} += ${writer.text(body)};`).join("\n")}
      }
      ${sums.map((_, k) => `sums[${k}] = s${k};`).join(" ")}
    };
  }`)(arrays);
}

export function interpretBatch(program: BatchProgram, { scalars, columns, outputs, sums }: BatchArrays): RunBatch {
  const tape = new Tape([...program.outputs, ...(program.sums ?? [])]);
  const placesOf = (nodes: readonly Expr[] = []): number[] => nodes.map((node) => tape.placeOf(node));
  const scalarPlaces = placesOf(program.scalars);
  const columnPlaces = [...placesOf(program.columns), ...placesOf(program.uniforms)];
  const outputPlaces = placesOf(program.outputs);
  const sumPlaces = placesOf(program.sums);
  const { registers } = tape;
  return (count) => {
    for (let k = 0; k < scalars.length; k++) registers[scalarPlaces[k]] = scalars[k];
    sums.fill(0);
    for (let i = 0; i < count; i++) {
      for (let k = 0; k < columns.length; k++) registers[columnPlaces[k]] = columns[k][i];
      tape.run();
      for (let k = 0; k < outputs.length; k++) outputs[k][i] = registers[outputPlaces[k]];
      for (let k = 0; k < sums.length; k++) sums[k] += registers[sumPlaces[k]];
    }
  };
}
