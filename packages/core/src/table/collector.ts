// Takes in the terms of a sum one at a time, and keeps only their shapes and numbers.

import type { Pulse } from "../budget.ts";
import { NO_PULSE } from "../budget.ts";
import { checkDepth } from "../density/direct.ts";
import { MillinerError } from "../errors.ts";
import type { Expr } from "../expression/expr.ts";
import { constant } from "../expression/expr.ts";
import { isSafeProduct } from "../expression/linear.ts";
import { nodesOf } from "../expression/walk.ts";
import { Constants } from "./constants.ts";
import { checkHistory, historyOf, SHALLOW } from "./history.ts";
import { LEAF_STRIDE, SCRATCH_FIELD, setLeaf } from "./leaf.ts";
import { Rows } from "./rows.ts";
import { reduceSquares } from "./sufficient.ts";
import { Dissection } from "./template.ts";
import type { TermTable } from "./term-table.ts";
import { LABEL_VALUES, occurrencesIn } from "./term-table.ts";

/** A factor that is a formula is multiplied into a sum with more nodes than this, so that its terms come apart. */
const LARGE_SUM = 200;
/** Deep terms wait until there are this many, which is enough to show what they share and takes little memory. */
const MOST_WAITING = 2000;

/** A part of more nodes than this becomes an intermediate, once it has been in so many terms that each needed a new shape. */
const [LARGE_PART, MOST_COPIES] = [150, 4];

/** Like a leaf's tag it is not negative, and no leaf has it. */
const NORMALISER = 2 ** 30;

export interface CollectorOptions {
  readonly allowsRecursion?: boolean;
  /** Whether terms without a tag are summed once where that suffices. */
  readonly condenses?: boolean;
}

export class TermCollector {
  readonly leaves: Expr[] = [];
  /** The sum of the terms that have no leaves. */
  constant = 0;
  /** For messages: where the term that is being taken apart came from, if it had to wait. */
  origin: string | undefined;
  private readonly options: CollectorOptions;
  private readonly pulse: Pulse;
  private readonly indices = new Map<Expr, number>();
  private readonly binary = new Set<Expr>();
  private readonly sharers = new Set<number>();
  /** The indices of the leaves that terms have mentioned. */
  private readonly used = new Map<Expr, number>();
  private readonly terms = new Map<string, Rows>();
  private readonly recursion = new Map<string, Rows>();
  private readonly intermediates = new Map<Expr, number>();
  private readonly copies = new Map<Expr, number>();
  private intermediateCount = 0;
  private historyNodes = 0;
  private waiting: { term: Expr; tag: number; origin: string | undefined }[] = [];

  constructor(options: CollectorOptions = {}, pulse: Pulse = NO_PULSE) {
    this.options = options;
    this.pulse = pulse;
  }

  /** Makes a symbol known as a leaf, and returns its index. */
  declare(leaf: Expr, discrete = false): number {
    if (discrete && leaf.low === 0 && leaf.high === 1) this.binary.add(leaf);
    if (!this.indices.has(leaf)) this.indices.set(leaf, this.leaves.push(leaf) - 1);
    return this.indices.get(leaf) as number;
  }

  /** The terms tagged with this leaf that do not read it may be summed with those of other leaves, under a tag of their own. */
  shareNormalisers(leaf: number): void {
    this.sharers.add(leaf);
  }

  /** Whether any term so far mentions the leaf. */
  uses(leaf: Expr): boolean {
    this.flush();
    return this.used.has(leaf);
  }

  add(term: Expr, tag = -1, origin?: string): void {
    if (this.options.allowsRecursion && term.depth > SHALLOW) {
      checkHistory(term.depth);
      if (this.waiting.push({ term, tag, origin }) >= MOST_WAITING) this.flush();
      return;
    }
    checkDepth(term);
    this.addWhole(term, tag);
  }

