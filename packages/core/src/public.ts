// What users get from core. Everything here is kept working for good.
export { type ErrorCode, MillinerError } from "./errors.ts";
export { Expr, type Operand } from "./expression/expr.ts";
export {
  abs,
  add,
  at,
  atan,
  atan2,
  cos,
  div,
  exp,
  hypot,
  lessThan,
  log,
  log1p,
  log10,
  logGamma,
  logNormalCdf,
  logSumExp,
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
export { Multivariate } from "./multivariate/multivariate.ts";
export { type MultivariateNormalSpread, multivariateNormal } from "./multivariate/normal.ts";
export type { RandomOptions } from "./random/random.ts";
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
export { truncate } from "./truncation/truncate.ts";
