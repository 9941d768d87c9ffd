// Random models for every kind of step, simulated series that they did or did not make, and the right answers.
import * as m from "milliner";
import { type LogChain, logFilter, logSumExp, onNodes, walkWithRegressors } from "../support/log-filter.ts";
import { logGamma, logNormalDensity, logPoisson, logStudent } from "../support/special.ts";
import { caseStream } from "../support/statistics.ts";

export const range = (length, make = (i) => i) => Array.from({ length }, (_, i) => make(i));

/** Each entry is made from the one before. */
function pathOf(length, first, next) {
  const path = [first];
  while (path.length < length) path.push(next(path.at(-1)));
  return path;
}

function chanceOf(seed: number) {
  const { uniform, normal } = caseStream(seed);
  const poisson = (rate) => {
    let [count, waited] = [0, -Math.log(uniform())];
    for (; waited < rate; count++) waited -= Math.log(uniform());
    return count;
  };
  return {
    uniform,
    normal,
    poisson,
    pick: (items) => items[Math.floor(uniform() * items.length)],
    between: (low, high) => low * (high / low) ** uniform(),
    student: (df) => normal() / Math.sqrt(range(df, () => normal() ** 2).reduce((a, b) => a + b) / df),
  };
}

/** How an observation reads the state: as a distribution, a log density and a draw. `far` is the largest shift to try. */
export const NOISES = {
  student: {
    of: (x) => m.studentT(4, x, 0.5),
    log: (y, x) => logStudent(y, 4, x, 0.5),
    draw: (x, chance) => x + 0.5 * chance.student(4),
    far: 10,
  },
  cauchy: {
    of: (x) => m.cauchy(x, 0.4),
    log: (y, x) => logStudent(y, 1, x, 0.4),
    draw: (x, chance) => x + 0.4 * chance.student(1),
    far: 10,
  },
  outliers: {
    of: (x) => m.mixture([0.95, 0.05], [m.normal(x, 0.5), m.normal(x, 10)]),
    log: (y, x) =>
      logSumExp([Math.log(0.95) + logNormalDensity(y, x, 0.5), Math.log(0.05) + logNormalDensity(y, x, 10)]),
    draw: (x, chance) => x + (chance.uniform() < 0.95 ? 0.5 : 10) * chance.normal(),
    far: 8,
  },
  laplace: {
    of: (x) => m.laplace(x, 0.5),
    log: (y, x) => -2 * Math.abs(y - x),
    draw: (x, chance) => x + 0.5 * Math.log(chance.uniform() / chance.uniform()),
    far: 8,
  },
  counts: {
    of: (x) => m.poisson(m.exp(x.add(1))),
    log: (y, x) => logPoisson(y, Math.exp(x + 1)),
    draw: (x, chance) => chance.poisson(Math.exp(Math.min(x + 1, 5.5))),
    far: 3.5,
  },
  shares: {
    of: (x) => m.binomial(20, m.sigmoid(x)),
    log: (y, x) => logGamma(21) - logGamma(y + 1) - logGamma(21 - y) + y * x - 20 * Math.log1p(Math.exp(x)),
    draw: (x, chance) => range(20, () => chance.uniform()).filter((u) => u < 1 / (1 + Math.exp(-x))).length,
    far: 4,
  },
  volatility: {
    of: (x) => m.normal(0, m.exp(x.div(2))),
    log: (y, x) => logNormalDensity(y, 0, Math.exp(x / 2)),
    draw: (x, chance) => Math.exp(x / 2) * chance.normal(),
    far: 5,
  },
  extraZeros: {
    of: (x) => m.mixture([0.2, 0.8], [m.poisson(1e-9), m.poisson(m.exp(x.add(2)))]),
    log: (y, x) => logSumExp([Math.log(0.2) + logPoisson(y, 1e-9), Math.log(0.8) + logPoisson(y, Math.exp(x + 2))]),
    draw: (x, chance) => (chance.uniform() < 0.2 ? 0 : chance.poisson(Math.exp(Math.min(x + 2, 5.5)))),
    far: 2.5,
  },
};
const HEAVY = ["student", "cauchy", "outliers", "laplace"];
const LINKED = ["counts", "shares", "volatility"];
const START = 0.7;

/** The series of a path of states, with what the model does not know of. */
function seriesOf(path, noise, chance, fault) {
  const at = Math.floor(path.length * (0.1 + 0.6 * chance.uniform()));
  const by = chance.pick([-1, 1]) * noise.far * chance.between(0.25, 1);
  const [length, scale] = [Math.round(chance.between(8, 40)), chance.between(3, 12)];
  return path.map((x, t) => {
    const isInside = t >= at && t < at + length;
    if (chance.uniform() < 0.03) return null;
    // Zeros as returns are calm days that a price's last digit hides.
    if (fault === "zeros" && isInside) return noise === NOISES.volatility ? 0.01 : 0;
    if (fault === "shift" && t >= at) return noise.draw(x + by, chance);
    if (fault === "glitch" && t === at) return noise.draw(x + 1.4 * by, chance);
    if (fault === "scale" && isInside) return noise.draw(x + 0.03 * noise.far * scale * chance.normal(), chance);
    return noise.draw(x, chance);
  });
}

