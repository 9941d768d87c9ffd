// Counts whose rate wanders. The state is the log of the rate.
import { exp, math, normal, poisson, stateSpace } from "milliner";

export default stateSpace({
  params: { level: 2, persistence: 0.95, volatility: 0.15 },
  initial: (p) => normal(p.level, 0.5),
  transition: (x, p) => normal(math`${p.level} + ${p.persistence} * (${x} - ${p.level})`, p.volatility),
  observation: (x) => poisson(exp(x)),
});
