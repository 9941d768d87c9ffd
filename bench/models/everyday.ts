// Everyday models that Gibbs samplers find hard, with simulated data.
import {
  bernoulli,
  cauchy,
  type Expr,
  exp,
  halfNormal,
  logNormal,
  type Model,
  math,
  model,
  normal,
  poisson,
  sigmoid,
  sqrt,
  sub,
  sum,
  truncate,
  uniform,
} from "milliner";
import { caseStream } from "../../test/support/statistics.ts";

export interface Everyday {
  model: Model<undefined>;
  /** The values that some parameters had in the simulation. */
  truth: Record<string, number>;
}

const range = <T>(length: number, make: (i: number) => T): T[] => Array.from({ length }, (_, i) => make(i));
const linear = (b: readonly Expr[], x: readonly number[]): Expr => sum(b.map((each, k) => each.mul(x[k])));
const dot = (b: readonly number[], x: readonly number[]): number =>
  b.reduce((total, each, k) => total + each * x[k], 0);
const coin = (u: number, logOdds: number): number => Number(u * (1 + Math.exp(-logOdds)) < 1);

function overdispersedCounts(N = 40): Everyday {
  const X = range(N, (i) => range(4, (power) => ((i - (N - 1) / 2) / (0.2925 * N)) ** power));
  const y = X.map((x, i) => Math.round(Math.exp(4.3 + 0.6 * x[1] + 0.3 * Math.sin(i * i))));
  const ours = model<undefined>((m) => {
    const b = m.params("b", 4, uniform(-10, 10));
    const e = m.params("e", N, normal(0, m.param("s", uniform(0, 5))));
    for (const [i, x] of X.entries()) m.observe(poisson(exp(e[i].add(linear(b, x)))), y[i]);
  });
  return { model: ours, truth: { "b[1]": 0.6 } };
}

function covariateOfGroups(J = 400): Everyday {
  const random = caseStream(1);
  const soil = range(J, () => 3 + random.normal());
  const level = soil.map((u) => 1 + 0.7 * u + 0.3 * random.normal());
  const group = range(30 * J, (i) => i % J);
  const X = group.map((j) => [soil[j], Number(random.uniform() < 0.3)]);
  const y = X.map((x, i) => level[group[i]] - 0.6 * x[1] + 0.8 * random.normal());
  const ours = model<undefined>((m) => {
    const a = m.params("a", J, normal(m.param("mu", normal(0, 10)), m.param("sa", halfNormal(1))));
    const b = m.params("b", 2, normal(0, 10));
    const s = m.param("s", halfNormal(1));
    for (const [i, x] of X.entries()) m.observe(normal(a[group[i]].add(linear(b, x)), s), y[i]);
  });
  return { model: ours, truth: { "b[0]": 0.7, "b[1]": -0.6 } };
}

function crossedLogistic(N = 5000): Everyday {
  const random = caseStream(2);
  const [u, v] = [50, 8].map((count) => range(count, () => 0.5 * random.normal()));
  const [first, second] = [range(N, (i) => i % 50), range(N, () => Math.floor(8 * random.uniform()))];
  const X = first.map((j) => [1, Number(random.uniform() < 0.5), 50 + 5 * Math.sin(j)]);
  const y = X.map((x, i) => coin(random.uniform(), dot([-2, 0.5, 0.04], x) + u[first[i]] + v[second[i]]));
  const ours = model<undefined>((m) => {
    const b = m.params("b", 3, normal(0, 100));
    const p = m.params("u", 50, normal(0, m.param("su", uniform(0, 100))));
    const q = m.params("v", 8, normal(0, m.param("sv", uniform(0, 100))));
    for (const [i, x] of X.entries())
      m.observe(bernoulli(sigmoid(sum([linear(b, x), p[first[i]], q[second[i]]]))), y[i]);
  });
  return { model: ours, truth: { "b[1]": 0.5 } };
}

function itemResponse(J = 150): Everyday {
  const random = caseStream(3);
  const skill = range(J, random.normal);
  const items = range(15, () => [Math.exp(0.3 * random.normal()), random.normal()]);
  const y = items.map(([a, b]) => skill.map((theta) => coin(random.uniform(), a * (theta - b))));
  const ours = model<undefined>((m) => {
    const scale = (name: string): Expr => m.param(name, truncate(cauchy(0, 2), 0, Infinity));
    const theta = m.params("theta", J, normal(0, scale("st")));
    const a = m.params("a", 15, logNormal(0, scale("sa")));
    const b = m.params("b", 15, normal(m.param("mb", normal(0, 5)), scale("sb")));
    for (const [i, answers] of y.entries())
      for (const [j, answer] of answers.entries()) m.observe(bernoulli(sigmoid(a[i].mul(theta[j].sub(b[i])))), answer);
  });
  return { model: ours, truth: { st: 1 } };
}

function longRegression(N = 100_000): Everyday {
  const random = caseStream(4);
  const X = range(N, () => [1, ...range(9, () => 10 + random.normal())]);
  const y = X.map((x) => dot(range(10, Number), x) + random.normal());
  const ours = model<undefined>((m) => {
    const b = m.params("b", 10, normal(0, 100));
    const s = m.param("s", halfNormal(10));
    for (const [i, x] of X.entries()) m.observe(normal(linear(b, x), s), y[i]);
  });
  return { model: ours, truth: { "b[3]": 3, s: 1 } };
}

function garch(N = 1000): Everyday {
  const random = caseStream(5);
  let [variance, shock] = [1, 1];
  const y = range(N, () => {
    variance = 0.1 + 0.15 * shock ** 2 + 0.75 * variance;
    shock = Math.sqrt(variance) * random.normal();
    return 0.05 + shock;
  });
  const ours = model<undefined>((m) => {
    const mu = m.param("mu", normal(0, 10));
    const omega = m.param("omega", halfNormal(10));
    const alpha = m.param("alpha", uniform(0, 1));
    const beta = m.param("beta", uniform(0, sub(1, alpha)));
    let v: Expr | number = 1;
    for (const value of y) {
      m.observe(normal(mu, sqrt(v)), value);
      v = math`${omega} + ${alpha} * (${value} - ${mu})^2 + ${beta} * ${v}`;
    }
  });
  return { model: ours, truth: { alpha: 0.15, beta: 0.75 } };
}

/** Each takes a size: its number of rows, or of groups. */
export const EVERYDAY: Record<string, (size?: number) => Everyday> = {
  overdispersedCounts,
  covariateOfGroups,
  crossedLogistic,
  itemResponse,
  longRegression,
  garch,
};
