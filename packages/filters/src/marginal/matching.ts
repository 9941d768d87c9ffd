// A linear Gaussian state, where each observation reads one linear predictor through any noise. The filter keeps a Gaussian
// with the moments that each observation leaves (Minka, 2001), which is approximate. That Gaussian, refined on the whole
// series, is then the proposal of importance sampling (Durbin and Koopman, 1997), which gives an unbiased likelihood and
// smoothed paths. It serves components that particles cannot carry, and costs a few Kalman smoothers and a draw of each path.

import { type Expr, LOG_ROOT_TWO_PI, type Pace, type Pausable, type Random } from "@milliner/core";
import { Component } from "../components/component.ts";
import { Likelihood } from "../components/likelihood.ts";
import { ByPattern } from "../components/patterns.ts";
import type { Part } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";
import { Cloud } from "../particles/cloud.ts";
import { Coefficients, type Dynamics } from "./dynamics.ts";
import { logDensityOf } from "./flat-start.ts";
import { GaussianMarginal, Projection } from "./gaussian.ts";
import { GaussianSmoother, type UpdatePair } from "./gaussian-smoother.ts";
import { isFlat } from "./linear-part.ts";
import type { LoadPoint, Marginal, PathTables, Smoothing, Weighing } from "./marginal.ts";
import type { Tilted } from "./tilted.ts";
import { tilted } from "./tilted.ts";
import { WeightedPaths } from "./weighted-paths.ts";

/** A flat start is a normal with this sd: predictors are logs and logits, and a count of 0 leaves half of it. */
export const WIDE_SD = 1e4;
/** A site adds at least this share to the precision. */
const LEAST_GAIN = 1e-6;
/** Refinement ends when neither a predictor's mean nor the last state's moves by this many sds. */
const [SETTLED, MOST_PASSES] = [0.05, 40];

/** A state has forgotten its past once this share of its variance is fresh. */
const FORGOTTEN = 0.995;
/** The Gaussian is checked this many sds from its mean. */
const PROBE = 3;

/** One observed component. */
interface Link {
  readonly projection: Projection;
  readonly likelihood: Likelihood;
  readonly index: number;
}

/** An observation, with `predictor` in place of its formula of the state. */
export interface Predicted {
  readonly formula: Expr;
  readonly predictor: Expr;
  readonly part: Part;
}

/** The normal pseudo-observations that stand for the real ones: for each step and link, a value and a variance. */
type Sites = Float64Array;

/** Some steps whose sites have been matched to each other. */
export interface Fit {
  /** It holds the Gaussian that the sites give. */
  readonly smoother: GaussianSmoother;
  readonly sites: Sites;
  /** Each step's part of the log-likelihood, as expectation propagation estimates that. */
  readonly logDensities: Float64Array;
  /** The state at the first of the steps, given them all. */
  readonly first: Float64Array;
  readonly passes: number;
  readonly isSettled: boolean;
}

export class Matching extends GaussianMarginal implements Marginal {
  readonly kind = "approximate";
  /** The count of numbers in the sites of one step. */
  readonly siteWidth: number;
  private readonly count: number;
  private readonly coefficients: ByPattern<{ list: readonly Link[]; coefficients: Coefficients }>;
  private readonly timeAt: number;
  private readonly logFlatness: number;
  private readonly predictors = new Cloud(1);
  private readonly site = new Float64Array(2);
  private readonly predicted = new Float64Array(this.width);

  constructor(components: readonly number[], dynamics: Dynamics, trace: Trace, observed: readonly Predicted[]) {
    super(components, dynamics);
    const { fixed, timeAt, observation } = trace;
    const state = components.map((k) => trace.state[k]);
    const likelihoods = observed.map(({ predictor, part }) => {
      const own = { ...trace, state: [predictor] };
      return new Likelihood(own, [new Component(own, part)]);
    });
    this.timeAt = timeAt;
    this.logFlatness = trace.initial.filter(isFlat).length * (Math.log(WIDE_SD) + LOG_ROOT_TWO_PI);
    this.coefficients = new ByPattern(trace, (present) => {
      const formulas: Expr[] = [];
      const list = present.map((part) => {
        const j = observation.indexOf(part);
        return {
          projection: new Projection(observed[j].formula, state, formulas),
          likelihood: likelihoods[j],
          index: j,
        };
      });
      return {
        list,
        coefficients: new Coefficients(
          fixed,
          formulas,
          present.map((part) => ({ ...part, requirements: [] })),
        ),
      };
    });
    this.count = observation.length;
    this.siteWidth = 2 * this.count;
  }

