// Takes in the terms of a sum one at a time, and keeps only their shapes and numbers.

import type { Pulse } from "../budget.ts";
import { NO_PULSE } from "../budget.ts";
import { checkDepth } from "../density/direct.ts";
import { MillinerError } from "../errors.ts";
import type { Expr } from "../expression/expr.ts";
import { constant, symbol } from "../expression/expr.ts";
import { isSafeProduct } from "../expression/linear.ts";
import { checkHistory, historyOf, SHALLOW } from "./history.ts";
import { LEAF_STRIDE, SCRATCH_FIELD, setLeaf } from "./leaf.ts";
import { assemble, Dissection, rangeClassOf, symbolOfClass } from "./template.ts";
import type { Shape, TermTable } from "./term-table.ts";
import { LABEL_VALUES } from "./term-table.ts";

/** A factor that is a formula is multiplied into a sum with more nodes than this, so that its terms come apart. */
const LARGE_SUM = 200;
/** Deep terms wait until there are this many, which is enough to show what they share and takes little memory. */
const MOST_WAITING = 2000;

interface Rows {
  readonly first: Dissection;
  readonly isBinary: readonly boolean[];
  readonly numbers: number[];
  /** The indices of each row's leaves, and then of its intermediates. */
  readonly inputs: number[];
  readonly tags: number[];
}

export class TermCollector {
  readonly leaves: Expr[] = [];
  /** The sum of the terms that have no leaves. */
  constant = 0;
  /** For messages: where the term that is being taken apart came from, if it had to wait. */
  origin: string | undefined;
  private readonly allowsRecursion: boolean;
  private readonly pulse: Pulse;
  private readonly indices = new Map<Expr, number>();
  private readonly binary = new Set<Expr>();
  private readonly used = new Set<Expr>();
  private readonly terms = new Map<string, Rows>();
  private readonly recursion = new Map<string, Rows>();
  private readonly intermediates = new Map<Expr, number>();
  private historyNodes = 0;
  private waiting: { term: Expr; tag: number; origin: string | undefined }[] = [];

  constructor(allowsRecursion = false, pulse: Pulse = NO_PULSE) {
    this.allowsRecursion = allowsRecursion;
    this.pulse = pulse;
  }

  /** Makes a symbol known as a leaf, and returns its index. */
  declare(leaf: Expr, discrete = false): number {
    if (discrete && leaf.low === 0 && leaf.high === 1) this.binary.add(leaf);
    if (!this.indices.has(leaf)) this.indices.set(leaf, this.leaves.push(leaf) - 1);
    return this.indices.get(leaf) as number;
  }

  /** Whether any term so far mentions the leaf. */
  uses(leaf: Expr): boolean {
    this.flush();
    return this.used.has(leaf);
  }

  add(term: Expr, tag = -1, origin?: string): void {
    if (this.allowsRecursion && term.depth > SHALLOW) {
      checkHistory(term.depth);
      if (this.waiting.push({ term, tag, origin }) >= MOST_WAITING) this.flush();
      return;
    }
    checkDepth(term);
    this.split(term, tag);
  }

  finish(): TermTable {
    this.flush();
    const constants = new Map<number, number>();
    const firstIntermediate = this.leaves.length * LEAF_STRIDE;
    const wholeNumbers = firstIntermediate + this.intermediates.size;
    const base = wholeNumbers + LABEL_VALUES * SCRATCH_FIELD;
    const addressOf = (value: number): number => {
      if (!constants.has(value)) constants.set(value, base + constants.size);
      return constants.get(value) as number;
    };
    const [shapes, recursion] = [this.terms, this.recursion].map((byShape) =>
      Array.from(byShape.values(), (rows) => shapeOf(rows, firstIntermediate, addressOf, this.pulse)),
    );
    const values = new Float64Array(base + constants.size);
    for (const [value, address] of constants) values[address] = value;
    for (const [i, leaf] of this.leaves.entries()) setLeaf(values, i * LEAF_STRIDE, leaf.value);
    for (let k = 0; k < LABEL_VALUES; k++) setLeaf(values, wholeNumbers + k * SCRATCH_FIELD, k);
    const occurrences = this.leaves.map((): number[] => []);
    for (const [k, { addresses, slots, leafCount }] of shapes.entries()) {
      for (let at = 0; at < addresses.length; at += slots.length) {
        for (let j = 0; j < leafCount; j++) occurrences[addresses[at + j] / LEAF_STRIDE].push(k, at);
      }
    }
    return { leaves: this.leaves, shapes, recursion, values, wholeNumbers, occurrences, constant: this.constant };
  }

  private readonly isStored = (node: Expr): boolean => this.intermediates.size > 0 && this.intermediates.has(node);

