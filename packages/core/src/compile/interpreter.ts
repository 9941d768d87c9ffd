import type { Expr } from "../expression/expr.ts";
import { type Operation, operationOf } from "../expression/operations.ts";
import { Graph } from "./graph.ts";
import type { Gather, GatherProgram, Program, Routine } from "./program.ts";

/** Arithmetic is done in place, because a call that may go anywhere costs several times as much. */
const IN_PLACE: Partial<Record<Expr["op"], number>> = { add: 1, sub: 2, mul: 3, div: 4, neg: 5, select: 6 };

/** Evaluates formulas node by node. It is the reference for the other back ends, and runs where they may not. */
export class Tape {
  /** Write the symbols here, call `run`, and read the roots. */
  readonly registers: Float64Array;
  readonly graph: Graph;
  private readonly places = new Map<Expr, number>();
  private readonly functions: Operation["value"][] = [];
  /** For each operation: its code in `IN_PLACE` or 0, its register, and those of four arguments. */
  private readonly operands: Int32Array;

  constructor(roots: readonly Expr[]) {
    this.graph = new Graph(roots);
    const { nodes } = this.graph;
    // The spare register takes the symbols that no root reads.
    this.registers = new Float64Array(nodes.length + 1);
    const operands: number[] = [];
    for (const [place, node] of nodes.entries()) {
      this.places.set(node, place);
      this.registers[place] = node.value;
      if (node.args.length === 0) continue;
      const isSquare = node.op === "power" && node.args[1].value === 2;
      const args = isSquare ? [node.args[0], node.args[0]] : node.args;
      this.functions.push(operationOf(node).value);
      operands.push(IN_PLACE[isSquare ? "mul" : node.op] ?? 0, place);
      for (let i = 0; i < 4; i++) operands.push(i < args.length ? this.placeOf(args[i]) : place);
    }
    this.operands = Int32Array.from(operands);
  }

  placeOf(node: Expr): number {
    return this.places.get(this.graph.first(node)) ?? this.registers.length - 1;
  }

  /** By default it runs all the operations. */
  run(from = 0, to: number = this.functions.length): void {
    const { registers: r, operands: o, functions } = this;
    for (let i = from, at = 6 * from; i < to; i++, at += 6) {
      const code = o[at];
      const to = o[at + 1];
      const a = r[o[at + 2]];
      const b = r[o[at + 3]];
      if (code === 0) r[to] = functions[i](a, b, r[o[at + 4]], r[o[at + 5]]);
      else if (code <= 2) r[to] = code === 1 ? a + b : a - b;
      else if (code <= 4) r[to] = code === 3 ? a * b : a / b;
      else r[to] = code === 5 ? -a : a < b ? r[o[at + 4]] : a >= b ? r[o[at + 5]] : Number.NaN;
    }
  }
}

export function interpretRoutine({ scalars, loops, stride, inputs, outputs }: Program): Routine {
  const last = new Tape(outputs.map(([, output]) => output));
  const tapes = loops.map(({ sums }) => new Tape(sums.map(({ body }) => body)));
  const all = [...tapes, last];
  return (data, rows, records, from, to) => {
    for (const tape of all) for (let i = 0; i < scalars.length; i++) tape.registers[tape.placeOf(scalars[i])] = data[i];
    for (let at = from; at < to; at += stride) {
      for (const tape of all) for (const [i, input] of inputs) tape.registers[tape.placeOf(input)] = records[at + i];
      for (let k = 0; k < loops.length; k++) {
        const { columns, sums } = loops[k];
        const tape = tapes[k];
        for (const { total } of sums) last.registers[last.placeOf(total)] = 0;
        for (let row = rows[2 * k]; row < rows[2 * k + 1]; row += columns.length) {
          for (let j = 0; j < columns.length; j++) tape.registers[tape.placeOf(columns[j])] = data[row + j];
          tape.run();
          for (const { total, body } of sums) last.registers[last.placeOf(total)] += tape.registers[tape.placeOf(body)];
        }
      }
      last.run();
      for (const [i, output] of outputs) records[at + i] = last.registers[last.placeOf(output)];
    }
  };
}

export function interpretGather({ shared = [], inputs, assigned, added }: GatherProgram): Gather {
  const tape = new Tape([...assigned, ...added].map(([, output]) => output));
  const places = inputs.map((input) => tape.placeOf(input));
  return (values, table, from, to, data) => {
    for (let j = 0; j < shared.length; j++) tape.registers[tape.placeOf(shared[j])] = values[table[j]];
    for (let at = from; at < to; at += inputs.length + 1) {
      for (let j = 0; j < places.length; j++) tape.registers[places[j]] = values[table[at + j + 1]];
      tape.run();
      for (const [i, output] of assigned) data[table[at] + i] = tape.registers[tape.placeOf(output)];
      for (const [i, output] of added) data[table[at] + i] += tape.registers[tape.placeOf(output)];
    }
  };
}
