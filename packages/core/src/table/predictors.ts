// The linear predictors of a table: the largest parts of its terms that are affine in the leaves, with slopes that are data.

import { compileFormulas, type Evaluate } from "../compile/compile.ts";
import type { Expr } from "../expression/expr.ts";
import { dependsOn } from "../expression/walk.ts";
import { affineOf } from "./squares.ts";
import type { Shape, TermTable } from "./term-table.ts";
import { leavesOfRow } from "./term-table.ts";

/** The slope on each leaf, by the leaf's index. */
export type Slopes = ReadonlyMap<number, number>;

/** A change below this share of its parts is rounding. */
const CANCELLED = 1e-12;

/** Larger templates are not looked into. */
const MOST_NODES = 2000;

/** The predictors of one shape. A leaf that stands alone inside a function is one too. */
class ShapePredictors {
  /** Whether the whole term is its one predictor. */
  readonly isLinear: boolean;
  private readonly shape: Shape;
  /** For each predictor, the places of its leaves among the slots. */
  private readonly places: number[][] = [];
  private readonly evaluate: Evaluate;

  constructor(shape: Shape) {
    const { template, slots, leafCount, changingCount } = shape;
    const changes = dependsOn(slots.slice(0, changingCount));
    const slopes: Expr[] = [];
    const [seen, affine] = [new Set<Expr>(), new Set<Expr>()];
    const visit = (node: Expr): void => {
      if (seen.has(node) || !changes(node)) return;
      seen.add(node);
      const form = affineOf(node, changes);
      if (!form) {
        for (const arg of node.args) visit(arg);
        return;
      }
      const own = [...form.slopes].filter(([slot]) => slots.indexOf(slot) < leafCount);
      affine.add(node);
      this.places.push(own.map(([slot]) => slots.indexOf(slot)));
      slopes.push(...own.map(([, slope]) => slope));
    };
    (template.size > MOST_NODES ? slots : [template]).forEach(visit);
    this.shape = shape;
    this.isLinear = affine.has(template);
    this.evaluate = compileFormulas(slots.slice(changingCount), slopes);
  }

  at(values: Float64Array, row: number): Slopes[] {
    const { addresses, slots, changingCount } = this.shape;
    const data = addresses.subarray(row * slots.length + changingCount, (row + 1) * slots.length);
    const numbers = new Float64Array(this.places.flat().length);
    this.evaluate(
      Float64Array.from(data, (address) => values[address]),
      numbers,
    );
    const leaves = leavesOfRow(this.shape, row);
    let at = 0;
    return this.places.map((own) => new Map(own.map((j) => [leaves[j], numbers[at++]])));
  }
}

/** It looks only at the terms that have no tag, which are the likelihood's. */
export class Predictors {
  private readonly table: TermTable;
  private readonly byShape: ShapePredictors[] = [];

  constructor(table: TermTable) {
    this.table = table;
  }

  /** The predictors of the terms that read a leaf, and whether each is a term by itself. */
  *of(leaf: number): Generator<{ slopes: Slopes; isTerm: boolean }> {
    const { occurrences, shapes, values } = this.table;
    const places = occurrences[leaf];
    for (let i = 0; i < places.length; i += 2) {
      const shape = shapes[places[i]];
      const row = places[i + 1] / shape.slots.length;
      if (shape.tags[row] >= 0) continue;
      this.byShape[places[i]] ??= new ShapePredictors(shape);
      const own = this.byShape[places[i]];
      for (const slopes of own.at(values, row)) if (slopes.has(leaf)) yield { slopes, isTerm: own.isLinear };
    }
  }

  /** Whether the sum of the terms stays as it is when each of these leaves moves at its own rate. None may feed a recursion. */
  areUnchangedAlong(heading: Slopes): boolean {
    let [drift, driftSize] = [0, 0];
    for (const [leaf, rate] of heading) {
      for (const { slopes, isTerm } of this.of(leaf)) {
        const parts = isTerm
          ? [rate * (slopes.get(leaf) as number)]
          : Array.from(slopes, ([other, slope]) => slope * (heading.get(other) ?? 0));
        const change = parts.reduce((total, part) => total + part, 0);
        const size = parts.reduce((total, part) => total + Math.abs(part), 0);
        if (isTerm) [drift, driftSize] = [drift + change, driftSize + size];
        else if (!(Math.abs(change) <= CANCELLED * size)) return false;
      }
    }
    return Math.abs(drift) <= CANCELLED * driftSize;
  }
}
