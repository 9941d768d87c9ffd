import type { Pulse } from "../budget.ts";
import { NO_PULSE } from "../budget.ts";
import type { Part } from "../density/form.ts";
import { CompiledPotential } from "../density/potential.ts";
import { roundingError } from "../expression/derivative.ts";
import { constant, type Expr, symbol } from "../expression/expr.ts";
import { abs, select, sum } from "../expression/functions.ts";
import { distributed, formula } from "../expression/linear.ts";
import { Simplifier } from "../expression/simplify.ts";
import { dependsOn, nodesOf, rewriter } from "../expression/walk.ts";
import { Conditional, type Instance, type KindRows, MOST_UNROLLED } from "./conditional.ts";
import {
  type Contribution,
  type Kind,
  type RowFormula,
  type Source,
  type SplitOptions,
  Splitter,
} from "./contributions.ts";
import { LEAF_STRIDE, SCRATCH_FIELD } from "./leaf.ts";
import { type RangeClass, symbolOfClass } from "./template.ts";
import type { Shape, TermTable } from "./term-table.ts";

/** How a leaf follows the variable `x` of a conditional. `field` reads the leaf's scratch. */
export interface Motion {
  /** Unique among motions. */
  readonly name: string;
  readonly value: (x: Expr, field: (index: number, low?: number, high?: number) => Expr) => Expr;
  /** The negative log of the Jacobian, if it depends on `x`. */
  readonly correction?: Motion["value"];
}

/** The leaf is the variable. */
export const ITSELF: Motion = { name: "itself", value: (x) => x };

/** Derives conditionals from a table of terms. Those of one structure share their analysis and their routines. */
export class Planner {
  readonly x: Expr;
  /** The nodes of all the templates that it has analysed. */
  nodesAnalysed = 0;
  private readonly table: TermTable;
  private readonly pulse: Pulse;
  private readonly splitter: Splitter;
  private readonly splits = new Map<string, Contribution[]>();
  private readonly potentials = new Map<string, CompiledPotential>();

  /** It serves variables of one class of range. */
  constructor(table: TermTable, range: RangeClass, options: SplitOptions, pulse: Pulse = NO_PULSE) {
    this.pulse = pulse;
    this.table = table;
    this.x = symbolOfClass("\u{1d465}", range);
    this.splitter = new Splitter(this.x, options);
  }

  /** `motions` says, by their indices, which leaves move. With `everyTerm`, terms that do not move are read too.
   * Terms with a tag in `without` are left out. */
  conditional(motions: ReadonlyMap<number, Motion>, everyTerm = false, without?: ReadonlySet<number>): Conditional {
    const { shapes, occurrences, values } = this.table;
    const instances: Instance[] = [];
    // Most rows of a shape move as the one before them did.
    const latest = new Map<number, { moving: (Motion | undefined)[]; contributions: Contribution[] }>();
    for (const leaf of everyTerm ? occurrences.keys() : motions.keys()) {
      const places = occurrences[leaf];
      for (let i = 0; i < places.length; i += 2) {
        const index = places[i];
        const at = places[i + 1];
        const { addresses, leafCount, slots, tags } = shapes[index];
        if (without?.has(tags[at / slots.length])) continue;
        const moving: (Motion | undefined)[] = [];
        for (let j = 0; j < leafCount; j++) moving.push(motions.get(addresses[at + j] / LEAF_STRIDE));
        // A row is taken once, through the first of its leaves that is visited at all.
        if (addresses[at + (everyTerm ? 0 : moving.findIndex(Boolean))] !== leaf * LEAF_STRIDE) continue;
        let known = latest.get(index);
        if (!known?.moving.every((motion, j) => motion === moving[j])) {
          const key = `${index} ${moving.map((motion) => motion?.name).join()}`;
          known = { moving, contributions: this.split(key, () => this.moved(shapes[index], moving)) };
          latest.set(index, known);
        }
        for (const contribution of known.contributions) instances.push({ contribution, addresses, at });
      }
    }
    for (const [leaf, { name, correction }] of motions) {
      if (!correction) continue;
      const slot = symbol("leaf");
      const shape: Omit<Shape, "tags"> = {
        template: slot,
        slots: [slot],
        leafCount: 1,
        changingCount: 1,
        isBinary: [],
        addresses: Int32Array.of(leaf * LEAF_STRIDE),
      };
      for (const contribution of this.split(name, () => this.moved(shape, [{ name, value: correction }]))) {
        instances.push({ contribution, addresses: shape.addresses, at: 0 });
      }
    }
    return new Conditional(instances, values, (blocks) => this.potentialOf(blocks));
  }

