// Models of one component, each with the same densities for a grid filter.
import * as m from "milliner";
import type { GridModel, GridOptions } from "../../test/support/grid-filter.ts";
import { logNormalDensity, logPoisson, logStudent } from "../../test/support/special.ts";

export interface ScalarModel {
  model: m.StateSpace<null, null>;
  grid: GridModel;
  options: GridOptions;
  /** Whether its conditional is log-concave. */
  isSmooth: boolean;
}

type Noise = readonly [(x: m.Expr) => m.Target, (value: number, x: number) => number];

const normalNoise = (sd: number): Noise => [(x) => m.normal(x, sd), (value, x) => logNormalDensity(value, x, sd)];
const studentNoise = (df: number, scale: number): Noise => [
  (x) => m.studentT(df, x, scale),
  (value, x) => logStudent(value, df, x, scale),
];

function autoregression(
  step: Noise,
  [observation, logObserved]: Noise,
  reach: number,
  points: number,
  isSmooth: boolean,
): ScalarModel {
  return {
    model: m.stateSpace({ initial: () => m.normal(0, 1), transition: (x) => step[0](x.mul(0.9)), observation }),
    grid: {
      initial: (x) => logNormalDensity(x, 0, 1),
      transition: (x, before) => step[1](x, 0.9 * before),
      observation: logObserved,
    },
    options: { low: -reach, high: reach, points, timeInvariant: true },
    isSmooth,
  };
}

const growth = (x: number, t: number): number => x / 2 + (25 * x) / (1 + x * x) + 8 * Math.cos(1.2 * t);

export const SCALAR_MODELS: Record<string, ScalarModel> = {
  "Poisson counts": autoregression(
    normalNoise(0.3),
    [(x) => m.poisson(m.exp(x.add(1))), (y, x) => logPoisson(y, Math.exp(x + 1))],
    7,
    300,
    true,
  ),
  "Student-t noise": autoregression(normalNoise(0.3), studentNoise(4, 0.5), 7, 300, true),
  Ricker: {
    model: m.stateSpace({
      initial: () => m.logNormal(1, 0.5),
      transition: (n) => m.logNormal(m.log(n).add(3).sub(n), 0.3),
      observation: (n) => m.poisson(n.mul(10)),
    }),
    grid: {
      initial: (x) => logNormalDensity(x, 1, 0.5),
      transition: (x, before) => logNormalDensity(x, before + 3 - Math.exp(before), 0.3),
      observation: (y, x) => logPoisson(y, 10 * Math.exp(x)),
    },
    options: { low: -24, high: 4, points: 1400, timeInvariant: true, of: Math.exp },
    isSmooth: true,
  },
  "Precise observations": autoregression(
    normalNoise(0.3),
    [(x) => m.normal(m.exp(x.div(9)), 0.001), (y, x) => logNormalDensity(y, Math.exp(x / 9), 0.001)],
    4,
    1600,
    false,
  ),
  "Heavy-tailed steps": autoregression(studentNoise(3, 0.3), normalNoise(1), 20, 600, false),
  Growth: {
    model: m.stateSpace({
      initial: () => m.normal(0, 2),
      transition: (x, _, { t }) =>
        m.normal(
          x
            .div(2)
            .add(x.mul(25).div(m.square(x).add(1)))
            .add(m.cos(t.mul(1.2)).mul(8)),
          Math.sqrt(10),
        ),
      observation: (x) => m.normal(m.square(x).div(20), 1),
    }),
    grid: {
      initial: (x) => logNormalDensity(x, 0, 2),
      transition: (x, before, t) => logNormalDensity(x, growth(before, t), Math.sqrt(10)),
      observation: (y, x) => logNormalDensity(y, (x * x) / 20, 1),
    },
    options: { low: -35, high: 35, points: 600 },
    isSmooth: false,
  },
};
