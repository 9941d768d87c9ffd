import { constant, type Definition, type Expr, isConstant } from "@milliner/core";

/** The places of the location and the scale among the arguments of each location-scale family. */
export const LOCATION_SCALE: Record<string, readonly [location: number, scale: number] | undefined> = {
  normal: [0, 1],
  cauchy: [0, 1],
  laplace: [0, 1],
  logistic: [0, 1],
  studentT: [1, 2],
};

/** The place of the argument that only shifts a distribution, or its log. */
export const locationPlaceOf = (family: string): number | undefined =>
  family === "logNormal" ? 0 : LOCATION_SCALE[family]?.[0];

type StandardForm = [location: Expr, scale: Expr];

/** Each scale is one over the root of the Fisher information for a shift, so that it counts like a normal's sd. */
const STANDARD_FORMS: Record<string, ((...args: Expr[]) => StandardForm) | undefined> = {
  normal: (mean, sd) => [mean, sd],
  cauchy: (location, scale) => [location, scale.mul(Math.SQRT2)],
  laplace: (location, scale) => [location, scale],
  logistic: (location, scale) => [location, scale.mul(Math.sqrt(3))],
  studentT: (df, location, scale) => [location, scale.mul(df.add(3).div(df.add(1)).sqrt())],
  logNormal: (meanLog, sdLog) => [meanLog, sdLog],
  halfNormal: (_, sd) => [sd.log(), constant(Math.SQRT1_2)],
  halfCauchy: (_, scale) => [scale.log(), constant(Math.SQRT2)],
  exponential: (rate) => [rate.log().neg(), constant(1)],
  gamma: (shape, rate) => [shape.div(rate).log(), shape.pow(-0.5)],
  inverseGamma: (shape, scale) => [scale.div(shape).log(), shape.pow(-0.5)],
  weibull: (shape, scale) => [scale.log(), shape.pow(-1)],
  beta: (a, b) => [a.div(b).log(), a.add(b).add(1).div(a.mul(b)).sqrt()],
};

/** Where a distribution lies and how wide it is, on the real line, or in the log or the logit of its value. */
export function standardFormOf({ name, law, low, high }: Definition): StandardForm | undefined {
  const family = name.replace("truncated ", "");
  const places = LOCATION_SCALE[family];
  if (!law || family === name) return law && STANDARD_FORMS[name]?.(...law.args);
  // A truncation keeps the form if it leaves a log or a logit as it is. One at the location halves the distribution.
  if (!isConstant(low, 0) || (high.value === Infinity) === (family === "beta")) return undefined;
  if (!places) return STANDARD_FORMS[family]?.(...law.args);
  return isConstant(law.args[places[0]], 0) ? [law.args[places[1]].log(), constant(1)] : undefined;
}

/** Whether that is all that there is to it. */
export const isNormal = ({ name }: Definition): boolean => name === "normal" || name === "logNormal";
