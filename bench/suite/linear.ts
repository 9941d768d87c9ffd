// Regressions, mixed models and smoothers with normal errors.
import { dot, exponential, halfCauchy, halfNormal, lkj, multivariateNormal, normal, sum } from "milliner";
import { contrasts, design, effects, levels, type Posterior, posterior, product, range, rowsOf } from "./posterior.ts";

/** A multiple regression. */
export const swiss: Posterior = posterior({
  conjugate: true,
  source: "datasets::swiss",
  credit: "Mosteller and Tukey (1977), from van de Walle",
  record: ["a", "b", "sigma"],
  data: (t) => ({
    ...design([t.Agriculture, t.Examination, t.Education, t.Catholic, t["Infant.Mortality"]]),
    y: t.Fertility,
  }),
  model(m, { K, X, y }) {
    const a = m.param("a", normal(70, 30));
    const b = m.params("b", K, normal(0, 5));
    const sigma = m.param("sigma", exponential(0.1));
    for (const [i, x] of X.entries()) m.observe(normal(a.add(dot(b, x)), sigma), y[i]);
  },
});

/** A two-way analysis of variance, with interactions. */
export const warpbreaks: Posterior = posterior({
  conjugate: true,
  source: "datasets::warpbreaks",
  credit: "Tippett (1950)",
  record: ["a", "b", "sigma"],
  data(t) {
    const [[wool], tension] = [contrasts(t.wool), contrasts(t.tension)];
    return { ...design([wool, ...tension, ...tension.map((level) => product(wool, level))]), y: t.breaks };
  },
  model(m, { K, X, y }) {
    const a = m.param("a", normal(30, 30));
    const b = m.params("b", K, normal(0, 30));
    const sigma = m.param("sigma", halfNormal(30));
    for (const [i, x] of X.entries()) m.observe(normal(a.add(dot(b, x)), sigma), y[i]);
  },
});

/** Correlated intercepts and slopes: `Reaction ~ Days + (Days | Subject)`. */
export const sleepstudy: Posterior = posterior({
  conjugate: true,
  source: "lme4::sleepstudy",
  credit: "Belenky and others (2003)",
  record: ["a", "b", "tau", "rho", "u", "sigma"],
  data: (t) => ({ ...design([t.Days]), J: levels(t.Subject), subject: t.Subject, time: t.Days, y: t.Reaction }),
  model(m, { K, X, J, subject, time, y }) {
    const a = m.param("a", normal(300, 100));
    const b = m.params("b", K, normal(0, 50));
    const sd = m.params("tau", 2, halfNormal(50));
    const correlation = m.param("Omega", lkj(2, 2));
    const u = m.params("u", J, multivariateNormal([0, 0], { sd, correlation }));
    const sigma = m.param("sigma", halfNormal(50));
    m.derive("rho", correlation[1][0]);
    for (const [i, x] of X.entries())
      m.observe(normal(sum([a, dot(b, x), dot(u[subject[i] - 1], [1, time[i]])]), sigma), y[i]);
  },
});

/** Crossed effects: `diameter ~ (1 | plate) + (1 | sample)`. */
export const penicillin: Posterior = posterior({
  conjugate: true,
  source: "lme4::Penicillin",
  credit: "Davies and Goldsmith (1972)",
  record: ["a", "tauPlate", "tauBatch", "sigma", "u", "v"],
  data: ({ plate, sample, diameter }) => ({
    N: diameter.length,
    P: levels(plate),
    S: levels(sample),
    plate,
    batch: sample,
    y: diameter,
  }),
  model(m, { P, S, plate, batch, y }) {
    const a = m.param("a", normal(20, 10));
    const u = effects(m, "u", P, m.param("tauPlate", halfCauchy(2.5)));
    const v = effects(m, "v", S, m.param("tauBatch", halfCauchy(2.5)));
    const sigma = m.param("sigma", halfCauchy(2.5));
    for (const [i, value] of y.entries()) m.observe(normal(sum([a, u[plate[i] - 1], v[batch[i] - 1]]), sigma), value);
  },
});

