// The models of the saved fits in test/fixtures. Between them they have every kind of kernel that keeps state.
import { at, bernoulli, exp, gamma, model, normal, poisson, sub, uniform } from "milliner";

export const FIXTURE_MODELS = {
  directions: model((m) => {
    const [a, b] = m.params("line", 2, normal(0, 100));
    for (let i = 0; i < 5; i++) m.observe(poisson(exp(a.add(b.mul(100 + i)))), 10 + i);
    const rate = m.param("rate", gamma(2, 1));
    m.observe(poisson(rate.mul(at([1, 2], m.param("z", bernoulli(0.5))))), 3);
    m.predict("next", normal(rate, 1));
  }),
  recursion: model((m) => {
    const [theta, sd] = [m.param("theta", uniform(-1, 1)), m.param("sd", gamma(2, 1))];
    const mean = m.param("mean", normal(0, 1));
    let shock = 0;
    for (let t = 0; t < 1000; t++) {
      const y = ((t * t * t) % 23) / 7 - 1.5;
      m.observe(normal(theta.mul(shock).add(mean), sd), y);
      shock = sub(y, theta.mul(shock).add(mean));
    }
  }),
};