  update(point: Float64Array, statistics: Float64Array, at: number): number {
    let logDensity = point[this.timeAt] === 0 ? this.logFlatness : 0;
    for (const link of this.linksAt(point)) logDensity += this.absorb(link, point, statistics, at, 0, this.site, 0);
    return logDensity;
  }

  /** The share of each component's variance that arose in the last `memory` steps, at the least, if observations had this sd. */
  freshShare(point: Float64Array, memory: number, noiseSd: number): number {
    const load = (t: number): Float64Array => point.fill(t, this.timeAt, this.timeAt + 1);
    const varianceAfter = (first: number, steps: number): number[] =>
      this.freshVariances(load, first, first + steps, () => noiseSd ** 2);
    const whole = varianceAfter(0, 3 * memory);
    return Math.min(...varianceAfter(2 * memory, memory).map((fresh, k) => (whole[k] > 0 ? fresh / whole[k] : 1)));
  }

  smooth(steps: number, load: LoadPoint): Smoothing {
    return { sample: (count, random, into, pace) => this.sample(pace, steps, load, count, random, into) };
  }

  /** For each observation of a step: the square of its predictor's move, and the fall of its variance, as shares of that variance. */
  effectsAt(
    point: Float64Array,
    before: Float64Array,
    after: Float64Array,
  ): { move: number; gain: number; variance: number }[] {
    const { dynamics, predicted } = this;
    dynamics.predict(point, before, 0, predicted, 0);
    return this.linksAt(point).map(({ projection }) => {
      const [[mean, variance], [next, left]] = [predicted, after].map((each) => projection.moments(dynamics, each, 0));
      return {
        move: (next - mean) ** 2 / variance || 0,
        gain: Math.max(1 - left / variance || 0, LEAST_GAIN),
        variance,
      };
    });
  }

  /** For each component: how far its mean in one Gaussian is from that in another, and its sd in the other. */
  shiftsBetween(one: Float64Array, other: Float64Array): { shift: number; sd: number }[] {
    return this.components.map((_, k) => ({
      shift: Math.abs(one[k] - other[k]),
      sd: Math.sqrt(this.dynamics.ud.varianceOf(other, 0, k)),
    }));
  }

  /** The largest of those shifts, in sds. */
  distance(one: Float64Array, other: Float64Array): number {
    return Math.max(...this.shiftsBetween(one, other).map(({ shift, sd }) => (sd > 0 ? shift / sd : 0)));
  }

  /** Matches the sites of some steps, from the state `start` before them. Those that are not NaN are first guesses. */
  *fit(
    pace: Pace,
    steps: number,
    load: LoadPoint,
    start?: Float64Array,
    sites: Sites = new Float64Array(steps * this.siteWidth).fill(Number.NaN),
  ): Pausable<Fit> {
    const smoother = new GaussianSmoother(this.dynamics, steps);
    const [logDensities, logScales, first] = [steps, steps, this.width].map((size) => new Float64Array(size));
    const update: UpdatePair = (point, pairs, at, t) => {
      let logDensity = 0;
      for (const link of this.linksAt(point)) {
        const site = this.siteOf(link, t);
        logDensity += Number.isNaN(sites[site])
          ? this.absorb(link, point, pairs, at, 1, sites, site)
          : link.projection.observe(this.dynamics, pairs, at, 1, sites[site], sites[site + 1]);
      }
      logDensities[t] = logDensity + logScales[t] + (point[this.timeAt] === 0 ? this.logFlatness : 0);
      return logDensity;
    };
    yield* smoother.forward(pace, load, update, start);
    let [passes, change, share] = [0, Infinity, 1];
    for (; passes < MOST_PASSES && change > SETTLED; passes++) {
      const before = change;
      change = 0;
      yield* smoother.backward(pace, (t, statistics) => {
        logScales[t] = 0;
        const point = load(t);
        for (const link of this.linksAt(point)) {
          const [moved, logScale] = this.refine(link, point, statistics, sites, this.siteOf(link, t), share);
          change = Math.max(change, moved);
          logScales[t] += logScale;
        }
        if (t === 0) first.set(statistics);
      });
      const last = smoother.filteredAt(steps - 1);
      yield* smoother.forward(pace, load, update, start);
      // Many small moves add up in a slow component, and may overshoot together.
      change = Math.max(change, this.distance(last, smoother.filteredAt(steps - 1)) / share);
      share = change < before ? Math.min(1.25 * share, 1) : share / 2;
    }
    return { smoother, sites, logDensities, first, passes, isSettled: change <= SETTLED };
  }

