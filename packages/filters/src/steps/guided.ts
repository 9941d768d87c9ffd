// The step for an observation that reads several random components. Each particle's normal noises are proposed from a Gaussian
// at their mode given the observation, found by Gauss-Newton steps (Doucet, Godsill and Andrieu, 2000). Some particles keep
// their draw from the transition, which bounds the weights. It costs about five bootstrap steps.

import {
  abs,
  Columns,
  constant,
  dependsOn,
  derivative,
  div,
  type Expr,
  GOLDEN,
  gathered,
  max,
  NO_NUMBERS,
  nodesOf,
  roomy,
  Simplifier,
  square,
  sum,
} from "@milliner/core";
import type { Situation } from "../components/analysis.ts";
import type { Likelihood } from "../components/likelihood.ts";
import type { Part } from "../model/part.ts";
import { formulasOf, withSiblings } from "../model/part.ts";
import { weigh } from "./bootstrap.ts";
import { coordinatesOf, isGaussian, type StepCoordinates } from "./coordinates.ts";
import { predict } from "./prediction.ts";
import type { Move, Step, StepRule } from "./step.ts";

const [MOST_NOISES, MOST_NODES] = [16, 2000];
const MOST_ITERATIONS = 8;
/** The search ends when the mean fall of the potential that is still to come is below this. */
const SETTLED = 0.02;
/** The share of particles that keep their draw from the transition, and how much wider than the fit the others are. */
const [DEFENSIVE, WIDENING] = [0.1, 1.1];

/** The location that an observation reads, and the weight of its square in a quadratic that lies above its potential. */
function residualOf({ definition, value }: Part): readonly [location: Expr, weight: Expr] | undefined {
  const [a, b, c] = definition?.law?.args ?? [];
  const student = (df: Expr, location: Expr, scale: Expr): [Expr, Expr] => [
    location,
    df.add(1).div(df.mul(square(scale)).add(square(value.sub(location)))),
  ];
  if (definition?.name === "normal" || definition?.name === "logNormal") return [a, b.pow(-2)];
  if (definition?.name === "laplace") return [a, div(1, b.mul(max(abs(value.sub(a)), b)))];
  return definition?.name === "studentT"
    ? student(a, b, c)
    : definition?.name === "cauchy"
      ? student(constant(1), a, b)
      : undefined;
}

class GuidedStep implements Step {
  readonly kind = "weighted";
  private readonly likelihood: Likelihood;
  private readonly coordinates: StepCoordinates;
  /** The places among the coordinates of those that are proposed. */
  private readonly noises: readonly number[];
  /** The observation's potential, its gradient, and the lower triangle of its curvature. */
  private readonly slopes: Columns;
  /** For each particle: the best potential, its place, the Newton step from there, and the Cholesky factor. */
  private fits: Float64Array = NO_NUMBERS;
  private potentials: Float64Array = NO_NUMBERS;

  constructor(situation: Situation, likelihood: Likelihood, parts: readonly number[]) {
    const { fixed, state } = situation.trace;
    const coordinates = coordinatesOf(situation);
    const { advanced, symbols } = coordinates;
    this.likelihood = likelihood;
    this.coordinates = coordinates;
    this.noises = parts.map((k) => coordinates.random.indexOf(k));
    const gradientOf = (formula: Expr): Expr[] => this.noises.map((j) => derivative(formula, symbols[j]));
    const each = likelihood.components.map(({ part }) => {
      const gradient = gradientOf(advanced(new Simplifier(dependsOn(state)).simplify(sum(part.terms))));
      const [location, weight] = residualOf(part)?.map(advanced) ?? [];
      const slopes = location && gradientOf(location);
      return {
        gradient,
        curvature: gradient.map((entry, i) =>
          slopes ? slopes.map((slope) => slope.mul(slopes[i]).mul(weight)) : gradientOf(entry),
        ),
      };
    });
    const gradient = this.noises.map((_, i) => sum(each.map((one) => one.gradient[i])));
    const curvature = this.noises.flatMap((_, i) =>
      this.noises.slice(0, i + 1).map((_noise, j) => sum(each.map((one) => one.curvature[i][j]))),
    );
    this.slopes = new Columns(fixed, [...state, ...symbols], [coordinates.likelihood, ...gradient, ...curvature]);
  }

  take(move: Move): undefined {
    const { coordinates, noises } = this;
    predict(move);
    const { from, to, values, random } = move;
    const { count } = to;
    const before = from.columns.map((column) => gathered(column, to.parents, count));
    const drawn = coordinates.encode.run(values, [...before, ...coordinates.random.map((k) => to.columns[k])], count);
    const trial = drawn.map((column, j) => (noises.includes(j) ? new Float64Array(count) : column));
    const [priors, proposed] = [drawn, trial].map((columns) => noises.map((j) => columns[j]));
    this.search(values, [...before, ...trial], proposed, count);
    this.potentials = roomy(this.potentials, count);
    const { potentials } = this;
    for (let i = 0, turn = random.uniform(); i < count; i++, turn = (turn + GOLDEN) % 1)
      potentials[i] = this.propose(i, priors, proposed, turn < DEFENSIVE);
    const next = coordinates.decode.run(values, [...before, ...trial], count);
    for (const [k, column] of to.columns.entries()) column.set(next[k].subarray(0, count));
    move.logDensity = to.reweigh(potentials) + weigh(to, this.likelihood, values);
  }

