// What the terms of one shape contribute to a conditional: weights times atoms, and the routines that gather them.

import { compileGather } from "../compile/compile.ts";
import type { Gather, Slot } from "../compile/program.ts";
import { hoister } from "../density/direct.ts";
import { constant, type Expr, isConstant, symbol } from "../expression/expr.ts";
import type { Linear } from "../expression/linear.ts";
import { distributed, isModest, type Summand } from "../expression/linear.ts";
import { withSharedLogGamma } from "../expression/log-gammas.ts";
import { ExprMap } from "../expression/map.ts";
import { Simplifier } from "../expression/simplify.ts";
import { dependsOn, nodesOf, rewriter, symbolsOf } from "../expression/walk.ts";
import type { Case } from "./cases.ts";
import { casesOf } from "./cases.ts";
import { LOG_COMPLEMENT_FIELD, LOG_FIELD } from "./leaf.ts";
import { rangeClassOf, symbolOfClass } from "./template.ts";

/**
 * A kind of summand in a conditional, with one row of numbers for each instance. The row is [W, columns...] and the
 * summand W * atom; or, for a Gaussian kind, the row is [A, B, columns...] and the summand A * (atom + B / A)².
 * Summands with equal columns share a row, because their weights add.
 */
export interface Kind {
  readonly id: number;
  readonly atom: Expr;
  readonly isGaussian: boolean;
  /** One symbol for each number of a row. */
  readonly row: readonly Expr[];
}

/** Where an input comes from: a slot of the shape, and a field of the leaf in that slot. */
export type Source = readonly [slot: number, field: number];

export interface Gatherer {
  readonly sources: readonly Source[];
  /** The routine for tables in which these sources have one address for all rows. */
  routine(isShared: readonly boolean[]): Gather;
  /** The places in a row that it adds to. */
  readonly added: readonly number[];
}

export interface Contribution {
  readonly kind: Kind;
  /** Rows that agree in these slots have equal columns. */
  readonly keySlots: readonly number[];
  /** For the numbers that depend on data alone, and for the others. */
  readonly once: Gatherer | undefined;
  readonly always: Gatherer | undefined;
}

/** A formula in `x` and in the fields of a row's slots. */
export interface RowFormula {
  readonly formula: Expr;
  readonly sources: Map<Expr, Source>;
  readonly leafCount: number;
  readonly changingCount: number;
  /** The symbols whose only values are 0 and 1. */
  readonly binary?: readonly Expr[];
}

/** A larger formula is not taken case by case. */
const LARGEST_CASES = 400;

/** Whether an atom reads only `x`, and is finite inside its range. */
function isAlwaysFinite(atom: Expr, x: Expr): boolean {
  const [z] = atom.args;
  if (atom === x) return true;
  if (symbolsOf([atom]).some((leaf) => leaf !== x)) return false;
  const isAffine =
    z !== undefined && nodesOf([z]).every(({ op, args }) => args.length === 0 || op === "add" || op === "neg");
  if (atom.op === "log1p") return isAffine && z.low >= -1;
  return atom.op === "softplus" || atom.op === "exp" ? z.depth <= 1 : isAffine && z.low >= 0;
}

const signOf = (expr: Expr): "p" | "n" | "r" => (expr.low >= 0 ? "p" : expr.high <= 0 ? "n" : "r");

export interface SplitOptions {
  readonly discrete: boolean;
  /** What does not depend on `x` becomes a kind too, whose atom is 1. */
  readonly keepsOffset?: boolean;
}

/** Splits formulas into contributions, and recognises equal kinds among them. */
export class Splitter {
  private readonly x: Expr;
  private readonly options: SplitOptions;
  private readonly kinds = new ExprMap<Kind>();
  private readonly pool = new Map<string, Expr>();

  constructor(x: Expr, options: SplitOptions) {
    this.x = x;
    this.options = options;
  }

  split(row: RowFormula): Contribution[] {
    const varies = dependsOn([this.x]);
    const simplifier = new Simplifier(varies);
    const { offset, summands } = this.formOf(row.formula, simplifier);
    const all =
      this.options.keepsOffset && !isConstant(offset, 0)
        ? [...summands, { weight: offset, atom: constant(1) }]
        : summands;
    const whole = all.map((summand) => this.contribution(summand, simplifier, row));
    if (
      this.options.keepsOffset ||
      this.options.discrete ||
      row.formula.size > LARGEST_CASES ||
      whole.every(({ keySlots }) => keySlots.length === 0)
    )
      return whole;
    const apart = casesOf(row.formula, varies, row.binary ?? [])?.flatMap(({ formula, only }) =>
      this.formOf(formula, simplifier).summands.map((summand) => this.contribution(summand, simplifier, row, only)),
    );
    // A case that no row has is still there, with a weight of 0, so its atom must be finite.
    return apart?.every(({ kind }) => isAlwaysFinite(kind.atom, this.x)) ? apart : whole;
  }