/** One way to write an autoregression. `read` turns a result's field into that of the autoregression. */
const FORMS = {
  plain: (phi, sd, see) => ({
    initial: () => m.normal(0, START),
    transition: (x) => m.normal(x.mul(phi), sd),
    observation: see,
    derive: (x) => ({ x }),
  }),
  positive: (phi, sd, see) => ({
    initial: () => m.logNormal(0, START),
    transition: (x) => m.logNormal(m.log(x).mul(phi), sd),
    observation: (x) => see(m.log(x)),
    derive: (x) => ({ x: m.log(x) }),
  }),
  flat: (phi, sd, see) => ({ ...FORMS.plain(phi, sd, see), initial: () => m.flat() }),
  lagged: (phi, sd, see) => ({
    initial: (_, step) => {
      const now = step.draw(m.normal(0, START));
      return { now, next: m.normal(now.mul(phi), sd) };
    },
    transition: ({ next }) => ({ now: next, next: m.normal(next.mul(phi), sd) }),
    observation: ({ now }) => see(now),
    derive: ({ now }) => ({ x: now }),
  }),
  ...Object.fromEntries(
    [2, 5].map((count) => [
      `sum of ${count}`,
      (phi, sd, see) => ({
        initial: () => range(count, () => m.normal(0, START / Math.sqrt(count))),
        transition: (xs) => xs.map((x) => m.normal(x.mul(phi), sd / Math.sqrt(count))),
        observation: (xs) => see(m.sum(xs)),
        derive: (xs) => ({ x: m.sum(xs) }),
      }),
    ]),
  ),
};

function continuous(form, noises, { options = {}, sds = [0.1, 0.4], phis = [1, 1, 0.9] } = {}) {
  return (chance, fault, steps) => {
    const name = chance.pick(noises);
    const [noise, phi, sd] = [NOISES[name], chance.pick(phis), sds[0] && chance.between(...sds)];
    const path = pathOf(steps, START * chance.normal(), (x) => phi * x + sd * chance.normal());
    const series = seriesOf(path, noise, chance, fault);
    // Moment matching takes a flat start for a normal with an sd of 10,000, which only a first observation of 0 shows.
    if (form === "flat") series[0] ||= 1;
    const reach = sd > 0 && sd < 0.1 ? noise.far + 4 : 1.4 * noise.far + 7;
    const chain = onNodes(
      {
        initial: (x) => (form === "flat" ? 0 : logNormalDensity(x, 0, START)),
        transition: sd > 0 ? (x, before) => logNormalDensity(x, phi * before, sd) : undefined,
        observation: noise.log,
      },
      Math.min(...path) - reach,
      Math.max(...path) + reach,
      Math.min(sd / 1.2 || 0.005, HEAVY.includes(name) ? 0.1 : 0.07),
    );
    const model = m.stateSpace(FORMS[form](phi, sd, noise.of));
    // After a flat start, heavy tails leave the first steps without the moments that an estimate of the sd needs.
    const from = form === "flat" && HEAVY.includes(name) ? 3 : 0;
    return { from, title: `${name}, φ ${phi}, sd ${sd.toFixed(3)}`, model, series, options, ...rightOf(chain, series) };
  };
}

function rightOf(chain: LogChain, series) {
  return {
    right: (isSmoothed) => {
      const filtered = logFilter(chain, series);
      return { ...filtered, ...(isSmoothed ? filtered.smooth() : {}) };
    },
  };
}

function regimes(chance, fault, steps) {
  const rates = [0.2, 1, 5].map((factor) => factor * chance.between(50, 200));
  const leave = chance.between(0.005, 0.1);
  const moves = [
    [1 - leave, leave, 0],
    [0, 1 - leave, leave],
    chance.pick([
      [0, 0, 1],
      [1e-200, 0, 1],
    ]),
  ];
  const path = pathOf(steps, 0, (z) => z + Number(z < 2 && chance.uniform() < leave)).map((z) => Math.log(rates[z]));
  const series = seriesOf(path, { draw: (x) => chance.poisson(Math.exp(x)), far: 2.5 }, chance, fault);
  const model = m.stateSpace({
    initial: () => m.categorical([1, 0, 0]),
    transition: (z) => m.categorical(m.at(moves, z)),
    observation: (z) => m.poisson(m.at(rates, z)),
  });
  const chain = {
    values: [0, 1, 2],
    initial: (z) => Math.log(Number(z === 0)),
    transition: (z, before) => Math.log(moves[before][z]),
    observation: (y, z) => logPoisson(y, rates[z]),
  };
  return { title: "", model, series, isExact: true, read: (result) => result, ...rightOf(chain, series) };
}

