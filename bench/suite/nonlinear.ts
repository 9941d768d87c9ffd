// Survival, a curve, and recursions.
import {
  beta,
  dot,
  type Expr,
  exp,
  exponential,
  gamma,
  halfNormal,
  log,
  log1p,
  logNormal,
  logSumExp,
  math,
  normal,
  type Operand,
  sqrt,
  sub,
  sum,
  uniform,
  weibull,
} from "milliner";
import { sampleVariance } from "simple-statistics";
import { contrasts, design, effects, levels, type Posterior, posterior, standardised } from "./posterior.ts";

/** Censored Weibull times, with a log-normal frailty for each patient. */
export const kidney: Posterior = posterior({
  conjugate: false,
  source: "survival::kidney",
  credit: "McGilchrist and Aisbett (1991)",
  record: ["a", "b", "shape", "tau", "u"],
  data: (t) => ({
    ...design([standardised(t.age), t.sex, ...contrasts(t.disease)]),
    J: levels(t.id),
    patient: t.id,
    infected: t.status,
    time: t.time,
  }),
  model(m, { K, X, J, patient, infected, time }) {
    const a = m.param("a", normal(4, 3));
    const b = m.params("b", K, normal(0, 2.5));
    const shape = m.param("shape", gamma(2, 1));
    const u = effects(m, "u", J, m.param("tau", halfNormal(1)));
    for (const [i, x] of X.entries())
      m.observe(
        weibull(shape, exp(sum([a, dot(b, x), u[patient[i] - 1]]))),
        infected[i] ? time[i] : { above: time[i] },
      );
  },
});

/** Michaelis-Menten curves, for treated and untreated cells. */
export const puromycin: Posterior = posterior({
  conjugate: false,
  source: "datasets::Puromycin",
  credit: "Treloar (1974), in Bates and Watts (1988)",
  record: ["top", "half", "sigma"],
  data: ({ state, conc, rate }) => ({ N: rate.length, state, x: conc, y: rate }),
  model(m, { state, x, y }) {
    const top = m.params("top", 2, logNormal(5, 1));
    const half = m.params("half", 2, logNormal(-2, 1.5));
    const sigma = m.param("sigma", exponential(0.05));
    for (const [i, k] of state.entries())
      m.observe(normal(math`${top[k - 1]} * ${x[i]} / (${half[k - 1]} + ${x[i]})`, sigma), y[i]);
  },
});

/** A stationary GARCH(1, 1) of 2,780 daily returns. */
export const sp500: Posterior = posterior({
  conjugate: false,
  source: "MASS::SP500",
  credit: "Standard and Poor's index, in Venables and Ripley (2002)",
  record: ["mu", "omega", "alpha", "beta"],
  data: ({ x }) => ({ N: x.length, y: x, firstVariance: sampleVariance(x) }),
  model(m, { y, firstVariance }) {
    const mu = m.param("mu", normal(0, 1));
    const omega = m.param("omega", halfNormal(1));
    const alpha = m.param("alpha", uniform(0, 1));
    const memory = m.param("beta", uniform(0, sub(1, alpha)));
    let variance: Operand = firstVariance;
    for (const value of y) {
      m.observe(normal(mu, sqrt(variance)), value);
      variance = math`${omega} + ${alpha} * (${value} - ${mu})^2 + ${memory} * ${variance}`;
    }
  },
});

/** A hidden Markov model of waiting times, with two ordered states that the forward algorithm sums out. */
export const geyser: Posterior = posterior({
  conjugate: false,
  source: "MASS::geyser",
  credit: "Azzalini and Bowman (1990)",
  record: ["mu", "sigma", "stay"],
  data: ({ waiting }) => ({ N: waiting.length, y: standardised(waiting) }),
  model(m, { y }) {
    const mu = m.params("mu", 2, normal(0, 2), { ordered: true });
    const sigma = m.params("sigma", 2, logNormal(-0.5, 0.5));
    const stay = m.params("stay", 2, beta(2, 2));
    const logDensity = (value: number, k: number): Expr =>
      math`-0.5 * ((${value} - ${mu[k]}) / ${sigma[k]})^2 - log(${sigma[k]})`;
    const arrive = (from: readonly Expr[], k: number): Expr =>
      logSumExp([from[k].add(log(stay[k])), from[1 - k].add(log1p(stay[1 - k].neg()))]);
    let forward = [0, 1].map((k) => logDensity(y[0], k));
    for (const value of y.slice(1)) forward = [0, 1].map((k) => arrive(forward, k).add(logDensity(value, k)));
    m.add(logSumExp(forward).neg());
  },
});
