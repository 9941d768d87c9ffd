// Every third posterior of each list, set aside so that no sampler is tuned on them.
import {
  bernoulli,
  beta,
  binomial,
  dot,
  exp,
  exponential,
  gamma,
  halfCauchy,
  halfNormal,
  lkj,
  logNormal,
  math,
  mixture,
  multivariateNormal,
  normal,
  normalCdf,
  orderedLogistic,
  studentT,
  sub,
  sum,
} from "milliner";
import { contrasts, design, effects, levels, type Posterior, posterior, product, standardised } from "./posterior.ts";

/** A ridge regression, whose penalty is unknown. */
const boston: Posterior = posterior({
  conjugate: true,
  source: "MASS::Boston",
  credit: "Harrison and Rubinfeld (1978)",
  record: ["a", "b", "tau", "sigma"],
  data: ({ medv, black: _, ...predictors }) => ({ ...design(Object.values(predictors).map(standardised)), y: medv }),
  model(m, { K, X, y }) {
    const a = m.param("a", normal(20, 20));
    const b = effects(m, "b", K, m.param("tau", halfCauchy(2.5)));
    const sigma = m.param("sigma", halfCauchy(5));
    for (const [i, x] of X.entries()) m.observe(normal(a.add(dot(b, x)), sigma), y[i]);
  },
});

/** A split plot: `yield ~ nitro + Variety + (1 | Block / Variety)`. */
const oats: Posterior = posterior({
  conjugate: true,
  source: "nlme::Oats",
  credit: "Yates, in Pinheiro and Bates (2000)",
  record: ["a", "b", "tauBlock", "tauPlot", "sigma", "u", "v"],
  data(t) {
    const plot = t.Block.map((block, i) => (block - 1) * levels(t.Variety) + t.Variety[i]);
    const groups = { B: levels(t.Block), P: levels(plot), block: t.Block, plot };
    return { ...design([t.nitro, ...contrasts(t.Variety)]), ...groups, y: t.yield };
  },
  model(m, { K, X, B, P, block, plot, y }) {
    const a = m.param("a", normal(100, 50));
    const b = m.params("b", K, normal(0, 100));
    const u = effects(m, "u", B, m.param("tauBlock", halfNormal(30)));
    const v = effects(m, "v", P, m.param("tauPlot", halfNormal(30)));
    const sigma = m.param("sigma", halfNormal(30));
    for (const [i, x] of X.entries())
      m.observe(normal(sum([a, dot(b, x), u[block[i] - 1], v[plot[i] - 1]]), sigma), y[i]);
  },
});

/** Growth curves: `distance ~ Sex * I(age - 11) + (I(age - 11) | Subject)`. */
const orthodont: Posterior = posterior({
  conjugate: true,
  source: "nlme::Orthodont",
  credit: "Potthoff and Roy (1964)",
  record: ["a", "b", "tau", "rho", "u", "sigma"],
  data(t) {
    const time = t.age.map((age) => age - 11);
    const [girl] = contrasts(t.Sex);
    return {
      ...design([time, girl, product(time, girl)]),
      J: levels(t.Subject),
      subject: t.Subject,
      time,
      y: t.distance,
    };
  },
  model(m, { K, X, J, subject, time, y }) {
    const a = m.param("a", normal(25, 10));
    const b = m.params("b", K, normal(0, 5));
    const sd = m.params("tau", 2, halfNormal(5));
    const correlation = m.param("Omega", lkj(2, 2));
    const u = m.params("u", J, multivariateNormal([0, 0], { sd, correlation }));
    const sigma = m.param("sigma", halfNormal(5));
    m.derive("rho", correlation[1][0]);
    for (const [i, x] of X.entries())
      m.observe(normal(sum([a, dot(b, x), dot(u[subject[i] - 1], [1, time[i]])]), sigma), y[i]);
  },
});

/** A beta-binomial hierarchy of diseased shoots in 180 plots. */
const cane: Posterior = posterior({
  conjugate: true,
  source: "boot::cane",
  credit: "C. G. B. Demétrio, in Davison and Hinkley (1997)",
  record: ["mu", "kappa", "p"],
  data: ({ n, r }) => ({ N: n.length, trials: n, y: r }),
  model(m, { N, trials, y }) {
    const mu = m.param("mu", beta(1, 1));
    const kappa = m.param("kappa", gamma(2, 0.1));
    const p = m.params("p", N, beta(mu.mul(kappa), sub(1, mu).mul(kappa)));
    for (const [i, count] of y.entries()) m.observe(binomial(trials[i], p[i]), count);
  },
});

/** A probit regression. */
const pima: Posterior = posterior({
  conjugate: false,
  source: "MASS::Pima.tr",
  credit: "Smith and others (1988)",
  record: ["a", "b"],
  data: ({ type, ...predictors }) => ({
    ...design(Object.values(predictors).map(standardised)),
    y: contrasts(type)[0],
  }),
  model(m, { K, X, y }) {
    const a = m.param("a", normal(0, 2.5));
    const b = m.params("b", K, normal(0, 1.5));
    for (const [i, x] of X.entries()) m.observe(bernoulli(normalCdf(a.add(dot(b, x)))), y[i]);
  },
});

