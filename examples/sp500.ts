// Stochastic volatility for daily returns in percent. The state h is the log of the return's variance.
import { beta, exp, math, normal, stateSpace, uniform } from "milliner";

export default stateSpace({
  params: { mu: -0.3, phi: 0.98, sigma: 0.2 },
  // Returns of exactly 0 make the likelihood grow without limit in sigma, so its prior is bounded.
  priors: { mu: normal(0, 5), phi: beta(20, 1.5), sigma: uniform(0, 2) },
  initial: (p) => normal(p.mu, math`${p.sigma} / sqrt(1 - ${p.phi}^2)`),
  transition: (h, p) => normal(math`${p.mu} + ${p.phi} * (${h} - ${p.mu})`, p.sigma),
  observation: (h) => normal(0, exp(h.div(2))),
});
