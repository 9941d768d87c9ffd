// Models of counts and of binary answers.
import {
  bernoulli,
  binomial,
  dot,
  exp,
  exponential,
  gamma,
  halfNormal,
  negativeBinomial,
  normal,
  poisson,
  sigmoid,
  sum,
} from "milliner";
import { contrasts, design, effects, levels, type Posterior, posterior, range, standardised } from "./posterior.ts";

/** A gamma-Poisson hierarchy of incidents per 1,000 months of service. */
export const ships: Posterior = posterior({
  conjugate: true,
  source: "MASS::ships",
  credit: "McCullagh and Nelder (1983)",
  record: ["shape", "rate", "lambda"],
  data({ service, incidents }) {
    const exposure = service.filter((months) => months > 0).map((months) => months / 1000);
    return { N: exposure.length, exposure, y: incidents.filter((_, i) => service[i] > 0) };
  },
  model(m, { N, exposure, y }) {
    const shape = m.param("shape", exponential(0.2));
    const lambda = m.params("lambda", N, gamma(shape, m.param("rate", gamma(1, 0.5))));
    for (const [i, count] of y.entries()) m.observe(poisson(lambda[i].mul(exposure[i])), count);
  },
});

/** A logistic regression. */
export const birthwt: Posterior = posterior({
  conjugate: false,
  source: "MASS::birthwt",
  credit: "Hosmer and Lemeshow (1989)",
  record: ["a", "b"],
  data: (t) => ({
    ...design([standardised(t.age), standardised(t.lwt), ...contrasts(t.race), t.smoke, t.ptl, t.ht, t.ui, t.ftv]),
    y: t.low,
  }),
  model(m, { K, X, y }) {
    const a = m.param("a", normal(0, 5));
    const b = m.params("b", K, normal(0, 2.5));
    for (const [i, x] of X.entries()) m.observe(bernoulli(sigmoid(a.add(dot(b, x)))), y[i]);
  },
});

/** A negative binomial regression. */
export const quine: Posterior = posterior({
  conjugate: false,
  source: "MASS::quine",
  credit: "S. Quine, in Aitkin (1978)",
  record: ["a", "b", "phi"],
  data: (t) => ({ ...design([t.Eth, t.Sex, t.Age, t.Lrn].flatMap(contrasts)), y: t.Days }),
  model(m, { K, X, y }) {
    const a = m.param("a", normal(0, 5));
    const b = m.params("b", K, normal(0, 2.5));
    const phi = m.param("phi", exponential(0.5));
    for (const [i, x] of X.entries()) m.observe(negativeBinomial(exp(a.add(dot(b, x))), phi), y[i]);
  },
});

/** A binomial mixed model: `incidence / size ~ period + (1 | herd)`. */
export const cbpp: Posterior = posterior({
  conjugate: false,
  source: "lme4::cbpp",
  credit: "Lesnoff and others (2004)",
  record: ["a", "b", "tau", "u"],
  data: (t) => ({ ...design(contrasts(t.period)), J: levels(t.herd), herd: t.herd, trials: t.size, y: t.incidence }),
  model(m, { K, X, J, herd, trials, y }) {
    const a = m.param("a", normal(0, 5));
    const b = m.params("b", K, normal(0, 2.5));
    const u = effects(m, "u", J, m.param("tau", exponential(1)));
    for (const [i, x] of X.entries())
      m.observe(binomial(trials[i], sigmoid(sum([a, dot(b, x), u[herd[i] - 1]]))), y[i]);
  },
});

/** A Poisson mixed model, with chicks within broods within places. */
export const grouseTicks: Posterior = posterior({
  conjugate: false,
  source: "lme4::grouseticks",
  credit: "Elston and others (2001)",
  record: ["a", "b", "tau", "u", "v", "e"],
  data: (t) => ({
    ...design([...contrasts(t.YEAR), standardised(t.HEIGHT)]),
    L: levels(t.LOCATION),
    B: levels(t.BROOD),
    place: t.LOCATION,
    brood: t.BROOD,
    y: t.TICKS,
  }),
  model(m, { N, K, X, L, B, place, brood, y }) {
    const a = m.param("a", normal(0, 5));
    const b = m.params("b", K, normal(0, 2.5));
    const tau = m.params("tau", 3, halfNormal(1));
    const [u, v, e] = [effects(m, "u", L, tau[0]), effects(m, "v", B, tau[1]), effects(m, "e", N, tau[2])];
    for (const [i, x] of X.entries())
      m.observe(poisson(exp(sum([a, dot(b, x), u[place[i] - 1], v[brood[i] - 1], e[i]]))), y[i]);
  },
});

/** Yearly counts, whose log rate is a random walk. */
export const discoveries: Posterior = posterior({
  conjugate: false,
  source: "datasets::discoveries",
  credit: "The World Almanac and Book of Facts (1975)",
  record: ["level", "tau"],
  data: ({ x }) => ({ N: x.length, y: x }),
  model(m, { N, y }) {
    const tau = m.param("tau", halfNormal(0.5));
    const level = [m.param("level[0]", normal(0, 2))];
    for (let t = 1; t < N; t++) level.push(m.param(`level[${t}]`, normal(level[t - 1], tau)));
    for (const [t, count] of y.entries()) m.observe(poisson(exp(level[t])), count);
  },
});

/** A Rasch model of 316 people's answers to 24 items. */
export const verbAgg: Posterior = posterior({
  conjugate: false,
  source: "lme4::VerbAgg",
  credit: "De Boeck and Wilson (2004)",
  record: ["difficulty", "tau", "theta"],
  data({ item, id, r2 }) {
    const [I, J] = [levels(item), levels(id)];
    const y = range<number[]>(I, () => []);
    for (const [n, code] of r2.entries()) y[item[n] - 1][id[n] - 1] = code - 1;
    return { I, J, y };
  },
  model(m, { I, J, y }) {
    const difficulty = m.params("difficulty", I, normal(0, 3));
    const theta = effects(m, "theta", J, m.param("tau", exponential(1)));
    for (const [i, answers] of y.entries())
      for (const [j, answer] of answers.entries()) m.observe(bernoulli(sigmoid(theta[j].sub(difficulty[i]))), answer);
  },
});
