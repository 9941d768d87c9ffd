import { exactly, type Growth, GrowthRules, HUGE } from "../bounds/growth.ts";
import type { Stretch } from "../bounds/prover.ts";
import type { Budget } from "../budget.ts";
import { type Expr, isConstant } from "../expression/expr.ts";
import type { CompiledPotential } from "./potential.ts";

/** Timed on the models of test/gibbs: the prover takes about 4 µs for a node, collecting its garbage included. */
const WORK_PER_PROVED_NODE = 2000;

/** What proofs and messages need of a density. */
export interface PotentialWithData {
  readonly potential: CompiledPotential;
  readonly data: Float64Array;
  readonly rows: Int32Array;
  readonly name: string;
  readonly budget: Budget;
  readonly hasProperPrior: () => boolean;
}

export interface Proof {
  /** Whether a wall shuts the whole stretch. */
  readonly isClosed: boolean;
  readonly growth: Growth;
  /** The potential may be NaN or infinite somewhere, so the upper bounds are not to be used. */
  readonly mayBeUndefined: boolean;
}

/** The range of boxed input `k`. */
export type BoxRanges = (k: number) => readonly [number, number];

/** Calls `visit` for each row of each part, with a function that bounds any of the part's formulas on that row. */
export function eachRow(
  density: PotentialWithData,
  chart: number,
  stretch: Stretch,
  boxRanges: BoxRanges,
  visit: (part: number, bound: (formula: Expr) => Growth) => void,
): void {
  const { data, rows, potential } = density;
  const { parts, prover } = potential.charts[chart];
  const { scalars, boxes } = potential.form;
  for (const [k, { columns }] of parts.entries()) {
    let row = k === 0 ? 0 : rows[2 * k - 2];
    const rangeOf = (leaf: Expr): readonly [number, number] => {
      if (boxes.includes(leaf)) return boxRanges(boxes.indexOf(leaf));
      const value = columns.includes(leaf) ? data[row + columns.indexOf(leaf)] : data[scalars.indexOf(leaf)];
      return [value, value];
    };
    const bound = (formula: Expr): Growth => prover.bound(formula, stretch, rangeOf);
    if (k === 0) visit(k, bound);
    else for (; row < rows[2 * k - 1]; row += columns.length) visit(k, bound);
  }
}

/** Bounds a whole potential with the prover. */
export function prove(density: PotentialWithData, chart: number, stretch: Stretch, boxRanges: BoxRanges): Proof {
  const { parts, prover } = density.potential.charts[chart];
  const rules = new GrowthRules(stretch.reach);
  let total = exactly(0);
  let [isClosed, mayBeClosed, isUndefined] = [false, false, false];
  prover.mayBeUndefined = false;
  eachRow(density, chart, stretch, boxRanges, (k, bound) => {
    const wall = isConstant(parts[k].wall, 0) ? exactly(0) : bound(parts[k].wall);
    isClosed ||= wall.low > 0;
    mayBeClosed ||= wall.high > 0;
    const growth = bound(parts[k].smooth);
    isUndefined ||= Number.isNaN(growth.low);
    total = rules.add(total, growth);
    density.budget.spend(WORK_PER_PROVED_NODE * (prover.nodesBounded + 1));
  });
  const mayBeUndefined = prover.mayBeUndefined || mayBeClosed;
  const growth = isClosed ? exactly(Infinity) : isUndefined ? exactly(Number.NaN) : total;
  return { growth, isClosed, mayBeUndefined };
}

/** The potential at a point where its routine gave no finite number. It is NaN only if that is no artefact of overflow. */
export function carefulValue(density: PotentialWithData, chart: number, t: number, boxRanges: BoxRanges): number {
  const agreed = (low: number, high: number): number => {
    if (low >= HUGE * 1e-10) return Infinity;
    return low > -Infinity && high - low <= 1e-9 * (1 + Math.abs(low)) ? high : Number.NaN;
  };
  const { growth, isClosed } = prove(density, chart, { origin: t, direction: 1, reach: 0 }, boxRanges);
  if (isClosed) return Infinity;
  const value = agreed(growth.low, growth.high);
  if (chart === 0 || Number.isFinite(value)) return growth.high === -Infinity ? -Infinity : value;
  // Beside a pole the formula may cancel to 0, and only its growth towards the pole is left to go by.
  const { below, above } = prove(density, chart, { origin: t, direction: -1, reach: Infinity }, boxRanges).growth;
  const byGrowth = agreed(below.start, above.start);
  return Number.isNaN(byGrowth) ? value : byGrowth;
}
