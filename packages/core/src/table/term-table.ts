import { checkDepth } from "../density/direct.ts";
import { MillinerError } from "../errors.ts";
import { constant, type Expr, symbol } from "../expression/expr.ts";
import { assemble, Dissection, rangeClassOf, symbolOfClass } from "./template.ts";

/** Each leaf has this many consecutive entries in the array of values. The first is its value. */
export const LEAF_STRIDE = 8;
/** log(x) of a positive leaf, and log(1 - x) of one in the unit interval. They stay precise where `x` rounds to an end. */
export const LOG_FIELD = 1;
export const LOG_COMPLEMENT_FIELD = 2;
/** The fields from here on are for the caller's own use. */
export const FREE_FIELD = 3;

/** A factor that is a formula is multiplied into a sum with more nodes than this, so that its terms come apart. */
const LARGE_SUM = 200;

/** All the terms of one shape. */
export interface Shape {
  readonly template: Expr;
  /** The template's symbols: first those for leaves, and then those for numbers that differ between rows. */
  readonly slots: readonly Expr[];
  readonly leafCount: number;
  /** For each row, the address of each slot's value. */
  readonly addresses: Int32Array;
  /** For each row, the tag that its term was added with. */
  readonly tags: Int32Array;
}

interface Rows {
  readonly first: Dissection;
  readonly numbers: number[];
  readonly leaves: number[];
  readonly tags: number[];
}

/** Takes in the terms of a sum one at a time, and keeps only their shapes and numbers. */
export class TermCollector {
  readonly leaves: Expr[] = [];
  /** The sum of the terms that have no leaves. */
  constant = 0;
  private readonly indices = new Map<Expr, number>();
  private readonly used = new Set<Expr>();
  private readonly byShape = new Map<string, Rows>();

  /** Makes a symbol known as a leaf, and returns its index. */
  declare(leaf: Expr): number {
    if (!this.indices.has(leaf)) this.indices.set(leaf, this.leaves.push(leaf) - 1);
    return this.indices.get(leaf) as number;
  }

  /** Whether any term so far mentions the leaf. */
  uses(leaf: Expr): boolean {
    return this.used.has(leaf);
  }

  add(term: Expr, tag = -1): void {
    checkDepth(term);
    const opened = new Set<Expr>();
    const visit = (node: Expr, weight: number, factor: Expr | undefined): void => {
      const [a, b] = node.args;
      const times = (other: Expr): Expr => (factor ? factor.mul(other) : other);
      if ((node.op === "add" || node.op === "sub") && !opened.has(node)) {
        if (node.size > 8) opened.add(node);
        visit(a, weight, factor);
        visit(b, node.op === "add" ? weight : -weight, factor);
      } else if (node.op === "neg") visit(a, -weight, factor);
      else if (node.op === "mul" && a.op === "constant") visit(b, weight * a.value, factor);
      else if (node.op === "div" && b.op === "constant") visit(a, weight / b.value, factor);
      else if (node.op === "div" && a.size > LARGE_SUM && b.size < a.size) visit(a, weight, times(constant(1).div(b)));
      else if (node.op === "mul" && node.size > LARGE_SUM)
        visit(a.size > b.size ? a : b, weight, times(a.size > b.size ? b : a));
      else this.addSummand(times(node), weight, tag);
    };
    visit(term, 1, undefined);
  }

  private addSummand(summand: Expr, weight: number, tag: number): void {
    if (summand.op === "constant") {
      this.constant += weight * summand.value;
      return;
    }
    const parts = new Dissection(summand, weight);
    const key = parts.tokens.join(" ");
    const rows = this.byShape.get(key) ?? { first: parts, numbers: [], leaves: [], tags: [] };
    this.byShape.set(key, rows);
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
      rows.leaves.push(this.declare(leaf));
    }
  }

  finish(): TermTable {
    const constants = new Map<number, number>();
    const base = this.leaves.length * LEAF_STRIDE;
    const addressOf = (value: number): number => {
      if (!constants.has(value)) constants.set(value, base + constants.size);
      return constants.get(value) as number;
    };
    const shapes = [...this.byShape.values()].map((rows) => shapeOf(rows, addressOf));
    const values = new Float64Array(base + constants.size);
    for (const [value, address] of constants) values[address] = value;
    for (const [i, leaf] of this.leaves.entries()) setLeaf(values, i * LEAF_STRIDE, leaf.value);
    const occurrences = this.leaves.map((): number[] => []);
    for (const [k, { addresses, slots, leafCount }] of shapes.entries()) {
      for (let at = 0; at < addresses.length; at += slots.length) {
        for (let j = 0; j < leafCount; j++) occurrences[addresses[at + j] / LEAF_STRIDE].push(k, at);
      }
    }
    return { leaves: this.leaves, shapes, values, occurrences, constant: this.constant };
  }
}

export interface TermTable {
  readonly leaves: readonly Expr[];
  readonly shapes: readonly Shape[];
  /** The leaves' fields, and then the data. */
  readonly values: Float64Array;
  /** For each leaf, pairs of a shape's index and the start of a row in its addresses. */
  readonly occurrences: readonly (readonly number[])[];
  readonly constant: number;
}

export function setLeaf(values: Float64Array, address: number, x: number): void {
  values[address] = x;
  values[address + LOG_FIELD] = Math.log(x);
  values[address + LOG_COMPLEMENT_FIELD] = Math.log1p(-x);
}

function shapeOf({ first, numbers, leaves, tags }: Rows, addressOf: (value: number) => number): Shape {
  const [width, leafCount, count] = [first.numbers.length, first.leaves.length, tags.length];
  const leafSlots = first.leaves.map((leaf) => symbolOfClass(leaf.label, rangeClassOf(leaf)));
  const varying: number[] = [];
  const formulas = first.numbers.map((value, j) => {
    let [low, high] = [value, value];
    for (let at = j; at < numbers.length; at += width)
      [low, high] = [Math.min(low, numbers[at]), Math.max(high, numbers[at])];
    if (!(low < high)) return constant(low);
    varying.push(j);
    return symbol("data", low, high);
  });
  const slots = [...leafSlots, ...varying.map((j) => formulas[j])];
  const addresses = new Int32Array(count * slots.length);
  for (let row = 0, at = 0; row < count; row++) {
    for (let j = 0; j < leafCount; j++) addresses[at++] = leaves[row * leafCount + j] * LEAF_STRIDE;
    for (const j of varying) addresses[at++] = addressOf(numbers[row * width + j]);
  }
  return {
    template: assemble(first.tokens, formulas, leafSlots),
    slots,
    leafCount,
    addresses,
    tags: Int32Array.from(tags),
  };
}