function harmonics(chance, fault, steps) {
  const [period, count] = [chance.between(steps, 4 * steps), chance.pick([2, 6, 10, 14])];
  const [stepSd, noiseSd] = [chance.between(0.003, 0.3), chance.between(0.01, 1)];
  const angle = (j) => (2 * Math.PI * (1 + (j >> 1))) / period;
  const levels = pathOf(Math.ceil(1.5 * period), chance.pick([0, 10, 1000]), (x) => x + stepSd * chance.normal());
  const path = levels.map((level, t) => level + Math.sin(angle(0) * t));
  const series = seriesOf(path, { draw: (x) => x + noiseSd * chance.normal(), far: 10 }, chance, fault);
  const model = m.stateSpace({
    initial: () => ({ level: m.flat(), b: range(count, m.flat) }),
    transition: ({ level, b }) => ({ level: m.normal(level, stepSd), b }),
    observation: ({ level, b }, _, { t }) =>
      m.normal(level.add(m.sum(b.map((each, j) => each.mul((j % 2 ? m.sin : m.cos)(t.mul(angle(j))))))), noiseSd),
  });
  const design = (t) => [1, ...range(count, (j) => (j % 2 ? Math.sin : Math.cos)(angle(j) * t))];
  const right = () => {
    const { logLikelihood, mean, sd } = walkWithRegressors(series, design, stepSd, noiseSd);
    return { logLikelihood, mean: mean.slice(1), sd: sd.slice(1) };
  };
  const read = ({ mean, sd }) => ({ mean: mean.b.map((each) => each.at(-1)), sd: sd.b.map((each) => each.at(-1)) });
  return { title: `${count} of period ${period.toFixed(0)}`, model, series, isExact: true, read, right };
}

const ALL = Object.keys(NOISES);
export const KINDS = {
  "a Kalman filter from flat starts": harmonics,
  "forward sums": regimes,
  "weighted steps": continuous("plain", [...LINKED, "student", "laplace"]),
  "accept/reject steps": continuous("plain", ["cauchy", "outliers", "extraZeros"]),
  "a positive state": continuous("positive", ALL),
  "a slow state": continuous("plain", ALL, { sds: [0.04, 0.1], phis: [1] }),
  "stratified draws": continuous("plain", ALL, { options: { draws: "stratified" } }),
  "bootstrap steps": continuous("plain", ALL, { options: { method: "bootstrap" } }),
  "selection steps": continuous("lagged", LINKED),
  "guided steps": continuous("sum of 2", [...LINKED, "extraZeros"], { phis: [0.9] }),
  "bounded rejection": continuous("sum of 2", ["student", "shares"], { options: { draws: "stratified" }, phis: [0.9] }),
  "particles with Kalman filters": continuous("sum of 2", HEAVY),
  "heavy tails from a flat start": continuous("flat", HEAVY, { phis: [1] }),
  "moment matching from a flat start": continuous("flat", ["counts", "volatility"], { phis: [1] }),
  "moment matching of a fixed state": continuous("plain", [...LINKED, "student"], { sds: [0], phis: [1] }),
  "moment matching of several": continuous("sum of 5", LINKED),
};
const FAULTS = ["shift", "glitch", "zeros", "scale", "shift"];

/**
 * Runs the case with this number, and says what is wrong with the result. A healthy filter is worth at least 100 independent
 * draws, so five standard errors are half an sd, and the log-likelihood of 60 steps has an error of under 0.8.
 */
export function tryCase(index: number, isMisfit: boolean, steps = 60) {
  const chance = chanceOf(1000 + index);
  const kind = Object.keys(KINDS)[index % Object.keys(KINDS).length];
  const [fault, isSmoothed] = [isMisfit ? chance.pick(FAULTS) : "none", chance.uniform() < 0.3];
  const { title, model, series, options, right, isExact, read, from = 0 } = KINDS[kind](chance, fault, steps);
  const result = (isSmoothed ? m.smooth : m.filter)(model, series, { seed: index, ...options });
  const judge = (exact = right(isSmoothed)) => {
    const { mean, sd } = read?.(result) ?? { mean: result.derived.mean.x, sd: result.derived.sd.x };
    const [tolerance, slack] = isExact ? [1e-5, 1e-7 * Math.abs(exact.logLikelihood)] : [0.5, 2];
    const isOff = (t) =>
      !(Math.max(Math.abs(mean[t] - exact.mean[t]), Math.abs(sd[t] - exact.sd[t])) <= tolerance * exact.sd[t] + 1e-7);
    const t = exact.mean.findIndex((_, t) => t >= from && isOff(t));
    return [
      ...(t < 0 ? [] : [`at ${t}, ${mean[t]} ± ${sd[t]} for ${exact.mean[t]} ± ${exact.sd[t]}`]),
      ...(Math.abs(result.logLikelihood - exact.logLikelihood) <= slack
        ? []
        : [`a log-likelihood of ${result.logLikelihood} for ${exact.logLikelihood}`]),
    ];
  };
  return {
    kind,
    title: `Case ${index}, ${kind}, ${title}, ${fault}${isSmoothed ? ", smoothed" : ""}`,
    series,
    result,
    judge,
    right: () => right(isSmoothed),
  };
}
