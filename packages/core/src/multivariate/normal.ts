import { MillinerError } from "../errors.ts";
import type { Expr, Operand } from "../expression/expr.ts";
import { sqrt, sum } from "../expression/functions.ts";
import { checkKeys } from "../options.ts";
import { allowingDegenerate, mayBeDegenerate } from "../targets/arguments.ts";
import { normal } from "../targets/continuous.ts";
import { pending } from "../targets/requirements.ts";
import type { Requirement } from "../targets/target.ts";
import { definiteMargin, factorsOf, inverseOf } from "./factors.ts";
import { asSquareMatrix, asVector, type Matrix, Multivariate, type Unfolding } from "./multivariate.ts";

/** The spread of a {@link multivariateNormal}. Matrices are arrays of rows. */
export type MultivariateNormalSpread =
  | { covariance: Matrix }
  | { precision: Matrix }
  | { sd: ArrayLike<Operand>; correlation: Matrix };

const subjectOf = (name: string): string => `The ${name} of multivariateNormal`;

function covarianceOf(
  spread: MultivariateNormalSpread,
  size: number,
): { covariance: Expr[][]; requirements: Requirement[] } {
  checkKeys("the spread of multivariateNormal", spread, ["covariance", "precision", "sd", "correlation"]);
  const given = Object.keys(spread).sort().join();
  if (!["covariance", "precision", "correlation,sd"].includes(given)) {
    throw new MillinerError(
      "INVALID_ARGUMENT",
      "multivariateNormal takes { covariance }, { precision } or { sd, correlation } after its means.",
    );
  }
  const [name] = given.split(",");
  const subject = subjectOf(name);
  const matrix = asSquareMatrix(Reflect.get(spread, name), subject, size);
  const factors = factorsOf(matrix);
  if (name === "precision")
    return {
      covariance: inverseOf(factors),
      requirements: [{ subject, value: definiteMargin(factors), rule: "definite" }],
    };
  const requirements: Requirement[] = [{ subject, value: factors.margin, rule: "semidefinite" }];
  if (!("sd" in spread)) return { covariance: matrix, requirements };
  const sds = asVector(spread.sd, subjectOf("sd"), size);
  for (const [i, sd] of sds.entries()) {
    requirements.push({ subject: subjectOf(`sd at index ${i}`), value: sd, rule: "nonnegative" });
    requirements.push({ subject: subjectOf(`correlation at [${i}, ${i}]`), value: matrix[i][i], rule: "one" });
  }
  const entryAt = (i: number, j: number): Expr => matrix[i][j].mul(sds[i].mul(sds[j]));
  return { covariance: sds.map((_, i) => sds.map((_sd, j) => entryAt(Math.max(i, j), Math.min(i, j)))), requirements };
}

/**
 * The normal distribution of several numbers.
 *
 * @example
 * ```ts
 * multivariateNormal([0, 0], { sd: [1, 2], correlation: [[1, 0.5], [0.5, 1]] });
 * ```
 */
export function multivariateNormal(means: ArrayLike<Operand>, spread: MultivariateNormalSpread): Multivariate {
  const centre = asVector(means, subjectOf("means"));
  const { covariance, requirements } = covarianceOf(spread, centre.length);
  if (!mayBeDegenerate()) pending(requirements);
  const unfold = (into: Unfolding): void => {
    const wanted = [...centre.keys()].filter((i) => into.has(i));
    if (wanted.length === 0) return;
    const { lower, pivots } = factorsOf(wanted.map((i) => wanted.map((j) => covariance[i][j])));
    const innovations: Expr[] = [];
    for (const requirement of requirements) into.require(requirement);
    for (const [k, i] of wanted.entries()) {
      const mean = centre[i].add(sum(lower[k].map((slope, j) => slope.mul(innovations[j]))));
      innovations.push(
        into
          .take(
            i,
            allowingDegenerate(() => normal(mean, sqrt(pivots[k]))),
          )
          .sub(mean),
      );
    }
  };
  return new Multivariate({ name: "multivariateNormal", shape: [centre.length], unfold });
}