  unpinned(statistics: Float64Array): number | undefined {
    return this.widerThan(statistics, this.logFlatness > 0 ? (WIDE_SD / 30) ** 2 : Infinity);
  }

  private siteOf({ index }: Link, t: number): number {
    return 2 * (t * this.count + index);
  }

  /** Those that are present, with their projections loaded. */
  private linksAt(point: Float64Array): readonly Link[] {
    const { list, coefficients } = this.coefficients.at(point);
    const numbers = coefficients.at(point);
    for (const { projection } of list) projection.load(numbers);
    return list;
  }

  private potentials({ likelihood }: Link, point: Float64Array, predictors: Float64Array): Float64Array {
    this.predictors.columns[0] = predictors;
    this.predictors.count = predictors.length;
    return likelihood.potentialsOrUndefined(point, this.predictors);
  }

  /** Writes the site that takes this Gaussian to the moments of its product with the likelihood. */
  private match(link: Link, point: Float64Array, mean: number, variance: number, sites: Sites, at: number): Tilted {
    const found = tilted(mean, variance, (predictors) => this.potentials(link, point, predictors));
    const gain = Math.max(variance / found.variance - 1, LEAST_GAIN) || 1;
    sites[at] = mean + ((found.mean - mean) * (1 + gain)) / gain;
    sites[at + 1] = variance / gain || 1;
    return found;
  }

  private absorb(
    link: Link,
    point: Float64Array,
    statistics: Float64Array,
    at: number,
    half: number,
    sites: Sites,
    site: number,
  ): number {
    const { projection, likelihood } = link;
    const logMass = likelihood.prepare(point);
    const variance = projection.variance(this.dynamics, statistics, at, half);
    const found = this.match(link, point, projection.mean(statistics, at, half), variance, sites, site);
    if (!(found.logMass > -Infinity)) throw likelihood.impossible(point);
    projection.observe(this.dynamics, statistics, at, half, sites[site], sites[site + 1]);
    return found.logMass - logMass;
  }

  /**
   * Moves a site by a share of the way to its match given all the others. It returns the move of the predictor's mean that
   * the match calls for, in sds, and the log of the factor that gives the site the mass of the likelihood.
   */
  private refine(
    link: Link,
    point: Float64Array,
    statistics: Float64Array,
    sites: Sites,
    at: number,
    share: number,
  ): [moved: number, logScale: number] {
    const [mean, variance] = link.projection.moments(this.dynamics, statistics, 0);
    const [value, noise] = [sites[at], sites[at + 1]];
    // The share of the precision that is not the site's own.
    const others = Math.max(1 - variance / noise, LEAST_GAIN ** 2);
    const [without, wider] = [mean + ((mean - value) * (1 - others)) / others, variance / others];
    const logMass = link.likelihood.prepare(point);
    const found = this.match(link, point, without, wider, sites, at);
    const moves = others > LEAST_GAIN && variance > 0 && found.logMass > -Infinity;
    const [kept, taken] = moves ? [(1 - share) / noise, share / sites[at + 1]] : [1 / noise, 0];
    sites[at] = moves ? (kept * value + taken * sites[at]) / (kept + taken) : value;
    sites[at + 1] = 1 / (kept + taken);
    const logScale = found.logMass - logMass - logDensityOf(sites[at] - without, wider + sites[at + 1], 0);
    return [moves ? Math.abs(found.mean - mean) / Math.sqrt(variance) : 0, logScale];
  }

