// The effects of coaching in eight schools, each known with a standard error (Rubin, 1981).
// milliner gibbs examples/eight-schools.ts examples/data/eight-schools.csv
import { cauchy, model, normal, truncate } from "milliner";

export default model((m, schools: { effect: number; se: number }[]) => {
  const mu = m.param("mu", normal(0, 5));
  const tau = m.param("tau", truncate(cauchy(0, 5), 0, Infinity));
  const theta = m.params("theta", schools.length, normal(mu, tau));
  for (const [j, school] of schools.entries()) m.observe(normal(theta[j], school.se), school.effect);
});
