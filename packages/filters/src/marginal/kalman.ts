// The Kalman filter (Kalman, 1960), one observed component at a time. It needs components and observations that are linear
// and Gaussian given a particle, and is then exact. A step costs from the square to the cube of their number.

import { constant, type Expr, logGammaOf, logGammaVariate, type Random, runBlocking } from "@milliner/core";

import { alone, ByPattern } from "../components/patterns.ts";
import { once } from "../model/cached.ts";
import type { Part } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";
import { Coefficients, type Dynamics } from "./dynamics.ts";
import { GaussianMarginal, Projection } from "./gaussian.ts";
import type { UpdatePair } from "./gaussian-smoother.ts";
import { GaussianSmoother } from "./gaussian-smoother.ts";
import type { LoadPoint, Marginal, Recording, Smoothing } from "./marginal.ts";

/** An observation as a normal. */
export interface NormalReading {
  readonly mean: Expr;
  readonly sd: Expr;
  /** For Student's noise: the place in a point of its hidden precision, which `sd` leaves out, and its degrees of freedom. */
  readonly student?: { readonly place: number; readonly df: Expr };
}

interface Reading {
  readonly projection: Projection;
  /** The places of the observation and the precision in a point, and of the sd among the coefficients. */
  readonly valueAt: number;
  readonly precisionAt: number;
  readonly sdAt: number;
}

interface Readings {
  readonly list: readonly Reading[];
  readonly coefficients: Coefficients;
}

const logGammaDensity = (g: number, shape: number, rate: number): number =>
  shape * Math.log(rate * g) - rate * g - logGammaOf(shape);

export class Kalman extends GaussianMarginal implements Marginal {
  readonly kind = "exact";
  private readonly readings: ByPattern<Readings>;
  private readonly lone: readonly (() => Readings)[];

  /** `observed` has the symbols of a point as its fixed ones. */
  constructor(
    components: readonly number[],
    dynamics: Dynamics,
    observed: Pick<Trace, "fixed" | "state" | "observation">,
    readingOf: (part: Part) => NormalReading,
  ) {
    super(components, dynamics);
    const compile = (parts: readonly Part[]): Readings => {
      const formulas: Expr[] = [];
      const list = parts.map((part) => {
        const { mean, sd, student } = readingOf(part);
        const projection = new Projection(mean, observed.state, formulas);
        const sdAt = formulas.push(sd, student?.df ?? constant(0)) - 2;
        return { projection, valueAt: observed.fixed.indexOf(part.value), precisionAt: student?.place ?? -1, sdAt };
      });
      return { list, coefficients: new Coefficients(observed.fixed, formulas, parts) };
    };
    this.readings = new ByPattern(observed, compile);
    this.lone = observed.observation.map((part) => once(() => compile(alone([part]))));
  }

  /** Format 2 kept flat starts in the Gaussian. */
  get earlier(): Marginal["earlier"] {
    const { ud, flat } = this.dynamics;
    return { width: ud.width, migrate: (statistics, at) => flat.unfold(statistics, at) };
  }

  update(point: Float64Array, statistics: Float64Array, at: number, random?: Random, half = 0): number {
    const { list, coefficients } = this.readings.at(point);
    const numbers = coefficients.at(point);
    let logDensity = 0;
    for (let k = 0; k < list.length; k++) {
      const { projection, valueAt, precisionAt, sdAt } = list[k];
      projection.load(numbers);
      let noise = numbers[sdAt] * numbers[sdAt];
      if (precisionAt >= 0 && random) {
        const [mean, variance] = projection.moments(this.dynamics, statistics, at);
        const square = (point[valueAt] - mean) ** 2 / (noise + variance);
        logDensity += redrawPrecision(point, precisionAt, numbers[sdAt + 1], square, random);
      }
      if (precisionAt >= 0) noise /= point[precisionAt];
      logDensity += projection.observe(this.dynamics, statistics, at, half, point[valueAt], noise);
    }
    const { flat } = this.dynamics;
    // A smoother's pairs keep the starts apart to the end.
    if (half === 0 && list.length > 0 && flat.isApart(statistics, at))
      flat.foldIfKnown(statistics, at, Math.max(...list.map(({ projection }) => Math.hypot(...projection.slopes))));
    return logDensity;
  }

  smooth(steps: number, load: LoadPoint): Smoothing {
    return runBlocking((pace) => new GaussianSmoother(this.dynamics, steps).forward(pace, load, this.updatePair));
  }

  record(steps: number): Recording {
    const smoothing = new GaussianSmoother(this.dynamics, steps);
    return { smoothing, advance: (t, point, from, to) => smoothing.advance(t, point, from, to, this.updatePair) };
  }

  private readonly updatePair: UpdatePair = (point, pairs, at) => this.update(point, pairs, at, undefined, 1);

  unpinned(statistics: Float64Array): number | undefined {
    return this.widerThan(statistics, this.dynamics.ud.diffuse);
  }

  observationOf(j: number, point: Float64Array, statistics: Float64Array): readonly [number, number] {
    const { list, coefficients } = this.lone[j]();
    const [{ projection, sdAt }] = list;
    const numbers = coefficients.at(point);
    projection.load(numbers);
    const [mean, variance] = projection.moments(this.dynamics, statistics, 0);
    return [mean, variance > this.dynamics.ud.diffuse ? Infinity : Math.hypot(Math.sqrt(variance), numbers[sdAt])];
  }
}

/**
 * A precision from its prior seldom explains an outlier, so half are drawn again given the miss. It returns the log of the
 * prior over that mixture, which is at most log 2.
 */
function redrawPrecision(point: Float64Array, place: number, df: number, square: number, random: Random): number {
  const [shape, rate] = [(df + 1) / 2, (df + square) / 2];
  if (random.uniform() < 0.5) point[place] = Math.exp(logGammaVariate(random, shape)) / rate;
  const excess = logGammaDensity(point[place], shape, rate) - logGammaDensity(point[place], df / 2, df / 2);
  return Math.LN2 - Math.log1p(Math.exp(excess));
}
