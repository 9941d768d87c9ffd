// The recovery of moment matching. A site is matched where the state was thought to be, and misleads once the state is found
// elsewhere. So the sites of the last steps are matched again, each given all the others (expectation propagation; Minka,
// 2001): often while the series is short, seldom later, and at once after surprises.

import { runBlocking } from "@milliner/core";
import type { Matching } from "../marginal/matching.ts";
import type { Trace } from "../model/trace.ts";
import { type Attempt, type Doubt, isAlarming, type Recovery, type Review, WRONG } from "./watch.ts";

/** The steps that are matched again. Up to half as many more wait to be dropped. */
const MEMORY = 256;
/** A state that forgets where it was in so many steps needs only twice as many. */
const SHORT_MEMORY = 16;
/** The series may grow by this share, and by so many steps, between two matchings. */
const [GROWTH, LONGEST_WAIT] = [0.25, 128];
/** Squared misses, in sds, build up pressure beyond the first number. At the second they call for a matching. */
const [USUAL, URGENT] = [1.5, 8];
/** The weight of the newest gain in their average. */
const FADING = 0.2;
/** A unit of credit pays for this many steps of one pass. */
const STEPS_PER_CREDIT = 3;
/** A site that can no longer be matched again is stale once the state there has moved by so many sds. */
const FAR = 4;
/** With this excess in a tail, the sds are about a quarter too small. */
const MOST_EXCESS = 2.5;

/** A step that is remembered. Its sites are NaN until it has been matched with others. */
interface Remembered {
  readonly values: Float64Array;
  readonly sites: Float64Array;
  readonly logDensity: number;
}

export class Rematching implements Recovery {
  readonly feelsPulls = true;
  private readonly trace: Trace;
  private readonly marginal: Matching;
  /** The statistics before the remembered steps. */
  private anchor: Float64Array | undefined;
  private steps: Remembered[] = [];
  /** The steps since the last matching, and their pressure. */
  private waited = 0;
  private pressure = 0;
  /** The share of its predictor's variance that an observation has lately taken away. */
  private usualGain = 0;

  constructor(trace: Trace, marginal: Matching) {
    this.trace = trace;
    this.marginal = marginal;
  }

  review(attempt: Attempt, surprise: number): Review {
    const { marginal } = this;
    const { values, cloud, to, logDensity, credit } = attempt;
    const t = values[this.trace.timeAt];
    const anchor = this.anchor ?? cloud.statistics.slice(0, marginal.width);
    const step = { values: values.slice(), sites: new Float64Array(marginal.siteWidth).fill(Number.NaN), logDensity };
    const effects = marginal.effectsAt(values, cloud.statistics, to.statistics);
    // A move over a gain is a squared miss, but some observations move the state and narrow nothing. Across a predictor with a
    // variance above 1, a link is far from straight, so a large gain is enough.
    const pulls = effects.map(
      ({ move, gain, variance }) => move / Math.max(gain, this.usualGain) + (variance > 1 ? 2 * URGENT * gain : 0),
    );
    const pull = pulls.length > 0 ? Math.max(...pulls) : undefined;
    const usualGain = effects.reduce((usual, { gain }) => usual + FADING * (gain - usual), this.usualGain);
    const pressure = pull === undefined ? this.pressure : Math.max(this.pressure + pull - USUAL, 0);
    const isDue = pressure > URGENT || this.waited >= Math.min(GROWTH * t, LONGEST_WAIT) - 1;
    const lost: Doubt | undefined = isAlarming(surprise, t) ? { cause: "lost", steps: [t] } : undefined;
    const mayMatch = credit > 0 || this.steps.length >= 1.5 * MEMORY;
    const review = isDue && mayMatch ? this.rematch(attempt, anchor, [...this.steps, step], pull) : undefined;
    const stale: Doubt | undefined = pressure > 2 * URGENT ? { cause: "stale", steps: [t] } : undefined;
    return {
      doubt: lost ?? (review ? review.doubt : stale),
      cost: review?.cost ?? 0,
      isRepaired: review !== undefined,
      commit: (trail) => {
        [this.anchor, this.pressure, this.usualGain] = [anchor, pressure, usualGain];
        this.waited++;
        this.steps.push(step);
        review?.commit(trail);
      },
    };
  }

