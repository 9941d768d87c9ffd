import type { Chart } from "../adapt/coordinate.ts";
import { type Interval, intervals } from "../bounds/intervals.ts";
import { enclosures } from "../bounds/lines.ts";
import { Prover } from "../bounds/prover.ts";
import { rayBounds } from "../bounds/rays.ts";
import { Scope } from "../bounds/scope.ts";
import { compileRoutineWithSimd } from "../compile/batch-routine.ts";
import type { Loop, Routine, Slot } from "../compile/program.ts";
import { A, B, BOXES, HIGH_A, HIGH_B, LEAST, LOW_A, LOW_B, MOST } from "../envelope/piece.ts";
import { roundingError } from "../expression/derivative.ts";
import { type Expr, isConstant, symbol } from "../expression/expr.ts";
import { exp, select, sum, UNDEFINED } from "../expression/functions.ts";
import { Simplifier } from "../expression/simplify.ts";
import { dependsOn, substitute } from "../expression/walk.ts";
import type { Part, PotentialForm } from "./form.ts";

/** A point is a record of `t`, the potential there, and the value of each boxed input. */
export const POINT_T = 0;
export const POINT_VALUE = 1;
export const POINT_BOXES = 2;

/** `value` where the wall is down, and Infinity where it is up. */
const behind = (wall: Expr, value: Expr): Expr => select(0, wall, Infinity, value);

/** An infinite lower bound may come from an overflow inside a log, so it is left to the prover. */
const unlessOverflown = (bound: Expr): Expr => select(bound, Infinity, bound, UNDEFINED());

/** A potential in one chart, Jacobian included. Each routine is compiled when it is first needed. */
export class ChartedPotential implements Chart {
  readonly anchor: number;
  readonly sign: number;
  readonly t: Expr;
  readonly parts: readonly Part[];
  readonly prover: Prover;
  private readonly form: PotentialForm;
  private pointRoutine: Routine | undefined;
  private errorRoutine: Routine | undefined;
  private noiseRoutine: Routine | undefined;
  private hatRoutine: Routine | undefined;
  private fullRoutine: Routine | undefined;
  private leftRoutine: Routine | undefined;
  private rightRoutine: Routine | undefined;

  constructor(form: PotentialForm, { anchor, sign }: Chart) {
    this.form = form;
    this.anchor = anchor;
    this.sign = sign;
    this.t = sign === 0 ? form.x : symbol("t");
    const simplifier = new Simplifier(dependsOn([this.t, ...form.boxes]));
    const x = exp(this.t).mul(sign).add(anchor);
    const moved = (formula: Expr): Expr => simplifier.simplify(substitute(formula, form.x, x));
    this.parts = form.parts.map((part, k) =>
      sign === 0
        ? part
        : { ...part, smooth: moved(k === 0 ? part.smooth.sub(this.t) : part.smooth), wall: moved(part.wall) },
    );
    this.prover = new Prover(this.t, form.boxes);
  }

  /** Evaluates points. */
  get point(): Routine {
    this.pointRoutine ??= this.pointwise(
      (part) => [part.smooth, part.wall],
      ([value, wall]) => behind(wall, value),
    );
    return this.pointRoutine;
  }

  /** Writes, in place of a point's value, its rounding error in units of the machine epsilon. */
  get error(): Routine {
    this.errorRoutine ??= this.pointwise(
      (part) => [roundingError(part.smooth)],
      ([error]) => error,
    );
    return this.errorRoutine;
  }

  /** The same for the part of the error that changes from point to point. */
  get noise(): Routine {
    this.noiseRoutine ??= this.pointwise(
      (part) => [roundingError(part.smooth, dependsOn([this.t]))],
      ([error]) => error,
    );
    return this.noiseRoutine;
  }

  /** Writes LOW_A and LOW_B of bounded pieces. */
  get hat(): Routine {
    this.hatRoutine ??= this.lines(false);
    return this.hatRoutine;
  }