  finish(): TermTable {
    this.flush();
    if (this.options.condenses) for (const rows of this.terms.values()) reduceSquares(rows, this.pulse);
    const firstIntermediate = this.leaves.length * LEAF_STRIDE;
    const wholeNumbers = firstIntermediate + this.intermediateCount;
    const most = [...this.terms.values(), ...this.recursion.values()].reduce(
      (total, rows) => total + rows.numbers.length,
      0,
    );
    const constants = new Constants(wholeNumbers + LABEL_VALUES * SCRATCH_FIELD, most);
    const [shapes, recursion] = [this.terms, this.recursion].map((byShape) =>
      Array.from(byShape.values(), (rows) => rows.shape(firstIntermediate, constants, this.pulse)),
    );
    const values = constants.values();
    for (const [i, leaf] of this.leaves.entries()) setLeaf(values, i * LEAF_STRIDE, leaf.value);
    for (let k = 0; k < LABEL_VALUES; k++) setLeaf(values, wholeNumbers + k * SCRATCH_FIELD, k);
    const occurrences = occurrencesIn(shapes, this.leaves.length);
    return { leaves: this.leaves, shapes, recursion, values, wholeNumbers, occurrences, constant: this.constant };
  }

  private readonly isStored = (node: Expr): boolean => this.intermediates.size > 0 && this.intermediates.has(node);

  private flush(): void {
    const { waiting, isStored, pulse } = this;
    if (waiting.length === 0) return;
    this.waiting = [];
    const { intermediates, firsts, nodes } = historyOf(
      waiting.map(({ term }) => term),
      isStored,
      pulse,
    );
    this.historyNodes += nodes;
    checkHistory(0, this.historyNodes);
    for (const [i, node] of intermediates.entries()) {
      if (i % 256 === 0) pulse();
      const index = this.intermediates.get(firsts.get(node) ?? node);
      if (index === undefined) this.store(node);
      else this.intermediates.set(node, index);
    }
    for (const { term, tag, origin } of waiting) {
      this.origin = origin;
      pulse();
      this.addWhole(term, tag);
    }
    this.origin = undefined;
  }

  private addWhole(term: Expr, tag: number): void {
    const shapeCount = this.terms.size;
    this.split(term, tag);
    if (this.options.allowsRecursion && this.terms.size > shapeCount) this.storeRepeatedParts(term);
  }

  private store(node: Expr): void {
    this.addRow(this.recursion, new Dissection(node, 1, this.isStored), this.intermediateCount);
    this.intermediates.set(node, this.intermediateCount++);
  }

  /** Each of the effects less their mean has a shape of its own, and each shape would hold the whole mean. */
  private storeRepeatedParts(term: Expr): void {
    const isLarge = (node: Expr): boolean => node.size > LARGE_PART && !this.isStored(node);
    const parts = nodesOf([term], isLarge).filter(isLarge);
    for (const part of parts) this.copies.set(part, (this.copies.get(part) ?? 0) + 1);
    const outermost = parts.findLast((part) => (this.copies.get(part) ?? 0) > MOST_COPIES);
    if (outermost) this.store(outermost);
  }

  private split(term: Expr, tag: number): void {
    const opened = new Set<Expr>();
    const visit = (node: Expr, weight: number, factor: Expr | undefined): void => {
      const a = node.args[0];
      const b = node.args[1];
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
    if (summand.op === "constant") {
      this.constant += weight * summand.value;
      return;
    }
    const parts = new Dissection(summand, weight, this.isStored);
    const isNormaliser = this.sharers.has(tag) && !parts.leaves.includes(this.leaves[tag]);
    const rows = this.addRow(this.terms, parts, isNormaliser ? NORMALISER : tag);
    if (this.options.condenses && (tag < 0 || isNormaliser)) rows.mergeLast();
  }

  private addRow(byShape: Map<string, Rows>, parts: Dissection, tag: number): Rows {
    const isBinary = parts.leaves.map((leaf) => this.binary.has(leaf));
    const key = parts.tokens.join(" ") + (isBinary.includes(true) ? isBinary.join() : "");
    const rows = byShape.get(key) ?? new Rows(parts, isBinary);
    byShape.set(key, rows);
    rows.tags.push(tag);
    for (const value of parts.numbers) rows.numbers.push(value);
    for (const leaf of parts.leaves) rows.inputs.push(this.used.get(leaf) ?? this.use(leaf));
    for (const node of parts.intermediates) rows.inputs.push(this.intermediates.get(node) as number);
    return rows;
  }

  private use(leaf: Expr): number {
    // A `parameter` has a value of its own. Any other stranger has strayed from another model.
    if (Number.isNaN(leaf.value) && !this.indices.has(leaf)) {
      throw new MillinerError(
        "INVALID_MODEL",
        `${leaf.label} belongs to another model. Build each formula from the model's own variables.`,
      );
    }
    const index = this.declare(leaf);
    this.used.set(leaf, index);
    return index;
  }
}
