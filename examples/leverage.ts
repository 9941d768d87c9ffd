// Stochastic volatility with leverage: a fall today raises tomorrow's variance. Returns are daily, in percent.
import { exp, normal, sqrt, square, stateSpace, sub, uniform } from "milliner";

export default stateSpace({
  params: { mu: -0.2, phi: 0.97, sigma: 0.22, rho: -0.7 },
  priors: { mu: normal(0, 5), phi: uniform(0, 1), sigma: uniform(0, 2), rho: uniform(-1, 1) },
  initial: (p) => normal(p.mu, 1),
  transition: (h, p, step) => {
    const shock = step.previous.div(exp(h.div(2)));
    const mean = p.mu.add(p.phi.mul(h.sub(p.mu))).add(p.sigma.mul(p.rho).mul(shock));
    return normal(mean, p.sigma.mul(sqrt(sub(1, square(p.rho)))));
  },
  observation: (h) => normal(0, exp(h.div(2))),
  derive: (h) => ({ volatility: exp(h.div(2)) }),
});
