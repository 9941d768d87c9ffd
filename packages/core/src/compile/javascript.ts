import type { Expr } from "../expression/expr.ts";
import { OPERATIONS, type OperationName, operationOf } from "../expression/operations.ts";
import { Graph } from "./graph.ts";
import type { Gather, GatherProgram, Program, Routine } from "./program.ts";

/** Longer expressions get a name, which keeps the parser's recursion shallow. */
const LONGEST_INLINE = 600;

function literal(value: number): string {
  return value < 0 ? `(${value})` : String(value);
}

/**
 * Writes formulas as statements. Each symbol belongs to a numbered block, and each node goes to the highest block
 * among its arguments, so nothing is computed inside a loop that could be computed before it. A node used once is
 * written in place, so that a branch not taken costs nothing. Only numbers and fixed text reach the source.
 */
export class Writer {
  private readonly graph: Graph;
  private readonly texts = new Map<Expr, string>();
  private readonly blocks = new Map<number, string[]>();
  private names = 0;

  constructor(roots: readonly Slotted[], symbols: ReadonlyMap<Expr, Slotted<string>>) {
    this.graph = new Graph(roots.map(([, root]) => root));
    const blockOf = new Map<Expr, number>();
    const uses = new Map<Expr, number>();
    const use = (arg: Expr, block: number, times: number): void => {
      const first = this.graph.first(arg);
      uses.set(first, (uses.get(first) ?? 0) + (blockOf.get(first) === block ? times : 2));
    };
    for (const node of this.graph.nodes) {
      const inner = node.args.map((arg) => blockOf.get(this.graph.first(arg)) ?? 0);
      const block = Math.max(symbols.get(node)?.[0] ?? 0, ...inner);
      blockOf.set(node, block);
      if (node.args.length === 0) continue;
      const code = this.code(node, ["@0", "@1", "@2", "@3"].slice(0, node.args.length));
      for (const [i, arg] of node.args.entries()) use(arg, block, code.split(`@${i}`).length - 1);
    }
    for (const [block, root] of roots) use(root, block, 2);
    for (const node of this.graph.nodes) {
      if (node.op === "constant") {
        this.texts.set(node, literal(node.value));
        continue;
      }
      const args = node.args.map((arg) => this.text(arg));
      const code = node.op === "symbol" ? symbols.get(node)?.[1] : this.code(node, args);
      if (code === undefined) throw new Error(`No value is supplied for the symbol ${node.label}.`);
      const inPlace = node.op !== "symbol" && uses.get(node) === 1 && code.length < LONGEST_INLINE;
      this.texts.set(node, inPlace ? `(${code})` : this.declare(blockOf.get(node) ?? 0, code));
    }
  }

  text(node: Expr): string {
    return this.texts.get(this.graph.first(node)) as string;
  }

  statements(block: number): string {
    return (this.blocks.get(block) ?? []).join("\n");
  }

  private code(node: Expr, args: string[]): string {
    return operationOf(node).code?.(args, node) ?? `${node.op}(${args.join(", ")})`;
  }

  private declare(block: number, code: string): string {
    const name = `v${this.names++}`;
    const statements = this.blocks.get(block) ?? [];
    statements.push(`const ${name} = ${code};`);
    this.blocks.set(block, statements);
    return name;
  }
}

type Slotted<T = Expr> = readonly [block: number, item: T];

/** Turns source into a function, in a scope that has the operations without code of their own. */
export function link<T>(source: string): T {
  const names = (Object.keys(OPERATIONS) as OperationName[]).filter((name) => !OPERATIONS[name].code);
  return new Function(...names, `"use strict"; return ${source};`)(...names.map((name) => OPERATIONS[name].value));
}

export function generateRoutine({ scalars, loops, stride, inputs, outputs }: Program): Routine {
  const [RECORD, FIRST_LOOP, LAST] = [1, 2, 2 + loops.length];
  const symbols = new Map<Expr, Slotted<string>>();
  for (const [i, scalar] of scalars.entries()) symbols.set(scalar, [0, `data[${i}]`]);
  for (const [offset, input] of inputs) symbols.set(input, [RECORD, `records[at + ${offset}]`]);
  const roots: Slotted[] = outputs.map(([, output]) => [LAST, output]);
  for (const [k, { columns, sums }] of loops.entries()) {
    for (const [j, column] of columns.entries()) symbols.set(column, [FIRST_LOOP + k, `data[row + ${j}]`]);
    for (const [j, { total, body }] of sums.entries()) {
      symbols.set(total, [LAST, `s${k}_${j}`]);
      roots.push([FIRST_LOOP + k, body]);
    }
  }
  const writer = new Writer(roots, symbols);
  const loopTexts = loops.map(
    ({ columns, sums }, k) => `
      ${sums.map((_, j) => `let s${k}_${j} = 0;`).join(" ")}
      for (let row = rows[${2 * k}], end = rows[${2 * k + 1}]; row < end; row += ${columns.length}) {
        ${writer.statements(FIRST_LOOP + k)}
        ${sums.map(({ body }, j) => `s${k}_${j} += ${writer.text(body)};`).join("\n")}
      }`,
  );
  return link(`function routine(data, rows, records, from, to) {
    ${writer.statements(0)}
    for (let at = from; at < to; at += ${stride}) {
      ${writer.statements(RECORD)}
      ${loopTexts.join("\n")}
      ${writer.statements(LAST)}
      ${outputs.map(([offset, output]) => `records[at + ${offset}] = ${writer.text(output)};`).join("\n")}
    }
  }`);
}

export function generateGather({ shared = [], inputs, assigned, added }: GatherProgram): Gather {
  const symbols = new Map<Expr, Slotted<string>>();
  for (const [j, input] of shared.entries()) symbols.set(input, [0, `values[table[${j}]]`]);
  for (const [j, input] of inputs.entries()) symbols.set(input, [1, `values[table[at + ${j + 1}]]`]);
  const writer = new Writer(
    [...assigned, ...added].map(([, output]) => [1, output]),
    symbols,
  );
  return link(`function gather(values, table, from, to, data) {
    ${writer.statements(0)}
    for (let at = from; at < to; at += ${inputs.length + 1}) {
      const place = table[at];
      ${writer.statements(1)}
      ${assigned.map(([offset, output]) => `data[place + ${offset}] = ${writer.text(output)};`).join("\n")}
      ${added.map(([offset, output]) => `data[place + ${offset}] += ${writer.text(output)};`).join("\n")}
    }
  }`);
}