/** Proportional odds, for 1,681 householders in a table of counts. */
const housing: Posterior = posterior({
  conjugate: false,
  source: "MASS::housing",
  credit: "Madsen (1976)",
  record: ["b", "cut"],
  data: (t) => ({ ...design([t.Infl, t.Type, t.Cont].flatMap(contrasts)), y: t.Sat, count: t.Freq }),
  model(m, { K, X, y, count }) {
    const b = m.params("b", K, normal(0, 2.5));
    const cuts = m.params("cut", 2, normal(0, 5), { ordered: true });
    for (const [i, x] of X.entries()) {
      const satisfaction = orderedLogistic(dot(b, x), cuts);
      for (let n = 0; n < count[i]; n++) m.observe(satisfaction, y[i] - 1);
    }
  },
});

/** A regression with Student errors of unknown degrees of freedom. */
const hills: Posterior = posterior({
  conjugate: false,
  source: "MASS::hills",
  credit: "Atkinson (1986)",
  record: ["a", "b", "sigma", "nu"],
  data: (t) => ({ ...design([t.dist, t.climb.map((feet) => feet / 1000)]), y: t.time }),
  model(m, { K, X, y }) {
    const a = m.param("a", normal(50, 50));
    const b = m.params("b", K, normal(0, 25));
    const sigma = m.param("sigma", exponential(0.05));
    const nu = m.param("nu", gamma(2, 0.1));
    for (const [i, x] of X.entries()) m.observe(studentT(nu, a.add(dot(b, x)), sigma), y[i]);
  },
});

/** One compartment for each subject. Absorption is faster than elimination by a gap, which identifies the two. */
const theophylline: Posterior = posterior({
  conjugate: false,
  source: "datasets::Theoph",
  credit: "Robert Upton, in Boeckmann, Sheiner and Beal (1994)",
  record: ["mu", "tau", "sigma", "logGap", "logRate", "logVolume"],
  data: ({ Subject, Dose, Time, conc }) => ({
    N: conc.length,
    J: levels(Subject),
    subject: Subject,
    dose: Dose,
    time: Time,
    y: conc,
    guess: [0, -2, -1],
  }),
  model(m, { J, subject, dose, time, y, guess }) {
    const mu = m.params("mu", 3, (k) => normal(guess[k], 1));
    const tau = m.params("tau", 3, halfNormal(1));
    const sigma = m.param("sigma", halfNormal(2));
    const logs = ["logGap", "logRate", "logVolume"].map((name, k) => m.params(name, J, normal(mu[k], tau[k])));
    for (const [i, t] of time.entries()) {
      const [gap, rate, volume] = logs.map((each) => exp(each[subject[i] - 1]));
      const curve = math`(1 + ${rate} / ${gap}) / ${volume} * exp(-${t} * ${rate}) * (1 - exp(-${t} * ${gap}))`;
      m.observe(normal(curve.mul(dose[i]), sigma), y[i]);
    }
  },
});

/** A mixture of two ordered normals, with the labels summed out. */
const faithful: Posterior = posterior({
  conjugate: false,
  source: "datasets::faithful",
  credit: "Härdle (1991)",
  record: ["mu", "sigma", "share"],
  data: ({ waiting }) => ({ N: waiting.length, y: standardised(waiting) }),
  model(m, { y }) {
    const mu = m.params("mu", 2, normal(0, 2), { ordered: true });
    const sigma = m.params("sigma", 2, logNormal(-0.5, 0.5));
    const share = m.param("share", beta(2, 2));
    const waiting = mixture([share, sub(1, share)], [normal(mu[0], sigma[0]), normal(mu[1], sigma[1])]);
    for (const value of y) m.observe(waiting, value);
  },
});

/** A regularised horseshoe on 15 correlated predictors, with a slab of sd 1. */
const usCrime: Posterior = posterior({
  conjugate: false,
  source: "MASS::UScrime",
  credit: "Ehrlich (1973) and Vandaele (1978)",
  record: ["a", "b", "tau", "sigma"],
  data: ({ y, ...predictors }) => ({ ...design(Object.values(predictors).map(standardised)), y: y.map(Math.log) }),
  model(m, { K, X, y }) {
    const a = m.param("a", normal(7, 3));
    const tau = m.param("tau", halfCauchy(0.05));
    const scales = m.params("lambda", K, halfCauchy(1)).map((lambda) => lambda.mul(tau));
    const b = m.params("b", K, (k) => normal(0, math`${scales[k]} / sqrt(1 + ${scales[k]}^2)`));
    const sigma = m.param("sigma", halfNormal(1));
    for (const [i, x] of X.entries()) m.observe(normal(a.add(dot(b, x)), sigma), y[i]);
  },
});

/** Their Stan programs are numbered in this order, so that a list of files gives nothing away. */
export const HELD_OUT: Record<string, Posterior> = {
  boston,
  oats,
  orthodont,
  cane,
  pima,
  housing,
  hills,
  theophylline,
  faithful,
  usCrime,
};