  private formOf(formula: Expr, simplifier: Simplifier): Linear {
    const form = distributed(simplifier.form(formula));
    return this.options.discrete ? form : withSharedLogGamma(form, this.x, simplifier);
  }

  private contribution(
    { weight, atom }: Summand,
    simplifier: Simplifier,
    row: RowFormula,
    inCase: Case["only"] = (each) => each,
  ): Contribution {
    // Merging squares drops a constant, so it is not done where constants matter.
    const isSquare = atom.op === "power" && isConstant(atom.args[1], 2) && weight.low >= 0 && !this.options.keepsOffset;
    const inner = isSquare ? distributed(simplifier.form(atom.args[0])) : undefined;
    const [only] = inner?.summands.length === 1 && isModest(inner.summands[0].weight, 2) ? inner.summands : [];
    const weights = (
      inner && only ? [weight.mul(only.weight.pow(2)), weight.mul(only.weight).mul(inner.offset)] : [weight]
    ).map(inCase);
    const { hoist, found } = hoister(dependsOn([this.x]), (fixed, index) => this.pooled(index + 2, fixed));
    const body = hoist(only?.atom ?? atom);
    const leading = weights.map((each, i) => this.pooled(i, each));
    const key = body.mul(leading[0]).add(leading[1] ?? 0);
    const symbols = [...leading, ...found.entries.map(({ value }) => value)];
    const kind =
      this.kinds.get(key) ??
      this.kinds.set(key, { id: this.kinds.entries.length, atom: body, isGaussian: Boolean(only), row: symbols });
    const columns = found.entries.map((entry) => entry.key);
    const outputs = [...weights, ...columns].map(withStoredLogs(row)).map((output, i): Slot => [i, output]);
    const readsLeaf = ([, output]: Slot): boolean =>
      symbolsOf([output]).some((leaf) => sourceOf(row, leaf)[0] < row.changingCount);
    return {
      kind,
      keySlots: symbolsOf(columns).map((leaf) => sourceOf(row, leaf)[0]),
      once: gatherer(
        outputs.filter((output) => !readsLeaf(output)),
        weights.length,
        row,
      ),
      always: gatherer(outputs.filter(readsLeaf), weights.length, row),
    };
  }

  private pooled(index: number, like: Expr): Expr {
    const key = index + signOf(like);
    if (!this.pool.has(key)) this.pool.set(key, symbolOfClass(index < 2 ? "w" : "...", signOf(like)));
    return this.pool.get(key) as Expr;
  }
}

function sourceOf(row: RowFormula, input: Expr): Source {
  return row.sources.get(input) as Source;
}

/** Reads log(x) and log(1 - x) of a leaf from its fields. */
export function withStoredLogs(row: RowFormula): (output: Expr) => Expr {
  const stored = (leaf: Expr | undefined, field: number): Expr | undefined => {
    const source = leaf && row.sources.get(leaf);
    if (!source || source[0] >= row.leafCount || source[1] !== 0) return undefined;
    if (field === LOG_FIELD ? leaf.low < 0 : rangeClassOf(leaf) !== "u") return undefined;
    const input = symbol("log");
    row.sources.set(input, [source[0], field]);
    return input;
  };
  const negated = (node: Expr | undefined): Expr | undefined => (node?.op === "neg" ? node.args[0] : undefined);
  const rewrite = rewriter((node) => {
    const [z] = node.args;
    if (node.op === "log1p") return stored(negated(z), LOG_COMPLEMENT_FIELD);
    if (node.op !== "log") return undefined;
    return z.op === "add" && isConstant(z.args[1], 1)
      ? stored(negated(z.args[0]), LOG_COMPLEMENT_FIELD)
      : stored(z, LOG_FIELD);
  });
  return (output) => rewrite(output);
}

export function gatherer(outputs: readonly Slot[], weightCount: number, row: RowFormula): Gatherer | undefined {
  if (outputs.length === 0) return undefined;
  const inputs = symbolsOf(outputs.map(([, output]) => output));
  const added = outputs.filter(([place]) => place < weightCount);
  const assigned = outputs.filter(([place]) => place >= weightCount);
  const routines = new Map<string, Gather>();
  return {
    sources: inputs.map((input) => sourceOf(row, input)),
    routine: (isShared) => {
      const [shared, own] = [true, false].map((wanted) => inputs.filter((_, j) => isShared[j] === wanted));
      const routine = routines.get(isShared.join()) ?? compileGather({ shared, inputs: own, added, assigned });
      routines.set(isShared.join(), routine);
      return routine;
    },
    added: added.map(([place]) => place),
  };
}
