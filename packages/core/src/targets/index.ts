export { asTarget } from "./arguments.ts";
export { requirementsIn } from "./carried.ts";
export {
  beta,
  cauchy,
  exponential,
  flat,
  gamma,
  inverseGamma,
  laplace,
  logistic,
  logNormal,
  normal,
  studentT,
  uniform,
  weibull,
} from "./continuous.ts";
export { bernoulli, binomial, categorical, negativeBinomial, poisson } from "./discrete.ts";
export { type DomainOptions, fromLogDensity, fromPotential, type Potential, term } from "./formulas.ts";
export { mixture } from "./mixture.ts";
export { type FunctionOptions, fromFunction } from "./plain.ts";
/** Ready-made marginal potentials for {@link term}. All but `linear` are normalised, so their arguments may be unknowns. */
export * as potentials from "./potentials.ts";
export { Target } from "./target.ts";
