import { exponential, model, normal } from "milliner";
import { seededNormal } from "../../test/support/statistics.ts";

/** Group means with ten simulated observations each. */
export default model((m, groups: number) => {
  const z = seededNormal(1);
  const mu = m.param("mu", normal(0, 10));
  const [between, within] = m.params("sd", 2, exponential(1));
  for (const mean of m.params("mean", groups, normal(mu, between))) {
    const truth = z();
    for (let i = 0; i < 10; i++) m.observe(normal(mean, within), truth + z());
  }
});