  private split(key: string, row: () => RowFormula): Contribution[] {
    if (!this.splits.has(key)) {
      const formula = row();
      this.nodesAnalysed += nodesOf([formula.formula]).length;
      this.pulse();
      this.splits.set(key, this.splitter.split(formula));
    }
    return this.splits.get(key) as Contribution[];
  }

  private moved(
    { template, slots, leafCount, changingCount, isBinary }: Omit<Shape, "tags">,
    moving: readonly (Motion | undefined)[],
  ): RowFormula {
    const sources = new Map(slots.map((slot, j): [Expr, Source] => [slot, [j, 0]]));
    const replacements = new Map<Expr, Expr>();
    for (const [j, motion] of moving.entries()) {
      const field = (index: number, low?: number, high?: number): Expr => {
        const input = symbol("field", low, high);
        sources.set(input, [j, SCRATCH_FIELD + index]);
        return input;
      };
      if (motion) replacements.set(slots[j], motion.value(this.x, field));
    }
    return {
      formula: rewriter((node) => replacements.get(node))(template),
      sources,
      leafCount,
      changingCount,
      binary: slots.filter((_, j) => isBinary[j]),
    };
  }

  private potentialOf(blocks: readonly KindRows[]): CompiledPotential {
    const key = blocks
      .map(({ kind, count, isUnweighted }) => `${kind.id} ${Math.min(count, MOST_UNROLLED + 1)} ${isUnweighted}`)
      .join();
    const known = this.potentials.get(key);
    if (known) return known;
    const written = blocks.flatMap(({ kind, count }) =>
      count > MOST_UNROLLED ? [] : Array.from({ length: count }, () => partOf(kind)),
    );
    const loops = blocks
      .filter(({ count }) => count > MOST_UNROLLED)
      .map(({ kind, isUnweighted }) => partOf(kind, isUnweighted));
    const head = {
      columns: [],
      smooth: merged(sum(written.map((part) => part.smooth)), this.x),
      wall: sum(written.map((part) => part.wall)),
    };
    const scalars = written.flatMap((part) => part.columns);
    const potential = new CompiledPotential({ x: this.x, scalars, boxes: [], parts: [head, ...loops] });
    this.potentials.set(key, potential);
    return potential;
  }
}

/** A sum in which equal atoms have one weight. Weights that cancel to rounding are 0, or a tail would hang on their sign. */
function merged(total: Expr, x: Expr): Expr {
  const form = distributed(new Simplifier(dependsOn([x])).form(total));
  const snapped = (weight: Expr): Expr =>
    weight.low >= 0 || weight.high <= 0 || weight.op !== "add"
      ? weight
      : select(abs(weight), roundingError(weight).mul(1e-13), 0, weight);
  return formula({ ...form, summands: form.summands.map(({ weight, atom }) => ({ weight: snapped(weight), atom })) });
}

/** A kind's summand, in symbols of its own. */
function partOf({ atom, isGaussian, row }: Kind, isUnweighted = false): Part {
  const columns = row.map((each) => symbol(each.label, each.low, each.high));
  const body = rewriter((node) => columns[row.indexOf(node)])(atom);
  const [weight, shift] = columns;
  const none = constant(0);
  if (atom.op === "constant") return { columns, smooth: none, wall: none };
  if (atom.op === "wall") return { columns, smooth: none, wall: body };
  const smooth = isGaussian ? body.add(select(0, weight, shift.div(weight), 0)).pow(2) : body;
  return { columns, smooth: isUnweighted ? smooth : smooth.mul(weight), wall: none };
}