/** 7,185 pupils in 160 schools, with predictors at both levels. */
export const mathAchieve: Posterior = posterior({
  conjugate: true,
  source: "nlme::MathAchieve",
  credit: "The High School and Beyond survey, as distributed in nlme",
  record: ["a", "b", "tau", "sigma", "u"],
  data: (t) => ({
    ...design([t.SES, t.MEANSES, t.Minority, t.Sex]),
    J: levels(t.School),
    school: t.School,
    y: t.MathAch,
  }),
  model(m, { K, X, J, school, y }) {
    const u = m.params("u", J, normal(m.param("a", normal(12, 10)), m.param("tau", halfNormal(10))));
    const b = m.params("b", K, normal(0, 10));
    const sigma = m.param("sigma", halfNormal(10));
    for (const [i, x] of X.entries()) m.observe(normal(u[school[i] - 1].add(dot(b, x)), sigma), y[i]);
  },
});

/** An autoregression of order 9 on square roots, given the first nine years. */
export const sunspots: Posterior = posterior({
  conjugate: true,
  source: "datasets::sunspot.year",
  credit: "Tong (1996)",
  record: ["a", "b", "sigma"],
  data(t) {
    const roots = t.x.map(Math.sqrt);
    return { ...design(range(9, (k) => roots.slice(8 - k, -1 - k))), y: roots.slice(9) };
  },
  model(m, { K, X, y }) {
    const a = m.param("a", normal(0, 10));
    const b = m.params("b", K, normal(0, 1));
    const sigma = m.param("sigma", halfCauchy(2.5));
    for (const [i, x] of X.entries()) m.observe(normal(a.add(dot(b, x)), sigma), y[i]);
  },
});

/** The cubic B-spline with knots at -2, -1, 0, 1 and 2. */
const cubicSpline = (x: number): number =>
  (Math.max(2 - Math.abs(x), 0) ** 3 - 4 * Math.max(1 - Math.abs(x), 0) ** 3) / 6;

/** A penalised spline: 20 B-splines, whose coefficients are a random walk of the second order. */
export const gagUrine: Posterior = posterior({
  conjugate: true,
  source: "MASS::GAGurine",
  credit: "Susan Prosser, in Venables and Ripley (2002)",
  record: ["b", "tau", "sigma"],
  data({ Age, GAG }) {
    const K = 20;
    const spacing = Math.max(...Age) / (K - 3);
    const B = Age.map((age) => range(K, (k) => cubicSpline(age / spacing + 1 - k)));
    return { N: Age.length, K, B, y: GAG.map(Math.log) };
  },
  model(m, { K, B, y }) {
    const tau = m.param("tau", halfNormal(1));
    const sigma = m.param("sigma", halfNormal(1));
    const b = range(2, (k) => m.param(`b[${k}]`, normal(0, 10)));
    for (let k = 2; k < K; k++) b.push(m.param(`b[${k}]`, normal(b[k - 1].mul(2).sub(b[k - 2]), tau)));
    for (const [i, basis] of B.entries()) m.observe(normal(dot(b, basis), sigma), y[i]);
  },
});

/** A local level, in hundreds. */
export const nile: Posterior = posterior({
  conjugate: true,
  source: "datasets::Nile",
  credit: "Durbin and Koopman (2001)",
  record: ["level", "tau", "sigma"],
  data: ({ x }) => ({ N: x.length, y: x.map((flow) => flow / 100) }),
  model(m, { N, y }) {
    const tau = m.param("tau", halfNormal(2));
    const sigma = m.param("sigma", halfNormal(2));
    const level = [m.param("level[0]", normal(10, 5))];
    for (let t = 1; t < N; t++) level.push(m.param(`level[${t}]`, normal(level[t - 1], tau)));
    for (const [t, flow] of y.entries()) m.observe(normal(level[t], sigma), flow);
  },
});

/** Four measurements, with a mean for each species and one covariance. */
export const iris: Posterior = posterior({
  conjugate: true,
  source: "datasets::iris",
  credit: "Anderson (1935)",
  record: ["mu", "sigma", "Omega"],
  data(t) {
    const y = rowsOf([t["Sepal.Length"], t["Sepal.Width"], t["Petal.Length"], t["Petal.Width"]]);
    return { N: y.length, K: 4, J: levels(t.Species), species: t.Species, y };
  },
  model(m, { K, J, species, y }) {
    const mu = range(J, (j) => range(K, (k) => m.param(`mu[${j},${k}]`, normal(0, 10))));
    const sd = m.params("sigma", K, halfNormal(1));
    const correlation = m.param("Omega", lkj(K, 2));
    for (const [i, row] of y.entries()) m.observe(multivariateNormal(mu[species[i] - 1], { sd, correlation }), row);
  },
});
