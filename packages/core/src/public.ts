// What users get from core. Everything here is kept working for good.
export { type ErrorCode, MillinerError } from "./errors.ts";
export { Expr, type Operand } from "./expression/expr.ts";
export {
  abs,
  add,
  asinh,
  at,
  atan,
  atan2,
  cos,
  div,
  dot,
  exp,
  expm1,
  hypot,
  lessThan,
  log,
  log1p,
  log10,
  logGamma,
  logit,
  logNormalCdf,
  logSumExp,
  max,
  min,
  mul,
  neg,
  normalCdf,
  parameter,
  pow,
  sigmoid,
  sin,
  softplus,
  sqrt,
  square,
  sub,
  sum,
  tanh,
  where,
} from "./expression/functions.ts";
export type { MethodName, SamplerOptions } from "./methods/options.ts";
export { type Sampler, type SamplerStats, sampler } from "./methods/sampler.ts";
export type { Hat, HatPiece } from "./methods/view.ts";
export { lkj, wishart } from "./multivariate/matrices.ts";
export type { Matrix } from "./multivariate/multivariate.ts";
export { Multivariate } from "./multivariate/multivariate.ts";
export { type MultivariateNormalSpread, multivariateNormal } from "./multivariate/normal.ts";
export { dirichlet, multinomial } from "./multivariate/simplex.ts";
export type { RandomOptions } from "./random/random.ts";
export { type MathValue, math } from "./syntax/math.ts";
export { pareto, vonMises } from "./targets/continuous.ts";
export { betaBinomial, orderedLogistic } from "./targets/discrete.ts";
export {
  bernoulli,
  beta,
  binomial,
  categorical,
  cauchy,
  type DomainOptions,
  exponential,
  type FunctionOptions,
  flat,
  fromFunction,
  fromLogDensity,
  fromPotential,
  gamma,
  inverseGamma,
  laplace,
  logistic,
  logNormal,
  mixture,
  negativeBinomial,
  normal,
  type Potential,
  poisson,
  potentials,
  studentT,
  Target,
  term,
  uniform,
  weibull,
} from "./targets/index.ts";
export { halfCauchy, halfNormal } from "./truncation/halves.ts";
export { truncate } from "./truncation/truncate.ts";
