import { normal, stateSpace, uniform } from "milliner";

export default stateSpace({
  priors: { step: uniform(0, 150), noise: uniform(0, 300) },
  initial: () => normal(1000, 300),
  transition: (level, p) => normal(level, p.step),
  observation: (level, p) => normal(level, p.noise),
});
