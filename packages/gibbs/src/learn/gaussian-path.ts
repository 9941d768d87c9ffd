// A Gaussian approximation N(m, (L Lᵀ)⁻¹) of the path given the parameters and the series. The standardised path
// z = Lᵀ(x - m) is then nearly independent of the parameters, so they can take long steps with z held fixed. The
// approximation only has to be a fixed function of the parameters: a poor one costs speed and never exactness.
import { constant, derivative, type Expr, isConstant, max, min, sqrt, substitute, sum, symbol } from "@milliner/core";
import type { Part } from "@milliner/filters";
import { type Formulas, OverSteps, type Stage } from "./formulas.ts";
import type { Path } from "./problem.ts";

/** An entry of the gradient, or with `lag` of the Hessian that many places left of the diagonal. */
interface Entry {
  /** Counted from the step's first component, so those of the step before are negative. */
  readonly row: number;
  readonly lag?: number;
  readonly formula: Expr;
}

/** Gauss-Newton entries of normal components, which are exact if the means are linear, and never indefinite. */
function movingEntries({ before }: Formulas, now: readonly Expr[], parts: readonly Part[]): Entry[] {
  const residuals = parts.map(({ definition }, k) => {
    const [mean, sd] = definition?.law?.args ?? [];
    const slopes = [
      ...before.map((leaf) => derivative(mean, leaf).neg()),
      ...now.map((_, j) => constant(Number(j === k))),
    ];
    const precision = constant(1).div(sd.mul(sd));
    return { value: now[k].sub(mean), slopes, weighted: slopes.map((slope) => slope.mul(precision)) };
  });
  return [...before, ...now].flatMap((_, i, all): Entry[] => {
    const row = i - now.length;
    const hessian = all.slice(0, i + 1).map((_leaf, j) => ({
      row,
      lag: i - j,
      formula: sum(residuals.map(({ slopes, weighted }) => weighted[i].mul(slopes[j]))),
    }));
    return [{ row, formula: sum(residuals.map(({ value, weighted }) => weighted[i].mul(value))) }, ...hessian];
  });
}

/** Secants of the gradient across the posterior's width, which see the curvature of a kink too. */
function observedEntries(model: Formulas, widths: readonly Expr[]): Entry[] {
  const { now } = model;
  const each = model.observations.map((potential) => {
    const gradient = now.map((leaf) => derivative(potential, leaf));
    const at = (i: number, j: number, side: number): Expr =>
      substitute(gradient[i], now[j], now[j].add(widths[j].mul(side)));
    const secant = (i: number, j: number): Expr =>
      at(i, j, 1)
        .sub(at(i, j, -1))
        .div(widths[j].mul(2));
    const diagonal = now.map((_, i) => (isConstant(gradient[i], 0) ? gradient[i] : max(secant(i, i), 0)));
    const curvature = (i: number, j: number): Expr => {
      const limit = sqrt(diagonal[i].mul(diagonal[j]));
      return i === j ? diagonal[i] : isConstant(limit, 0) ? limit : max(min(secant(i, j), limit), limit.neg());
    };
    return {
      slope: (i: number): Expr =>
        at(i, i, 1)
          .add(at(i, i, -1))
          .div(2),
      curvature,
    };
  });
  return now.flatMap((_, row): Entry[] => [
    { row, formula: model.observed(each.map(({ slope }) => slope(row))) },
    ...now.slice(0, row + 1).map((_leaf, j) => ({
      row,
      lag: row - j,
      formula: model.observed(each.map(({ curvature }) => curvature(row, j))),
    })),
  ]);
}

/** The approximation at one value of the parameters. Numbers are in order of step, and then of component. */
export class Approximation {
  /** Row `i` holds the reciprocal of L's diagonal entry, and then the entries 1, 2, ... places to its left. */
  readonly band: Float64Array;
  /** L⁻¹ times the gradient at the centre. */
  readonly shift: Float64Array;
  logDeterminant = 0;

  constructor(steps: number, size: number) {
    this.band = new Float64Array(steps * size * 2 * size);
    this.shift = new Float64Array(steps * size);
  }
}

export class GaussianPath {
  /** The path around which the model is expanded, and the half-widths of the secants. A chain sets them in warm-up. */
  readonly centre: Path;
  readonly widths: Path;
  private readonly size: number;
  private readonly stages: readonly { readonly routine: OverSteps; readonly entries: readonly Entry[] }[];
  private readonly offsets: Float64Array;

