// Random matrices, as the scalars of their factors L D Lᵀ. Every value of those gives a positive definite matrix.

import type { Operand } from "../expression/expr.ts";
import { constant, type Expr } from "../expression/expr.ts";
import { div, dot, log, logGamma, mul, sqrt, sub, sum } from "../expression/functions.ts";
import { checkCount } from "../options.ts";
import { Arguments, asSquareMatrix } from "../targets/arguments.ts";
import { beta, gamma, normal } from "../targets/continuous.ts";
import type { Description, Requirement } from "../targets/target.ts";
import type { Factors } from "./factors.ts";
import { definiteMargin, factorsOf, inverse, inverseOfLower, productOf } from "./factors.ts";
import type { Matrix, Unfolding } from "./multivariate.ts";
import { Multivariate } from "./multivariate.ts";

const MOST_ROWS = 100;

function takeAll(into: Unfolding, matrix: readonly Expr[][]): void {
  for (const [index, entry] of matrix.flat().entries()) into.take(index, entry);
}

const rowsOf = (values: readonly Expr[], size: number): Expr[][] =>
  Array.from({ length: size }, (_, i) => values.slice(i * size, (i + 1) * size));
const logDeterminant = ({ pivots }: Factors): Expr => sum(pivots.map((pivot) => log(pivot)));

/** A random positive definite matrix, whose mean is `df * scale`. As the precision of a {@link multivariateNormal} it is conjugate. */
export function wishart(df: Operand, scale: Matrix): Multivariate<Expr[][]> {
  const args = new Arguments("wishart");
  const nu = args.take("df", df, "positive");
  const matrix = asSquareMatrix(scale, "The scale of wishart");
  const size = checkCount("The size of wishart", matrix.length, 1, MOST_ROWS);
  const factors = factorsOf(matrix);
  args.require("The df of wishart, less its size, plus 1,", nu.sub(size - 1), "positive");
  args.require("The scale of wishart", definiteMargin(factors), "definite");
  // Bartlett's decomposition: each pivot is a gamma, and its column is a chain of normals given it.
  const unfold = (into: Unfolding): void => {
    for (const requirement of args.requirements) into.require(requirement);
    const regressions = inverseOfLower(factors.lower);
    const lower = matrix.map((): Expr[] => []);
    const pivots = factors.pivots.map((own, k) => {
      const pivot = into.draw(gamma(nu.sub(k).div(2), div(0.5, own)), `pivot ${k}`);
      for (let j = k + 1; j < size; j++) {
        const mean = sum(regressions[j].slice(k, j).map((slope, i) => slope.mul(lower[k + i][k] ?? 1))).neg();
        lower[j][k] = into.draw(normal(mean, pivot.pow(-0.5).mul(sqrt(factors.pivots[j]))), `factor ${j},${k}`);
      }
      return pivot;
    });
    takeAll(into, productOf(lower, pivots));
  };
  const describe = (values: readonly Expr[]): Description => {
    const own = factorsOf(rowsOf(values, size));
    const gammas = matrix.map((_, k) => logGamma(nu.sub(k).div(2)).add((k / 2) * Math.log(Math.PI)));
    const terms = [
      dot(inverse(matrix).flat(), values).div(2),
      sub(size + 1, nu)
        .div(2)
        .mul(logDeterminant(own)),
      nu.div(2).mul(logDeterminant(factors).add(size * Math.LN2)),
    ];
    return {
      terms: [...terms, ...gammas],
      requirements: [
        ...args.requirements,
        { subject: "A value of wishart", value: definiteMargin(own), rule: "definite" },
      ],
    };
  };
  return new Multivariate({ name: "wishart", shape: [size, size], unfold, describe });
}

/** A random correlation matrix, with a density in proportion to its determinant to the power `eta - 1`. */
export function lkj(size: number, eta: Operand): Multivariate<Expr[][]> {
  const args = new Arguments("lkj");
  checkCount("The size of lkj", size, 1, MOST_ROWS);
  const power = args.take("eta", eta, "positive");
  const shapeOf = (k: number): Expr => power.add((size - 2 - k) / 2);
  // Its partial correlations are independent betas on (-1, 1) (Lewandowski, Kurowicka and Joe, 2009).
  const unfold = (into: Unfolding): void => {
    for (const requirement of args.requirements) into.require(requirement);
    const pivots: Expr[] = [];
    const lower = Array.from({ length: size }, (_, i) => {
      let left = constant(1);
      const row = pivots.map((pivot, k) => {
        const share = into.draw(beta(shapeOf(k), shapeOf(k)), `partial correlation ${i},${k}`);
        const entry = share
          .mul(2)
          .sub(1)
          .mul(sqrt(left.div(pivot)));
        left = left.mul(share.mul(sub(1, share)).mul(4));
        return entry;
      });
      pivots.push(left);
      return row;
    });
    takeAll(into, productOf(lower, pivots, constant(1)));
  };
  const describe = (values: readonly Expr[]): Description => {
    const rows = rowsOf(values, size);
    const masses = rows.map((_, k) => {
      const shape = shapeOf(k);
      return mul(
        size - 1 - k,
        shape
          .mul(2)
          .sub(1)
          .mul(Math.LN2)
          .add(logGamma(shape).mul(2))
          .sub(logGamma(shape.mul(2))),
      );
    });
    const ones = rows.map(
      (row, i): Requirement => ({ subject: "The diagonal of a value of lkj", value: row[i], rule: "one" }),
    );
    return {
      terms: [sub(1, power).mul(logDeterminant(factorsOf(rows))), ...masses],
      requirements: [
        ...args.requirements,
        ...ones,
        { subject: "A value of lkj", value: definiteMargin(factorsOf(rows)), rule: "definite" },
      ],
    };
  };
  return new Multivariate({ name: "lkj", shape: [size, size], unfold, describe });
}
