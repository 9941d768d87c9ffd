// The first two derivatives of a formula's potential, at points and over stretches.
import { curvatures } from "../bounds/curvature.ts";
import { type Enclosure, enclosures } from "../bounds/lines.ts";
import { Scope } from "../bounds/scope.ts";
import { compileRoutineWithSimd } from "../compile/batch-routine.ts";
import type { Loop, Routine, Slot } from "../compile/program.ts";
import { derivative } from "../expression/derivative.ts";
import { constant, type Expr, isConstant, symbol } from "../expression/expr.ts";
import { select, sum } from "../expression/functions.ts";
import { distributed, type Summand } from "../expression/linear.ts";
import { Simplifier } from "../expression/simplify.ts";
import { dependsOn, nodesOf } from "../expression/walk.ts";
import type { ChartedPotential } from "./charted.ts";
import type { Density } from "./density.ts";
import type { Part } from "./form.ts";

/** The place, after the potential and its two derivatives, of a count that is 0 if it is convex by rule. */
export const NEWTON_NONCONVEX = 3;
export const RECORD = 8;

/** Bounds over a stretch. Any of them may be NaN. */
export interface Ranges {
  /** The potential is infinite throughout. */
  readonly isEmpty: boolean;
  /** No kink, jump or wall lies in the stretch or at its ends. */
  readonly isSmooth: boolean;
  readonly slope: readonly [number, number];
  readonly bend: readonly [number, number];
}

/** The formula that changes sign at a node's kink or jump, if it can have one. */
export function switchOf({ op, args: [a, b] }: Expr): Expr | undefined {
  if (op === "abs" || op === "wall") return a;
  return op === "select" || op === "min" || op === "max" ? a.sub(b) : undefined;
}

/** The routines of one chart, each compiled when it is first needed. They add up over the parts and their rows. */
class Routines {
  private readonly chart: ChartedPotential;
  private readonly scalars: readonly Expr[];
  private readonly simplifier: Simplifier;
  private readonly compiled: Partial<Record<"slope" | "newton" | "tangent" | "nonconvex" | "ranges", Routine>> = {};

  constructor(chart: ChartedPotential, scalars: readonly Expr[]) {
    this.chart = chart;
    this.scalars = scalars;
    this.simplifier = new Simplifier(dependsOn([chart.t]));
  }

  get slope(): Routine {
    // Simplifying could expand a product such as (x - 1e6) * 1e3, and lose its precision.
    this.compiled.slope ??= this.compile([this.chart.t], ({ smooth }) => [derivative(smooth, this.chart.t)]);
    return this.compiled.slope;
  }

  /** From a point to the potential, its two derivatives and NEWTON_NONCONVEX. */
  get newton(): Routine {
    this.compiled.newton ??= this.compile([this.chart.t], (part) => {
      const slope = derivative(part.smooth, this.chart.t);
      return [part.smooth, slope, derivative(slope, this.chart.t), this.nonconvexCountOf(part)];
    });
    return this.compiled.newton;
  }

  /** From a point to the value and the slope there, walls aside. */
  get tangent(): Routine {
    this.compiled.tangent ??= this.compile([this.chart.t], ({ smooth }) => [smooth, derivative(smooth, this.chart.t)]);
    return this.compiled.tangent;
  }

  get nonconvex(): Routine {
    this.compiled.nonconvex ??= this.compile([], (part) => [this.nonconvexCountOf(part)]);
    return this.compiled.nonconvex;
  }

  get ranges(): Routine {
    if (this.compiled.ranges) return this.compiled.ranges;
    const { t } = this.chart;
    const [a, b] = [symbol("a", t.low, t.high), symbol("b", t.low, t.high)];
    const scope = new Scope(t);
    const enclose = enclosures(scope, a, b);
    const straddles = ({ min, max }: Enclosure): Expr => select(0, min, 0, select(max, 0, 0, 1));
    this.compiled.ranges = this.compile([a, b], ({ smooth, wall }) => {
      const slope = this.simplifier.simplify(derivative(smooth, t));
      const bend = this.simplifier.simplify(derivative(slope, t));
      const switches = nodesOf([smooth, wall])
        .flatMap((node) => switchOf(node) ?? [])
        .filter(scope.varies);
      return [
        enclose(wall).min,
        enclose(smooth).min,
        sum(switches.map((z) => straddles(enclose(z)))),
        ...[slope, bend].map(enclose).flatMap(({ min, max }) => [min, max]),
      ];
    });
    return this.compiled.ranges;
  }

  /** Counts the summands and walls that the rules of composition do not show to be convex, with their present weights. */
  private nonconvexCountOf({ smooth, wall }: Part): Expr {
    const curvature = curvatures(dependsOn([this.chart.t]));
    const isNonconvex = ({ weight, atom }: Summand): Expr => {
      const { convex, concave } =
        atom.op === "wall" ? { convex: curvature(atom.args[0]).concave, concave: false } : curvature(atom);
      return select(weight, 0, concave ? 0 : 1, select(0, weight, convex ? 0 : 1, 0));
    };
    return sum(
      [smooth, wall].flatMap((formula) => distributed(this.simplifier.form(formula)).summands.map(isNonconvex)),
    );
  }

  private compile(inputs: readonly Expr[], of: (part: Part) => Expr[]): Routine {
    const { parts } = this.chart;
    const [head, ...rest] = parts.map(of);
    const addends = head.map((formula) => [formula]);
    const loops = rest.map((bodies, k): Loop => {
      const sums = bodies.map((body) => ({ total: isConstant(body, 0) ? constant(0) : symbol("total"), body }));
      for (const [i, { total }] of sums.entries()) addends[i].push(total);
      return { columns: parts[k + 1].columns, sums: sums.filter(({ total }) => total.op === "symbol") };
    });
    const slots = (formulas: readonly Expr[]): Slot[] => formulas.map((formula, i) => [i, formula]);
    const outputs = slots(addends.map(sum));
    return compileRoutineWithSimd({ scalars: this.scalars, loops, stride: RECORD, inputs: slots(inputs), outputs });
  }
}

const ROUTINES = new WeakMap<ChartedPotential, Routines>();

/** The derivatives of a density's potential in one of its charts, Jacobian included. */
export class Calculus {
  private readonly density: Density;
  readonly routines: Routines;
  /** The results of the last call. */
  readonly record = new Float64Array(RECORD);

  constructor(density: Density, chart: number) {
    const charted = density.potential.charts[chart];
    this.density = density;
    this.routines = ROUTINES.get(charted) ?? new Routines(charted, density.potential.form.scalars);
    ROUTINES.set(charted, this.routines);
  }

  /** At a kink it lies between the one-sided derivatives. It may be NaN. */
  slope(t: number): number {
    return this.run(this.routines.slope, t, t)[0];
  }

  derivativesAt(t: number): Float64Array {
    return this.run(this.routines.newton, t, t);
  }

  isConvexByRule(): boolean {
    return this.run(this.routines.nonconvex, 0, 0)[0] === 0;
  }

  ranges(a: number, b: number): Ranges {
    const [wall, least, switches, slopeLow, slopeHigh, bendLow, bendHigh] = this.run(this.routines.ranges, a, b);
    return {
      isEmpty: wall === Infinity || least === Infinity,
      isSmooth: switches === 0,
      slope: [slopeLow, slopeHigh],
      bend: [bendLow, bendHigh],
    };
  }

  private run(routine: Routine, a: number, b: number): Float64Array {
    const { record, density } = this;
    record[0] = a;
    record[1] = b;
    routine(density.data, density.rows, record, 0, 1);
    return record;
  }
}
