import {
  bernoulli,
  beta,
  binomial,
  exp,
  fromPotential,
  gamma,
  learn,
  lessThan,
  logNormal,
  normal,
  poisson,
  potentials,
  sqrt,
  square,
  stateSpace,
  sub,
  term,
  uniform,
  where,
} from "milliner";
import { describe, expect, test } from "vitest";
import { gridFilter } from "../support/grid-filter.ts";
import { kalman, localLevel } from "../support/kalman.ts";
import { posterior1d } from "../support/quadrature.ts";
import { logGamma, logNormalDensity } from "../support/statistics.ts";
import { expectPosterior, METHODS, SHORT, wander } from "./support.ts";

const series = wander(12, 0.8, 1, 0.5);
const level = { initialMean: 0, initialSd: 2, stepSd: 1, noiseSd: 0.5 };

describe.each(METHODS)("%s", (method) => {
  const options = { ...SHORT, method };

  test("takes gaps and inputs, and leaves a parameter without a prior fixed", () => {
    const push = series.map((_, t) => Math.sin(t));
    const gappy = series.map((y, t) => (t % 6 === 0 ? null : y + 3 * push[t]));
    const model = stateSpace({
      params: { gain: 0, noise: 9 },
      initial: () => normal(0, 2),
      transition: (x) => normal(x, 1),
      observation: (x, p, step) => normal(x.add(p.gain.mul(step.inputs.push)), p.noise),
    });
    const priors = { gain: normal(0, 1000) };
    const fit = learn(model, gappy, { ...options, priors, params: { noise: 0.5 }, inputs: { push } });
    const rest = (gain: number): (number | null)[] => gappy.map((y, t) => y && y - gain * push[t]);
    const logDensity = (gain: number): number =>
      localLevel(level, rest(gain)).logLikelihood + logNormalDensity(gain, 0, 1000);
    expect(fit.names).toEqual(["gain"]);
    expectPosterior(fit, "gain", posterior1d(logDensity, -2, 8, 50));
  });

  test("rejects the values that the model refuses", () => {
    const model = stateSpace({
      priors: { phi: normal(0.9, 0.5) },
      initial: (p) => normal(0, sqrt(sub(1, square(p.phi))).pow(-1)),
      transition: (x, p) => normal(p.phi.mul(x), 1),
      observation: (x) => normal(x, 0.5),
    });
    const fit = learn(model, series, options);
    const logDensity = (phi: number): number =>
      localLevel({ ...level, phi, initialSd: (1 - phi * phi) ** -0.5 }, series).logLikelihood +
      logNormalDensity(phi, 0.9, 0.5);
    expectPosterior(fit, "phi", posterior1d(logDensity, -1, 1, 200));
    expect(fit.warnings.join()).not.toMatch(/refused/);
  });

  test("learns from returns with exact zeros under a bounded prior", () => {
    const returns = series.map((y, t) => (t % 7 === 3 ? 0 : y));
    const model = stateSpace({
      priors: { sigma: uniform(0, 2) },
      initial: (p) => normal(0, p.sigma.add(0.5)),
      transition: (h, p) => normal(h.div(2), p.sigma.add(0.25)),
      observation: (h) => normal(0, exp(h.div(2))),
    });
    const logDensity = (sigma: number): number =>
      gridFilter(
        {
          initial: (h) => logNormalDensity(h, 0, sigma + 0.5),
          transition: (h, before) => logNormalDensity(h, before / 2, sigma + 0.25),
          observation: (y, h) => logNormalDensity(y, 0, Math.exp(h / 2)),
        },
        returns,
        { low: -18, high: 12, points: 150, timeInvariant: true },
      ).logLikelihood;
    expectPosterior(learn(model, returns, options), "sigma", posterior1d(logDensity, 0, 2, 20));
  });

  test("gives named components back by name, and takes partly missing observations", () => {
    const model = stateSpace({
      priors: { drift: logNormal(-1, 0.5) },
      initial: () => ({ level: normal(0, 2), slope: normal(0, 1) }),
      transition: ({ level, slope }, p) => ({
        level: normal(level.add(slope), 0.5),
        slope: normal(slope.div(2), p.drift),
      }),
      observation: ({ level, slope }) => ({ seen: normal(level, 1), ahead: normal(level.add(slope), 2) }),
    });
    const rows = series.slice(0, 10).map((y, t) => ({ seen: t === 4 ? null : y, ahead: t % 2 ? series[t + 1] : null }));
    const run = (drift: number): ReturnType<typeof kalman> =>
      kalman(
        {
          initial: {
            mean: [0, 0],
            covariance: [
              [4, 0],
              [0, 1],
            ],
          },
          transition: {
            matrix: [
              [1, 1],
              [0, 0.5],
            ],
            covariance: [
              [0.25, 0],
              [0, drift * drift],
            ],
          },
          observation: {
            matrix: [
              [1, 0],
              [1, 1],
            ],
            covariance: [
              [1, 0],
              [0, 4],
            ],
          },
        },
        rows.map(({ seen, ahead }) => [seen, ahead]),
      );
    const fit = learn(model, rows, options);
    const logDensity = (drift: number): number =>
      run(drift).logLikelihood + logNormalDensity(Math.log(drift), -1, 0.5) - Math.log(drift);
    expectPosterior(fit, "drift", posterior1d(logDensity, 0, 3, 100));
    expect(Object.keys(fit.states.quantile(0.5))).toEqual(["level", "slope"]);
    expect(fit.states.mean.slope).toHaveLength(10);
  });

  test("learns a rate from counts with a discrete state", () => {
    const counts = [0, 1, 0, 6, 4, 7, 1, 0, 0, 5, 8, 1];
    const model = stateSpace({
      priors: { rate: gamma(2, 0.5) },
      initial: () => bernoulli(0.5),
      transition: (on) => bernoulli(where(lessThan(on, 0.5), 0.3, 0.7)),
      observation: (on, p) => poisson(on.mul(p.rate).add(0.5)),
    });
    const logDensity = (rate: number): number => {
      let [on, total] = [0.5, Math.log(rate) - rate / 2];
      for (const y of counts) {
        const [quiet, busy] = [0.5, rate + 0.5].map((mean) => mean ** y * Math.exp(-mean));
        const chance = (1 - on) * quiet + on * busy;
        total += Math.log(chance);
        on = 0.3 + (0.4 * on * busy) / chance;
      }
      return total;
    };
    expectPosterior(learn(model, counts, options), "rate", posterior1d(logDensity, 0, 20, 400));
  });

  test("learns a whole number, below which the data are impossible", () => {
    const counts = [3, 5, 4, 6];
    const model = stateSpace({
      priors: { size: poisson(8) },
      initial: () => normal(0, 1),
      transition: (x) => normal(x, 1),
      observation: (_, p) => binomial(p.size, 0.6),
    });
    const sizes = Array.from({ length: 30 }, (_, i) => i + 6);
    const weights = sizes.map((n) =>
      Math.exp(
        counts.reduce(
          (sum, y) => sum + logGamma(n + 1) - logGamma(n - y + 1) + n * Math.log(0.4),
          n * Math.log(8) - logGamma(n + 1),
        ),
      ),
    );
    const moment = (power: number): number => sizes.reduce((sum, n, i) => sum + weights[i] * n ** power, 0);
    const mean = moment(1) / moment(0);
    expectPosterior(learn(model, counts, options), "size", {
      mean,
      sd: Math.sqrt(moment(2) / moment(0) - mean * mean),
    });
  });

  test("keeps the mass of a prior that rounds to its end", () => {
    const model = stateSpace({
      priors: { share: beta(1.1, 0.1) },
      initial: () => normal(0, 1),
      transition: (x, p) => normal(x.mul(p.share), 1),
      observation: (x) => normal(x, 1),
    });
    const fit = learn(model, [null, null], options);
    expectPosterior(fit, "share", { mean: 1.1 / 1.2, sd: Math.sqrt(0.11 / (1.44 * 2.2)) });
  });
});