  /**
   * How much too thin the Gaussian's tails are: the largest log importance weight, over that of the mean path, of the paths
   * that end `PROBE` sds out along an axis. It is 0 if the Gaussian is exact, and 4.5 if the posterior does not fall there at all.
   */
  tailExcess({ smoother, sites }: Fit, load: LoadPoint): number {
    const { size, starts } = this.dynamics.ud;
    const last = smoother.filteredAt(smoother.steps - 1);
    const totals = new Float64Array(2 * size + 1);
    const standards = new Float64Array(totals.length * size);
    for (let i = 0, j = 0; j < size; j++)
      for (const side of [-1, 1]) standards[++i * size + j] = side * PROBE * Math.sqrt(last[starts[j] + j]);
    const predictors = Array.from({ length: this.count }, () => new Float64Array(totals.length));
    for (let t = smoother.steps - 1; t >= 0; t--) {
      const point = load(t);
      const links = this.linksAt(point);
      for (let i = 0; i < totals.length; i++) {
        smoother.stepBack(t, standards, i);
        for (let j = 0; j < links.length; j++) predictors[j][i] = links[j].projection.mean(smoother.vector, 0, 1);
      }
      for (const [j, link] of links.entries()) {
        const potentials = this.excessPotentials(link, point, predictors[j], sites, t);
        for (let i = 0; i < totals.length; i++) totals[i] -= potentials[i];
      }
    }
    return Math.max(...totals.map((total) => total - totals[0] || 0));
  }

  /** Whether the state would end as wide had it been known exactly `memory` steps earlier. */
  forgets({ smoother, sites }: Fit, load: LoadPoint, memory: number): boolean {
    const { steps } = smoother;
    if (steps <= memory) return false;
    const last = smoother.filteredAt(steps - 1);
    const fresh = this.freshVariances(load, steps - memory, steps, (link, t) => sites[this.siteOf(link, t) + 1]);
    return fresh.every((variance, k) => variance >= FORGOTTEN * this.dynamics.ud.varianceOf(last, 0, k));
  }

  /** The variances that the steps from `first` up to `end` give to a state that was known before them. */
  private freshVariances(
    load: LoadPoint,
    first: number,
    end: number,
    noiseOf: (link: Link, t: number) => number,
  ): number[] {
    const { dynamics, width } = this;
    let [from, to] = [new Float64Array(width), new Float64Array(width)];
    for (let t = first; t < end; t++) {
      const point = load(t);
      dynamics.predict(point, from, 0, to, 0);
      for (const link of this.linksAt(point)) link.projection.observe(dynamics, to, 0, 0, 0, noiseOf(link, t));
      [from, to] = [to, from];
    }
    return this.components.map((_, k) => dynamics.ud.varianceOf(from, 0, k));
  }

  /** The potential of the likelihood, less that of its site but for a constant. */
  private excessPotentials(
    link: Link,
    point: Float64Array,
    predictors: Float64Array,
    sites: Sites,
    t: number,
  ): Float64Array {
    const at = this.siteOf(link, t);
    const potentials = this.potentials(link, point, predictors);
    for (let i = 0; i < predictors.length; i++) potentials[i] -= (sites[at] - predictors[i]) ** 2 / (2 * sites[at + 1]);
    return potentials;
  }

  /** Paths are drawn from the last step back, and resampled when their weights call for it. */
  private *sample(
    pace: Pace,
    steps: number,
    load: LoadPoint,
    count: number,
    random: Random,
    into: PathTables,
  ): Pausable<Weighing> {
    const { smoother, sites } = yield* this.fit(pace, steps, load);
    const paths = new WeightedPaths(count, smoother.lastStandards(count, random), into);
    const predictors = Array.from({ length: this.count }, () => new Float64Array(count));
    let logLikelihood = smoother.logLikelihood + this.logFlatness;
    for (let t = smoother.steps - 1; t >= 0; t--) {
      if (pace.isDue) yield;
      const point = load(t);
      const links = this.linksAt(point);
      for (let i = 0; i < count; i++) {
        smoother.stepBack(t, paths.standards, i, random);
        smoother.write(t, i, into);
        for (let j = 0; j < links.length; j++) predictors[j][i] = links[j].projection.mean(smoother.vector, 0, 1);
      }
      for (const [j, link] of links.entries()) {
        logLikelihood +=
          Math.log(sites[this.siteOf(link, t) + 1]) / 2 + LOG_ROOT_TWO_PI - link.likelihood.prepare(point);
        logLikelihood += paths.reweigh(this.excessPotentials(link, point, predictors[j], sites, t));
        if (!(logLikelihood > -Infinity)) throw link.likelihood.impossible(point);
      }
      paths.settle(t, random);
    }
    return { logLikelihood, worth: paths.finish(smoother.steps) };
  }
}