  /** Writes all six bounds of bounded pieces. */
  get full(): Routine {
    this.fullRoutine ??= this.lines(true);
    return this.fullRoutine;
  }

  /** Writes to LOW_A and LOW_B the start and the slope of a ray below the potential. */
  ray(direction: number): Routine {
    if (direction > 0) {
      this.rightRoutine ??= this.rays(1);
      return this.rightRoutine;
    }
    this.leftRoutine ??= this.rays(-1);
    return this.leftRoutine;
  }

  private pointwise(of: (part: Part) => Expr[], result: (totals: Expr[]) => Expr): Routine {
    const inputs: Slot[] = [[POINT_T, this.t], ...this.form.boxes.map((box, k): Slot => [POINT_BOXES + k, box])];
    return this.compile(POINT_BOXES + this.form.boxes.length, inputs, of, (totals) => [[POINT_VALUE, result(totals)]]);
  }

  private lines(withSqueeze: boolean): Routine {
    const { scope, a, b, inputs, range } = this.piece();
    const enclose = enclosures(scope, a, b);
    const of = ({ smooth, wall }: Part): Expr[] => {
      const { below, above, min, max } = enclose(smooth);
      return [range(wall).min, ...below, ...(withSqueeze ? [min, range(wall).max, ...above, max] : [])];
    };
    return this.compile(
      BOXES + 2 * this.form.boxes.length,
      inputs,
      of,
      ([closed, lowA, lowB, least, open, ...high]) => [
        [LOW_A, behind(closed, lowA)],
        [LOW_B, behind(closed, lowB)],
        ...(withSqueeze ? [[LEAST, behind(closed, unlessOverflown(least))] as const] : []),
        ...high.map((bound, i): Slot => [[HIGH_A, HIGH_B, MOST][i], behind(open, bound)]),
      ],
    );
  }

  private rays(direction: 1 | -1): Routine {
    const { scope, a, b, inputs } = this.piece();
    const { rays, range } = rayBounds(scope, a, b, direction);
    const of = ({ smooth, wall }: Part): Expr[] => [range(wall).min, ...rays(smooth).below];
    return this.compile(BOXES + 2 * this.form.boxes.length, inputs, of, ([closed, start, slope]) => [
      [LOW_A, behind(closed, unlessOverflown(start))],
      [LOW_B, behind(closed, slope)],
    ]);
  }

  private piece(): { scope: Scope; a: Expr; b: Expr; inputs: Slot[]; range: (node: Expr) => Interval } {
    const inputs: Slot[] = [];
    const ends = (of: Expr, first: number, last: number): Interval => {
      const [min, max] = [symbol("min", of.low, of.high), symbol("max", of.low, of.high)];
      inputs.push([first, min], [last, max]);
      return { min, max };
    };
    const whole = ends(this.t, A, B);
    const boxes = new Map(this.form.boxes.map((box, k) => [box, ends(box, BOXES + 2 * k, BOXES + 2 * k + 1)]));
    const range = intervals(new Map([...boxes, [this.t, whole]]));
    return { scope: new Scope(this.t, boxes), a: whole.min, b: whole.max, inputs, range };
  }

  /** A routine for formulas that add up over the parts and their rows. */
  private compile(
    stride: number,
    inputs: Slot[],
    of: (part: Part) => Expr[],
    outputs: (totals: Expr[]) => Slot[],
  ): Routine {
    const [head, ...rest] = this.parts.map(of);
    const addends = head.map((formula) => [formula]);
    const loops = rest.map((bodies, k): Loop => {
      const sums = bodies.flatMap((body, i) => {
        if (isConstant(body, 0)) return [];
        const total = symbol("total");
        addends[i].push(total);
        return [{ total, body }];
      });
      return { columns: this.parts[k + 1].columns, sums };
    });
    return compileRoutineWithSimd({
      scalars: this.form.scalars,
      loops,
      stride,
      inputs,
      outputs: outputs(addends.map(sum)),
    });
  }
}