  save(): Float64Array[] {
    return [
      Float64Array.from([this.waited, this.pressure, this.usualGain, ...(this.anchor ?? [])]),
      ...this.steps.map(({ logDensity, sites, values }) => Float64Array.from([logDensity, ...sites, ...values])),
    ];
  }

  restore([own, ...rows]: readonly Float64Array[]): boolean {
    const { width, siteWidth } = this.marginal;
    if (own?.length !== (rows.length > 0 ? 3 + width : 3) || !own.every(Number.isFinite)) return false;
    [this.waited, this.pressure, this.usualGain] = own;
    this.anchor = rows.length > 0 ? own.slice(3) : undefined;
    this.steps = rows.map((row) => ({
      logDensity: row[0],
      sites: row.slice(1, 1 + siteWidth),
      values: row.slice(1 + siteWidth),
    }));
    return rows.every((row) => row.length === 1 + siteWidth + this.trace.fixed.length && Number.isFinite(row[0]));
  }

  private rematch(
    attempt: Attempt,
    anchor: Float64Array,
    steps: readonly Remembered[],
    pull: number | undefined,
  ): Review {
    const { marginal, waited } = this;
    const { siteWidth } = marginal;
    const [t, { length }] = [attempt.values[this.trace.timeAt], steps];
    const sites = new Float64Array(length * siteWidth);
    for (const [s, step] of steps.entries()) sites.set(step.sites, s * siteWidth);
    const load = (s: number): Float64Array => steps[s].values;
    const fit = runBlocking((pace) => marginal.fit(pace, length, load, anchor, sites));
    const state = fit.smoother.filteredAt(length - 1);
    const change = marginal.distance(attempt.to.statistics, state);
    // A link bends by about the square of a move, which matters once it is a fair part of the sd.
    const isStale =
      length <= t &&
      marginal
        .shiftsBetween(fit.first, fit.smoother.filteredAt(0))
        .some(({ shift, sd }) => shift > FAR * sd && shift * shift > 2 * WRONG * sd) &&
      !marginal.forgets(fit, load, length - 1);
    // A surprising observation accounts by itself for whatever changes.
    const isAbrupt = (pull ?? 0) > URGENT / 2;
    const late = Array.from(
      { length: waited > 0 && !isAbrupt && change > 2 * WRONG ? waited : 0 },
      (_, k) => t - waited + k,
    );
    const doubt = ((): Doubt | undefined => {
      if (isStale || !fit.isSettled) return { cause: "stale", steps: [t] };
      if (late.length > 0) return { cause: "late", steps: late };
      const isSkewed = marginal.unpinned(state) === undefined && marginal.tailExcess(fit, load) > MOST_EXCESS;
      return isSkewed ? { cause: "skewed", steps: [t] } : undefined;
    })();
    attempt.to.statistics.set(state);
    const logDensities = fit.logDensities.map((own, s) => (Number.isFinite(own) ? own : steps[s].logDensity));
    const correction = steps.reduce((total, { logDensity }, s) => total + logDensities[s] - logDensity, 0);
    // A step with no observation has no density, so its correction waits for the next matching.
    if (pull === undefined) logDensities[length - 1] -= correction;
    else attempt.logDensity += correction;
    const commit = (): void => {
      const dropped = Math.max(length - (marginal.forgets(fit, load, SHORT_MEMORY) ? 2 * SHORT_MEMORY : MEMORY), 0);
      this.anchor = dropped > 0 ? fit.smoother.filteredAt(dropped - 1) : anchor;
      this.steps = steps
        .map(({ values }, s) => ({
          values,
          sites: sites.subarray(s * siteWidth, (s + 1) * siteWidth),
          logDensity: logDensities[s],
        }))
        .slice(dropped);
      this.waited = this.pressure = 0;
    };
    return { doubt, cost: (length * (2 * fit.passes + 2)) / STEPS_PER_CREDIT, isRepaired: true, commit };
  }
}
