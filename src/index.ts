/**
 * Bayesian inference by exact adaptive rejection sampling: formulas, samplers, particle filters and Gibbs chains.
 *
 * @module milliner
 */
export * from "@milliner/core/public";
export * from "@milliner/filters/public";
export * from "@milliner/gibbs/public";