  private flush(): void {
    const { waiting, isStored, pulse } = this;
    if (waiting.length === 0) return;
    this.waiting = [];
    const { intermediates, nodes } = historyOf(
      waiting.map(({ term }) => term),
      isStored,
      pulse,
    );
    this.historyNodes += nodes;
    checkHistory(0, this.historyNodes);
    for (const [i, node] of intermediates.entries()) {
      if (i % 256 === 0) pulse();
      this.addRow(this.recursion, new Dissection(node, 1, isStored), this.intermediates.size);
      this.intermediates.set(node, this.intermediates.size);
    }
    for (const { term, tag, origin } of waiting) {
      this.origin = origin;
      pulse();
      this.split(term, tag);
    }
    this.origin = undefined;
  }

  private split(term: Expr, tag: number): void {
    const opened = new Set<Expr>();
    const visit = (node: Expr, weight: number, factor: Expr | undefined): void => {
      const [a, b] = node.args;
      const op = this.isStored(node) ? "symbol" : node.op;
      const times = (other: Expr): Expr => (factor ? factor.mul(other) : other);
      // The size of a node counts the whole of its history, which is not going to be opened.
      const isLarge = node.size > LARGE_SUM && this.intermediates.size === 0;
      if ((op === "add" || op === "sub") && !opened.has(node)) {
        if (node.size > 8) opened.add(node);
        visit(a, weight, factor);
        visit(b, op === "add" ? weight : -weight, factor);
      } else if (op === "neg") visit(a, -weight, factor);
      else if (op === "mul" && a.op === "constant" && isSafeProduct(weight, a.value))
        visit(b, weight * a.value, factor);
      else if (op === "div" && b.op === "constant" && isSafeProduct(weight, 1 / b.value))
        visit(a, weight / b.value, factor);
      else if (op === "div" && isLarge && b.size < a.size) visit(a, weight, times(constant(1).div(b)));
      else if (op === "mul" && isLarge) visit(a.size > b.size ? a : b, weight, times(a.size > b.size ? b : a));
      else this.addSummand(times(node), weight, tag);
    };
    visit(term, 1, undefined);
  }

  private addSummand(summand: Expr, weight: number, tag: number): void {
    if (summand.op !== "constant") this.addRow(this.terms, new Dissection(summand, weight, this.isStored), tag);
    else this.constant += weight * summand.value;
  }

  private addRow(byShape: Map<string, Rows>, parts: Dissection, tag: number): void {
    const isBinary = parts.leaves.map((leaf) => this.binary.has(leaf));
    const key = parts.tokens.join(" ") + (isBinary.includes(true) ? isBinary.join() : "");
    const rows = byShape.get(key) ?? { first: parts, isBinary, numbers: [], inputs: [], tags: [] };
    byShape.set(key, rows);
    rows.tags.push(tag);
    for (const value of parts.numbers) rows.numbers.push(value);
    for (const leaf of parts.leaves) {
      // A `parameter` has a value of its own. Any other stranger has strayed from another model.
      if (Number.isNaN(leaf.value) && !this.indices.has(leaf)) {
        throw new MillinerError(
          "INVALID_MODEL",
          `${leaf.label} belongs to another model. Build each formula from the model's own variables.`,
        );
      }
      this.used.add(leaf);
      rows.inputs.push(this.declare(leaf));
    }
    for (const node of parts.intermediates) rows.inputs.push(this.intermediates.get(node) as number);
  }
}

function shapeOf(
  { first, isBinary, numbers, inputs, tags }: Rows,
  firstIntermediate: number,
  addressOf: (value: number) => number,
  pulse: Pulse,
): Shape {
  const [width, leafCount, count] = [first.numbers.length, first.leaves.length, tags.length];
  const changingCount = leafCount + first.intermediates.length;
  const leafSlots = first.leaves.map((leaf) => symbolOfClass(leaf.label, rangeClassOf(leaf)));
  const intermediateSlots = first.intermediates.map((node) => symbolOfClass("...", rangeClassOf(node)));
  const varying: number[] = [];
  const formulas = first.numbers.map((value, j) => {
    let [low, high] = [value, value];
    for (let at = j; at < numbers.length; at += width) {
      low = Math.min(low, numbers[at]);
      high = Math.max(high, numbers[at]);
    }
    if (!(low < high)) return constant(low);
    varying.push(j);
    return symbol("data", low, high);
  });
  const slots = [...leafSlots, ...intermediateSlots, ...varying.map((j) => formulas[j])];
  const addresses = new Int32Array(count * slots.length);
  for (let row = 0, at = 0; row < count; row++) {
    if (row % 1024 === 0) pulse();
    for (let j = 0; j < changingCount; j++) {
      const index = inputs[row * changingCount + j];
      addresses[at++] = j < leafCount ? index * LEAF_STRIDE : firstIntermediate + index;
    }
    for (const j of varying) addresses[at++] = addressOf(numbers[row * width + j]);
  }
  const template = assemble(first.tokens, formulas, leafSlots, intermediateSlots);
  return { template, slots, leafCount, changingCount, isBinary, addresses, tags: Int32Array.from(tags) };
}