  /** Every component of the state must be normal. */
  constructor(model: Formulas) {
    const { problem, now } = model;
    const symbols = now.map(() => symbol("width", 0));
    this.centre = problem.newPath();
    this.widths = problem.newPath();
    this.size = now.length;
    this.offsets = new Float64Array(problem.data.steps * now.length);
    const widths = new Map(symbols.map((leaf, k) => [leaf, this.widths[k]]));
    const stageOf = (stage: Stage, all: readonly Entry[]): (typeof this.stages)[number] => {
      const entries = all.filter(({ formula }) => !isConstant(formula, 0));
      const formulas = entries.map(({ formula }) => formula);
      return { entries, routine: new OverSteps(model, stage, formulas, widths) };
    };
    this.stages = [
      stageOf("initial", movingEntries(model, now, problem.trace.initial)),
      stageOf("transition", movingEntries(model, now, problem.trace.transition)),
      stageOf("observation", observedEntries(model, symbols)),
    ];
  }

  /** Fits an approximation to these parameters by one Newton step from the centre. It returns false if there is no Gaussian. */
  fit(values: Float64Array, approximation: Approximation): boolean {
    const { size } = this;
    approximation.band.fill(0);
    approximation.shift.fill(0);
    for (const { routine, entries } of this.stages) {
      const results = routine.run(values, this.centre);
      for (const [k, { row, lag }] of entries.entries()) {
        const [target, width] = lag === undefined ? [approximation.shift, 1] : [approximation.band, 2 * size];
        addEvery(results[k], routine.count, target, (routine.first * size + row) * width + (lag ?? 0), size * width);
      }
    }
    approximation.logDeterminant = factorize(approximation, 2 * size);
    return Number.isFinite(approximation.logDeterminant);
  }

  standardize({ band, shift }: Approximation, path: Path, z: Float64Array): void {
    const { size, centre, offsets } = this;
    const width = 2 * size;
    for (let k = 0; k < size; k++) {
      for (let t = 0; t < path[k].length; t++) offsets[t * size + k] = path[k][t] - centre[k][t];
    }
    for (let i = 0; i < z.length; i++) {
      let total = shift[i] + offsets[i] / band[i * width];
      for (let lag = 1; lag < width && i + lag < z.length; lag++)
        total += band[(i + lag) * width + lag] * offsets[i + lag];
      z[i] = total;
    }
  }

  /** The inverse of `standardize`. */
  place({ band, shift }: Approximation, z: Float64Array, path: Path): void {
    const { size, offsets } = this;
    const width = 2 * size;
    for (let i = z.length - 1; i >= 0; i--) {
      let rest = z[i] - shift[i];
      for (let lag = 1; lag < width && i + lag < z.length; lag++)
        rest -= band[(i + lag) * width + lag] * offsets[i + lag];
      offsets[i] = rest * band[i * width];
    }
    for (let k = 0; k < size; k++) {
      const [column, centre] = [path[k], this.centre[k]];
      for (let t = 0; t < column.length; t++) column[t] = centre[t] + offsets[t * size + k];
    }
  }
}

/** An entry that is not finite, as outside a support, is left out. */
function addEvery(source: Float64Array, count: number, target: Float64Array, from: number, stride: number): void {
  for (let i = 0, at = from; i < count; i++, at += stride) if (source[i] - source[i] === 0) target[at] += source[i];
}

/** Turns the Hessian into its Cholesky factor and the gradient into the shift, in place, and returns log det L. */
function factorize({ band, shift }: Approximation, width: number): number {
  let logDeterminant = 0;
  let product = 1;
  for (let i = 0, row = 0; i < shift.length; i++, row += width) {
    const reach = Math.min(i, width - 1);
    let pivot = band[row];
    let rest = shift[i];
    for (let lag = reach; lag > 0; lag--) {
      const above = row - lag * width;
      let entry = band[row + lag];
      for (let far = lag + 1; far <= reach; far++) entry -= band[row + far] * band[above + far - lag];
      entry *= band[above];
      band[row + lag] = entry;
      pivot -= entry * entry;
      rest -= entry * shift[i - lag];
    }
    const root = Math.sqrt(pivot);
    band[row] = 1 / root;
    shift[i] = rest * band[row];
    product *= root;
    // One log serves many rows.
    if (product > 1e-100 && product < 1e100) continue;
    logDeterminant += Math.log(product);
    product = 1;
  }
  return logDeterminant + Math.log(product);
}