describe("models that particle Gibbs cannot serve", () => {
  const byStep = (): { mean: number; sd: number } =>
    posterior1d((stepSd) => localLevel({ ...level, stepSd }, series).logLikelihood, 0.1, 4, 80);
  const priors = { step: uniform(0.1, 4) };

  test("a potential whose mass depends on the parameter", () => {
    const model = stateSpace({
      priors,
      initial: () => normal(0, 2),
      transition: (x, p) => fromPotential((next) => [term(square, next.sub(x).div(p.step.mul(Math.SQRT2)))]),
      observation: (x) => fromPotential((y) => [term(potentials.gaussian(0.5), y.sub(x))]),
    });
    const fit = learn(model, series, { ...SHORT, draws: 350, warmup: 60 });
    expect(fit.plan.step).toBe("pmmh, because the transition is not normalised");
    expectPosterior(fit, "step", byStep());
  });

  test("a deterministic component", () => {
    const model = stateSpace({
      priors,
      initial: () => ({ x: normal(0, 2), last: 0 }),
      transition: ({ x }, p) => ({ x: normal(x, p.step), last: x }),
      observation: ({ x }) => normal(x, 0.5),
    });
    const fit = learn(model, series, SHORT);
    expect(fit.plan.step).toBe("metropolis, with the exact likelihood");
    expectPosterior(fit, "step", byStep());
    expect(fit.states.mean.last[5]).toBeCloseTo(fit.states.mean.x[4], 10);
    expect(() => learn(model, series, { method: "pgibbs" })).toThrow(/cannot serve.*deterministic/);
  });
});
