// Unrolls a block's loops into nodes, and evaluates each when it is first needed, so that statements may come in any order.

import type { Operand, Pulse, Syntax } from "@milliner/core";
import { at, type Expr, MillinerError } from "@milliner/core";
import type { DataArray } from "./data.ts";
import { callFunction } from "./functions.ts";
import type { Program, Reference, Relation, Statement } from "./parser.ts";
import type { Value } from "./values.ts";
import {
  arrayValue,
  checkSize,
  combinations,
  dimsOf,
  formulaOf,
  invalid,
  isScalar,
  itemsOf,
  numbersOf,
  plain,
  sizeOf,
  upTo,
} from "./values.ts";
import type { Counters, ModelNode } from "./variable.ts";
import { Variable } from "./variable.ts";

/** Operations on numbers and on formulas, and turns of loops. A formula takes about 150 bytes. */
const [MOST_STEPS, MOST_FORMULAS] = [200_000_000, 12_000_000];
/** Evaluation that is this deep is put off until what it needs is known, which keeps the stack short. */
const DEEPEST_CALLS = 1700;

/** Gives the entries of a stochastic node their values. */
export type Declare = (node: ModelNode, graph: Graph) => Value;

/** Thrown where a node cannot be evaluated yet. */
class Postponed {
  readonly node: ModelNode;

  constructor(node: ModelNode) {
    this.node = node;
  }
}

/** An index or a bound needs what a later statement may define. */
class Undefined extends MillinerError {}

/** An error that says where it arose. */
class Located extends MillinerError {}

export class Graph {
  readonly variables = new Map<string, Variable>();
  readonly nodes: ModelNode[] = [];
  private readonly lookUp: (name: string) => DataArray | undefined;
  private readonly place: (line: number) => string;
  private readonly declare: Declare;
  private readonly pulse: Pulse;
  private isUnrolling = true;
  private entries = 0;
  private steps = 0;
  private formulas = 0;
  private depth = 0;

  constructor(
    lookUp: (name: string) => DataArray | undefined,
    place: (line: number) => string,
    declare: Declare,
    pulse: Pulse,
  ) {
    this.lookUp = lookUp;
    this.place = place;
    this.declare = declare;
    this.pulse = pulse;
  }

  variable(name: string): Variable {
    const variable = this.variables.get(name) ?? new Variable(name, this.lookUp(name));
    this.variables.set(name, variable);
    return variable;
  }

