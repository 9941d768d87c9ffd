import {
  type Conditional,
  compileFormulas,
  dependsOn,
  distributed,
  type Evaluate,
  type Expr,
  Simplifier,
} from "@milliner/core";

type Kind = Conditional["blocks"][number]["kind"];

/** For each kind that is a wall affine in `x`, a function from its row to the wall's slope and root. */
const AFFINE_WALLS = new WeakMap<Kind, Evaluate | undefined>();

export function affineWall(kind: Kind, x: Expr): Evaluate | undefined {
  if (kind.atom.op === "wall" && !AFFINE_WALLS.has(kind)) {
    const { offset, summands } = distributed(new Simplifier(dependsOn([x])).form(kind.atom.args[0]));
    const isAffine = summands.length === 1 && summands[0].atom === x && summands[0].weight.op === "constant";
    AFFINE_WALLS.set(
      kind,
      isAffine ? compileFormulas(kind.row, [summands[0].weight, offset.div(summands[0].weight).neg()]) : undefined,
    );
  }
  return AFFINE_WALLS.get(kind);
}

/** The interval that supports such as `uniform(0, top)` leave to a variable. A hat need not search for its ends. */
export class Limits {
  private readonly walls: readonly { evaluate: Evaluate; row: Float64Array }[];
  private readonly results = new Float64Array(2);

  constructor({ blocks, data, potential }: Conditional) {
    this.walls = blocks.flatMap(({ kind, start, count }) => {
      const evaluate = affineWall(kind, potential.form.x);
      return evaluate
        ? Array.from({ length: count }, (_, i) => ({ evaluate, row: data.subarray(start + i * kind.row.length) }))
        : [];
    });
  }

  get exist(): boolean {
    return this.walls.length > 0;
  }

  /** Narrows an interval, once the conditional is loaded. */
  narrow(interval: { low: number; high: number }): void {
    const { results } = this;
    for (const { evaluate, row } of this.walls) {
      evaluate(row, results);
      if (results[0] > 0 && results[1] > interval.low) interval.low = results[1];
      if (results[0] < 0 && results[1] < interval.high) interval.high = results[1];
    }
  }
}
