import { identity, invert, type Matrix, plus, sandwich, times, transpose } from "./matrix.ts";
import { normalCdf } from "./special.ts";

/** x ↦ N(matrix x + offset, covariance) */
export interface LinearMap {
  matrix: Matrix;
  covariance: Matrix;
  offset?: number[];
}

/** A map may depend on `t`, the index of the observation being processed. */
export interface LinearModel {
  /** The state at the first observation. */
  initial: { mean: number[]; covariance: Matrix };
  transition: LinearMap | ((t: number) => LinearMap);
  observation: LinearMap | ((t: number) => LinearMap);
}

export interface Marginals<Values> {
  mean: Values;
  sd: Values;
}

/** `Values` is indexed [component][step] for a vector model, and [step] for a scalar one. */
export interface KalmanResult<Values> extends Marginals<Values> {
  logLikelihood: number;
  /** The joint log density of each step's observed components given earlier steps; 0 where all are missing. */
  logPredictive: number[];
  /** Each observed component's predictive CDF at its value, given earlier steps; NaN where it is missing. */
  pit: Values;
  /** The Rauch-Tung-Striebel smoother. */
  smooth(): Marginals<Values>;
  /** From 1 to `steps` steps past the end of the series. */
  forecast(steps: number): { state: Marginals<Values>; observation: Marginals<Values> };
}

/** The mean is a column. */
interface Gaussian {
  mean: Matrix;
  covariance: Matrix;
}

type Observation = readonly (number | null)[] | null;

/** The Kalman filter. NaN or null is a missing component, and null a missing step. */
export function kalman(model: LinearModel, series: readonly Observation[]): KalmanResult<number[][]> {
  const predicted: Gaussian[] = [];
  const filtered: Gaussian[] = [];
  const logPredictive: number[] = [];
  const pit: number[][] = [];
  series.forEach((given, t) => {
    const prior =
      t === 0
        ? { mean: transpose([model.initial.mean]), covariance: model.initial.covariance }
        : push(filtered[t - 1], at(model.transition, t));
    const map = at(model.observation, t);
    const y = map.matrix.map((_, i) => given?.[i] ?? Number.NaN);
    const expected = push(prior, map);
    const { posterior, logDensity } = condition(prior, map, y);
    predicted.push(prior);
    filtered.push(posterior);
    logPredictive.push(logDensity);
    pit.push(y.map((value, i) => normalCdf((value - expected.mean[i][0]) / Math.sqrt(expected.covariance[i][i]))));
  });
  return {
    ...marginals(filtered),
    logLikelihood: logPredictive.reduce((a, b) => a + b, 0),
    logPredictive,
    pit: transpose(pit),
    smooth: () => marginals(smoothBackwards(model, predicted, filtered)),
    forecast: (steps) => {
      const end = series.length;
      const states = [...filtered];
      for (let t = end; t < end + steps; t++) states.push(push(states[t - 1], at(model.transition, t)));
      const ahead = states.slice(end);
      const observations = ahead.map((state, k) => push(state, at(model.observation, end + k)));
      return { state: marginals(ahead), observation: marginals(observations) };
    },
  };
}

/** x₀ ~ N(initialMean, initialSd²), xₜ ~ N(drift + phi xₜ₋₁, stepSd²), yₜ ~ N(xₜ, noiseSd²). By default a random walk. */
export interface LocalLevel {
  initialMean: number;
  initialSd: number;
  stepSd: number;
  noiseSd: number;
  phi?: number;
  drift?: number;
}

/** The Kalman filter of a scalar state, with plain series in and out. */
export function localLevel(model: LocalLevel, series: ArrayLike<number | null>): KalmanResult<number[]> {
  const result = kalman(
    {
      initial: { mean: [model.initialMean], covariance: [[model.initialSd ** 2]] },
      transition: { matrix: [[model.phi ?? 1]], covariance: [[model.stepSd ** 2]], offset: [model.drift ?? 0] },
      observation: { matrix: [[1]], covariance: [[model.noiseSd ** 2]] },
    },
    Array.from(series, (y) => [y]),
  );
  const scalar = ({ mean, sd }: Marginals<number[][]>): Marginals<number[]> => ({ mean: mean[0], sd: sd[0] });
  return {
    ...result,
    ...scalar(result),
    pit: result.pit[0],
    smooth: () => scalar(result.smooth()),
    forecast: (steps) => {
      const { state, observation } = result.forecast(steps);
      return { state: scalar(state), observation: scalar(observation) };
    },
  };
}

function at(map: LinearModel["transition"], t: number): LinearMap {
  return typeof map === "function" ? map(t) : map;
}

function push(state: Gaussian, { matrix, covariance, offset }: LinearMap): Gaussian {
  return {
    mean: times(matrix, state.mean).map(([value], i) => [value + (offset?.[i] ?? 0)]),
    covariance: plus(sandwich(matrix, state.covariance), covariance),
  };
}

function condition(prior: Gaussian, map: LinearMap, y: number[]): { posterior: Gaussian; logDensity: number } {
  const seen = <T>(values: T[]): T[] => values.filter((_, i) => !Number.isNaN(y[i]));
  const count = seen(y).length;
  if (count === 0) return { posterior: prior, logDensity: 0 };
  const matrix = seen(map.matrix);
  const noise = seen(map.covariance).map(seen);
  const expected = push(prior, { matrix, covariance: noise, offset: seen(map.offset ?? []) });
  const residual = plus(transpose([seen(y)]), expected.mean, -1);
  const { inverse, logDeterminant } = invert(expected.covariance);
  const gain = times(times(prior.covariance, transpose(matrix)), inverse);
  // Joseph's form adds two covariances, so it does not cancel when the noise is tiny.
  const kept = plus(identity(gain.length), times(gain, matrix), -1);
  return {
    posterior: {
      mean: plus(prior.mean, times(gain, residual)),
      covariance: plus(sandwich(kept, prior.covariance), sandwich(gain, noise)),
    },
    logDensity: -(count * Math.log(2 * Math.PI) + logDeterminant + sandwich(transpose(residual), inverse)[0][0]) / 2,
  };
}

function smoothBackwards(model: LinearModel, predicted: Gaussian[], filtered: Gaussian[]): Gaussian[] {
  const smoothed = [...filtered];
  for (let t = filtered.length - 1; t > 0; t--) {
    const { mean, covariance } = filtered[t - 1];
    const cross = times(covariance, transpose(at(model.transition, t).matrix));
    const gain = times(cross, invert(predicted[t].covariance).inverse);
    smoothed[t - 1] = {
      mean: plus(mean, times(gain, plus(smoothed[t].mean, predicted[t].mean, -1))),
      covariance: plus(covariance, sandwich(gain, plus(smoothed[t].covariance, predicted[t].covariance, -1))),
    };
  }
  return smoothed;
}

function marginals(steps: Gaussian[]): Marginals<number[][]> {
  return {
    mean: transpose(steps.map(({ mean }) => mean.flat())),
    sd: transpose(steps.map(({ covariance }) => covariance.map((row, i) => Math.sqrt(Math.max(row[i], 0))))),
  };
}