  /** Runs some work, and puts the line and the node in front of what it throws. */
  at<T>(line: number, label: () => string, work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (
        !(error instanceof MillinerError) ||
        error instanceof Located ||
        (error instanceof Undefined && this.isUnrolling)
      )
        throw error;
      throw new Located(error.code, `${this.place(line)}, ${label()}: ${error.message}`, { cause: error });
    }
  }

  labelOf({ variable, entries }: ModelNode): string {
    if (!entries?.length) return variable.name;
    const [first, last] = [entries[0], entries[entries.length - 1]];
    return entries.length === 1
      ? variable.labelOf(first)
      : `${variable.name}[${first.map((i, k) => (i === last[k] ? i : `${i}:${last[k]}`))}]`;
  }

  /** A declaration whose size is not yet known is left out, if that is allowed. */
  unroll(declared: Program["declared"], statements: readonly Statement[], mayLackSizes: boolean): void {
    for (const { line, target } of declared) {
      const sizeIn = (index: Syntax | undefined): number => (index ? this.indicesOf(index, undefined)[0] : Number.NaN);
      try {
        this.at(
          line,
          () => target.name,
          () => target.indices?.every(Boolean) && this.variable(target.name).declare(target.indices.map(sizeIn)),
        );
      } catch (error) {
        if (!(error instanceof Undefined)) throw error;
        if (!mayLackSizes) throw new Located(error.code, `${this.place(line)}, ${target.name}: ${error.message}`);
      }
    }
    let waiting = statements.map((statement): [Statement, Counters | undefined] => [statement, undefined]);
    while (waiting.length > 0) {
      const [tried, before] = [waiting, this.nodes.length];
      waiting = [];
      for (const [statement, counters] of tried) this.expand(statement, counters, waiting);
      if (this.nodes.length > before || waiting.length === 0) continue;
      this.isUnrolling = false;
      this.expand(...waiting[0], waiting);
    }
    this.isUnrolling = false;
  }

  private expand(
    statement: Statement,
    counters: Counters | undefined,
    waiting: [Statement, Counters | undefined][],
  ): void {
    const label = (): string =>
      statement.kind === "loop" ? `the loop over ${statement.counter}` : statement.target.name;
    try {
      this.at(statement.line, label, () => {
        this.spend(1);
        if (statement.kind === "relation") return this.add(statement, counters);
        for (const value of this.indicesOf(statement.range, counters)) {
          const inner = { name: statement.counter, value, outer: counters };
          this.spend(4);
          for (const each of statement.body) this.expand(each, inner, waiting);
        }
      });
    } catch (error) {
      if (!(error instanceof Undefined)) throw error;
      checkSize(waiting.push([statement, counters]));
      this.spend(500);
    }
  }

  private indicesOf(syntax: Syntax, counters: Counters | undefined): readonly number[] {
    return numbersOf(
      this.patiently(() => this.evaluate(syntax, counters)),
      "A size, a loop's range or an index on the left",
    );
  }

  private add(relation: Relation, counters: Counters | undefined): void {
    const { name, indices } = relation.target;
    if (counterOf(name, counters) !== undefined) throw invalid("A loop's counter cannot be defined");
    const variable = this.variable(name);
    const { dims } = variable;
    const isWhole = !indices || indices.every((index) => !index);
    if (!dims && !isWhole && indices.includes(undefined))
      throw invalid(
        `The size of ${name} is not known, so no index can be left out. Give the range, or declare ${name} with var`,
      );
    const ranges = isWhole
      ? dims?.map((length) => upTo(length))
      : indices.map((index, k) => (index ? this.indicesOf(index, counters) : upTo(dims?.[k] ?? 0)));
    const node: ModelNode = {
      relation,
      counters,
      variable,
      entries: undefined,
      dims: ranges?.map(({ length }) => length) ?? [],
      state: "waiting",
    };
    if (!ranges && variable.nodes.length > 0)
      throw invalid(`${name} is defined twice, also at line ${variable.nodes[0].relation.line}`);
    if (node.dims.includes(0)) return;
    this.entries = checkSize(this.entries + sizeOf(node.dims));
    variable.nodes.push(node);
    if (ranges) variable.define(node, combinations(ranges));
    else variable.whole = node;
    this.nodes.push(node);
  }

  /** Evaluates every node. */
  run(): void {
    for (const node of this.nodes) if (node.state !== "done") this.patiently(() => this.settle(node));
  }

  /** Does some work, after evaluating whatever it had to put off. */
  patiently<T>(work: () => T): T {
    const needed: ModelNode[] = [];
    for (const depth = this.depth; ; this.depth = depth) {
      const node = needed.at(-1);
      try {
        if (!node) return work();
        node.state = "waiting";
        this.settle(node);
        needed.pop();
      } catch (error) {
        if (!(error instanceof Postponed)) throw error;
        if (node) node.state = "open";
        needed.push(error.node);
      }
    }
  }

  private settle(node: ModelNode): void {
    if (node.state === "done") return;
    if (node.state === "open") throw invalid(`${this.labelOf(node)} depends on itself. A model must have no cycle`);
    if (this.depth > DEEPEST_CALLS) throw new Postponed(node);
    const { relation, variable } = node;
    node.state = "open";
    this.depth += 8;
    try {
      this.at(
        relation.line,
        () => this.labelOf(node),
        () => {
          if (relation.isStochastic && this.isUnrolling)
            throw invalid("It is random, so a size, a loop's range or an index on the left cannot depend on it");
          const value = relation.isStochastic ? this.declare(node, this) : this.evaluate(relation.right, node.counters);
          const items = itemsOf(value);
          for (const [i, indices] of this.entriesOf(node, dimsOf(value)).entries()) {
            if (!relation.isStochastic && !Number.isNaN(variable.datumAt(indices)))
              throw new MillinerError(
                "INVALID_DATA",
                "It is defined by a formula, so the data cannot give it a value. Remove it from one of them.",
              );
            variable.set(indices, items[i]);
          }
        },
      );
      node.state = "done";
    } finally {
      if (node.state === "open") node.state = "waiting";
      this.depth -= 8;
    }
  }

  /** The entries of a node whose right side has these dimensions. */
  entriesOf(node: ModelNode, dims: readonly number[]): readonly (readonly number[])[] {
    if (!node.entries) {
      node.dims = dims;
      this.entries = checkSize(this.entries + sizeOf(dims));
      node.variable.define(node, combinations(dims.map((length) => upTo(length))));
    }
    const kept = (some: readonly number[]): string => some.filter((length) => length !== 1).join(" by ") || "1";
    if (node.entries && (node.entries.length === 1 ? sizeOf(dims) === 1 : kept(node.dims) === kept(dims)))
      return node.entries;
    throw invalid(`The left side has ${kept(node.dims)} entries, and the right side ${kept(dims)}`);
  }

  private spend(steps: number): void {
    if (this.steps >> 12 !== (this.steps + steps) >> 12) this.pulse();
    this.steps += steps;
    if (this.steps <= MOST_STEPS && this.formulas <= MOST_FORMULAS) return;
    throw new MillinerError(
      "LIMIT_EXCEEDED",
      `The model takes more than ${MOST_STEPS} steps or ${MOST_FORMULAS} operations on unknowns. Give a sum that a loop repeats a node of its own.`,
    );
  }

  evaluate(syntax: Syntax, counters: Counters | undefined): Value {
    if (syntax.kind === "number") return syntax.value;
    if (syntax.kind === "name")
      return (syntax.indices ? undefined : counterOf(syntax.name, counters)) ?? this.read(syntax, counters);
    const [first] = syntax.args;
    // The size of an array is known without its values, which may be missing.
    const size =
      (syntax.name === "length" || syntax.name === "dim") && first?.kind === "name"
        ? this.rangesOf(first, counters).map(({ length }) => length)
        : undefined;
    if (size)
      return syntax.name === "length"
        ? sizeOf(size)
        : arrayValue(
            size.length > 1 && first.kind === "name" && first.indices ? size.filter((length) => length > 1) : size,
          );
    this.depth++;
    const args = syntax.args.map((arg) => this.evaluate(arg, counters));
    this.depth--;
    const result = callFunction(syntax.name, args);
    const work = args.reduce<number>(
      (most, arg) => Math.max(most, isScalar(arg) ? 1 : arg.items.length),
      itemsOf(result).length,
    );
    if (itemsOf(result).some((item) => typeof item !== "number")) this.formulas += work;
    this.spend(2 * work);
    return result;
  }

  /** The indices in each dimension. One that is random is a formula. */
  rangesOf({ name, indices }: Reference, counters: Counters | undefined): (readonly Operand[])[] {
    const variable = this.variable(name);
    if (variable.whole) this.settle(variable.whole);
    const size = this.isUnrolling && !variable.whole ? variable.dims : variable.size;
    const all = (k: number): number[] => {
      if (!size)
        throw new Undefined("INVALID_MODEL", `${name} is not defined. Give it in the data, or define it in the model.`);
      return upTo(size[k] ?? 1);
    };
    if (!indices || (indices.length === 1 && !indices[0])) return (size ?? [0]).map((_, k) => all(k));
    this.depth += 2;
    const ranges = indices.map((index, k) => (index ? itemsOf(this.evaluate(index, counters)) : all(k)));
    this.depth -= 2;
    return ranges;
  }

  private read(reference: Reference, counters: Counters | undefined): Value {
    const ranges = this.rangesOf(reference, counters);
    const variable = this.variable(reference.name);
    if (ranges.every((range) => range.length === 1))
      return plain(
        this.pick(
          variable,
          ranges.map(([i]) => i),
        ),
      );
    const places = combinations(ranges.map((range) => [...range.keys()]));
    return arrayValue(
      places.map((place) =>
        this.pick(
          variable,
          place.map((i, k) => ranges[k][i]),
        ),
      ),
      ranges.map(({ length }) => length),
    );
  }

  /** The entry at indices that may be random. */
  private pick(variable: Variable, indices: readonly Operand[]): Operand {
    const k = indices.findIndex((index) => typeof index !== "number");
    this.spend(1);
    if (k < 0) return this.entry(variable, indices as number[]);
    const index = indices[k] as Expr;
    const [first, last] = [
      Math.max(Math.ceil(index.low), 1),
      Math.min(Math.floor(index.high), variable.size?.[k] ?? 1),
    ];
    if (first > last)
      variable.check(
        indices.map((each) => (typeof each === "number" ? each : first)),
        variable.size,
      );
    this.formulas += 2 * (last - first);
    return at(
      upTo(last, first).map((i) => formulaOf(this.pick(variable, indices.with(k, i)))),
      index.sub(first),
    );
  }

  private entry(variable: Variable, indices: readonly number[]): Operand {
    variable.check(indices, this.isUnrolling ? variable.dims : variable.size);
    const datum = variable.datumAt(indices);
    const owner = variable.ownerOf(indices);
    if (owner && !(this.isUnrolling && !Number.isNaN(datum))) this.settle(owner);
    const value = Number.isNaN(datum) ? variable.get(indices) : datum;
    if (value !== undefined) return value;
    const cause = variable.dims && variable.nodes.length === 0 ? "is missing from the data" : "is not defined";
    throw new Undefined(
      "INVALID_MODEL",
      `${variable.labelOf(indices)} ${cause}. Give it a value in the data, or a distribution or a formula in the model.`,
    );
  }
}

function counterOf(name: string, counters: Counters | undefined): number | undefined {
  let each = counters;
  while (each && each.name !== name) each = each.outer;
  return each?.value;
}