  private get stride(): number {
    const size = this.noises.length;
    return 1 + 2 * size + (size * (size + 1)) / 2;
  }

  private search(
    values: Float64Array,
    columns: readonly Float64Array[],
    z: readonly Float64Array[],
    count: number,
  ): void {
    const { stride } = this;
    const size = z.length;
    this.fits = roomy(this.fits, count * stride).fill(0);
    const { fits } = this;
    for (let i = 0; i < count; i++) fits[i * stride] = Infinity;
    for (let iteration = 0, left = Infinity; iteration < MOST_ITERATIONS && left > SETTLED * count; iteration++) {
      const results = this.slopes.run(values, columns, count);
      left = 0;
      for (let i = 0, at = 0; i < count; i++, at += stride) {
        let potential = results[0][i];
        for (let j = 0; j < size; j++) potential += z[j][i] ** 2 / 2;
        if (potential < fits[at]) left += Math.min(this.fit(i, at, potential, z, results), 1);
        else {
          for (let j = 0; j < size; j++) fits[at + 1 + size + j] /= 3;
          left += potential > fits[at] + SETTLED ? 1 : 0;
        }
        for (let j = 0; j < size; j++) z[j][i] = fits[at + 1 + j] + fits[at + 1 + size + j];
      }
    }
  }

  /** Takes the Newton step from a better place, and returns the fall that it expects. */
  private fit(
    i: number,
    at: number,
    potential: number,
    z: readonly Float64Array[],
    results: readonly Float64Array[],
  ): number {
    const { fits } = this;
    const size = z.length;
    const step = at + 1 + size;
    const factor = step + size;
    let fall = 0;
    for (let r = 0, row = 0; r < size; row += ++r) {
      let rest = -results[1 + r][i] - z[r][i];
      for (let c = 0, above = 0; c <= r; above += ++c) {
        let entry = results[1 + size + row + c][i];
        for (let k = 0; k < c; k++) entry -= fits[factor + row + k] * fits[factor + above + k];
        // With the prior's curvature of 1 added, a convex potential leaves no pivot below 1.
        fits[factor + row + c] = c === r ? Math.sqrt(1 + Math.max(entry, 0)) : entry / fits[factor + above + c];
        if (c < r) rest -= fits[factor + row + c] * fits[step + c];
      }
      fits[step + r] = rest / fits[factor + row + r];
      fits[at + 1 + r] = z[r][i];
      fall += fits[step + r] ** 2 / 2;
    }
    solveBack(fits, factor, step, size);
    fits[at] = fall < Infinity ? potential : Infinity;
    if (!(fall < Infinity)) fits.fill(0, at + 1, factor);
    return fall || 0;
  }

  /** Turns a draw from the transition into one from the proposal. It returns the log of the proposal over the transition. */
  private propose(i: number, priors: readonly Float64Array[], z: readonly Float64Array[], keepsPrior: boolean): number {
    const { fits } = this;
    const size = z.length;
    const at = i * this.stride;
    const [offset, factor] = [at + 1 + size, at + 1 + 2 * size];
    const isFitted = fits[at] < Infinity;
    for (let j = 0; j < size; j++)
      fits[offset + j] = keepsPrior || !isFitted ? priors[j][i] - z[j][i] : WIDENING * priors[j][i];
    if (isFitted && !keepsPrior) solveBack(fits, factor, offset, size);
    let logRatio = 0;
    let determinant = 1;
    for (let c = 0; c < size; c++) {
      let whitened = 0;
      for (let r = c; r < size; r++) whitened += fits[factor + (r * (r + 1)) / 2 + c] * fits[offset + r];
      z[c][i] += fits[offset + c];
      logRatio += (z[c][i] ** 2 - (whitened / WIDENING) ** 2) / 2;
      determinant *= fits[factor + (c * (c + 3)) / 2] / WIDENING;
    }
    if (!isFitted) return 0;
    const fitted = logRatio + Math.log((1 - DEFENSIVE) * determinant);
    return fitted > 30 ? fitted : Math.log(DEFENSIVE + Math.exp(fitted));
  }
}

/** Solves `Lᵀ x = b` in place, where L is packed by rows. */
function solveBack(numbers: Float64Array, factor: number, b: number, size: number): void {
  for (let r = size - 1; r >= 0; r--) {
    const row = factor + (r * (r + 1)) / 2;
    numbers[b + r] /= numbers[row + r];
    for (let c = 0; c < r; c++) numbers[b + c] -= numbers[row + c] * numbers[b + r];
  }
}

export const guidedRule: StepRule = {
  methods: ["auto"],
  needsWeights: true,
  claim: (situation) => {
    const { likelihood, observed, stage } = situation;
    if (!likelihood || observed.length < 2) return "the observation reads at most one random component";
    // A draw that another family has read must stay as it is.
    const held = withSiblings(
      stage.siblings,
      [...stage.parts.keys()].filter((k) => stage.parts[k].definition && !isGaussian(stage.parts[k])),
    );
    const noises = observed.filter((k) => !held.includes(k));
    const isSmall =
      noises.length <= MOST_NOISES &&
      nodesOf([...likelihood.formulas, ...formulasOf(stage.parts)]).length <= MOST_NODES;
    return noises.length > 0 && isSmall
      ? new GuidedStep(situation, likelihood, noises)
      : "it reads no normal noise, or too many";
  },
};
