// The one mechanism for hierarchies. A site is a Gaussian that stands for all that a member meets besides its prior, as in
// expectation propagation. The member's coordinate is standardised by its prior times its site (Kleppe, 2019). So it is
// non-centred where the prior is the tighter, centred where the data are, and changes from one to the other as the scale moves.

import { addMultiple, innerProduct, type Pulse } from "@milliner/core";
import { Regression } from "../../metric/regression.ts";
import { centre, columnsOf } from "../../metric/sample.ts";
import type { Block } from "../../posterior/block.ts";
import { noSites, type Sites, type Trace } from "../../posterior/transform.ts";

/** A site's mean lies within about so many of its sds from the draws, so that a weak one cannot pull far. */
const MOST_DISTANCE = 5;
const REWEIGHTINGS = 3;

interface Draw extends Trace {
  /** The slope of each member's own prior, in its free value. */
  readonly priors: Float64Array;
}

/** Fits sites to draws, from the last member back. The later members follow each by the sites that they were just given. */
export class SiteFit {
  private readonly block: Block;
  private readonly draws: Draw[] = [];

  constructor(block: Block) {
    this.block = block;
  }

  /** Takes a draw that the transform has just read, and the posterior's slopes there. */
  add(values: Float64Array, byAddress: Float64Array): void {
    const { transform, unusual, priorSlopes } = this.block;
    const { trace, links } = transform;
    transform.beginBack(values, byAddress);
    const priors = new Float64Array(links.length);
    for (let j = 0; j < links.length; j++)
      if (links[j].form)
        priors[j] = (trace.free[j] - transform.locationOf(j, trace)) / transform.scaleOf(j, trace) ** 2;
    const slopes = priorSlopes.evaluate(values);
    for (const [k, j] of unusual.entries())
      priors[j] =
        slopes[k] * trace.rates[j] - links[j].coordinate.logJacobianSlopeAt(links[j].parameter.storage.read(values));
    const { registers, adjoints, free, rates } = trace;
    const [shares, sds, pulls] = [0, 1, 2].map(() => new Float64Array(links.length));
    this.draws.push({
      registers: registers.slice(),
      adjoints: adjoints.slice(),
      free: free.slice(),
      slopes: trace.slopes.slice(),
      rates: rates.slice(),
      shares,
      sds,
      pulls,
      priors,
    });
  }

  sites(pulse: Pulse): Sites {
    const { draws } = this;
    const { transform, neighbours } = this.block;
    const size = transform.links.length;
    const room = neighbours.rows.reduce((total, row) => total + row.length, 0);
    const sites = noSites(size, room);
    const free = columnsOf(size, draws.length);
    for (let i = 0; i < draws.length; i++) for (let j = 0; j < size; j++) free[j][i] = draws[i].free[j];
    const means = free.map(centre);
    const regression = new Regression(free);
    // The rows are filled in from the end.
    sites.starts.fill(room);
    for (let j = size - 1; j >= 0; j--) {
      if (j % 16 === 15) pulse();
      const { form } = transform.links[j];
      sites.starts[j] = sites.starts[j + 1];
      for (let i = 0; i < draws.length; i++) transform.gather(j, draws[i]);
      if (form) this.fit(j, sites, regression, free[j].slice(), means);
      for (let i = 0; i < draws.length; i++) {
        if (form) transform.standardise(j, sites, draws[i]);
        transform.handOn(j, sites, draws[i]);
      }
    }
    const [first] = sites.starts;
    return {
      ...sites,
      starts: sites.starts.map((start) => start - first),
      columns: sites.columns.slice(first),
      weights: sites.weights.slice(first),
    };
  }

  /** Regresses the slope, less the prior's, on the member and its neighbours. `own` is the member's centred column. */
  private fit(j: number, sites: Sites, regression: Regression, own: Float64Array, means: readonly number[]): void {
    const { draws } = this;
    const { transform, neighbours } = this.block;
    const pulls = new Float64Array(draws.length);
    let size = 0;
    for (let i = 0; i < draws.length; i++) {
      pulls[i] = draws[i].slopes[j] - draws[i].priors[j];
      size += Math.abs(pulls[i]) / draws.length;
    }
    const pull = centre(pulls);
    const row = neighbours.rows[j];
    const isWhole = regression.use(row, neighbours.isWhole[j]);
    if (!isWhole) regression.use([], true);
    const [parts, partsOfPulls] = [regression.project(own), regression.project(pulls)];
    // The instrument is the distance from the conditional mean, which has no heavy tail. By Stein's identity its product with
    // the member averages the conditional variance. Where no neighbour is left out, the product itself is the better divisor.
    let precision = Math.max(innerProduct(pulls, own) / innerProduct(own, own) || 0, 0);
    for (let round = 0; round < REWEIGHTINGS; round++) {
      let withPulls = 0;
      let withOwn = 0;
      let variances = 0;
      for (let i = 0; i < draws.length; i++) {
        const variance = 1 / (precision + 1 / transform.scaleOf(j, draws[i]) ** 2);
        withPulls += variance * draws[i].slopes[j] * pulls[i];
        withOwn += variance * draws[i].slopes[j] * own[i];
        variances += variance;
      }
      precision = Math.max(
        withPulls / (isWhole ? Math.max(withOwn, variances / 4) : variances),
        (size / MOST_DISTANCE) ** 2,
      );
    }
    if (precision === 0) sites.precisions[j] = 0;
    if (!(precision > 0 && precision < Infinity)) return;
    addMultiple(parts, -1 / precision, partsOfPulls);
    addMultiple(own, -1 / precision, pulls);
    const weights = regression.weightsOf(parts, own);
    const intercept = weights.reduce((total, weight, i) => total - weight * means[row[i]], means[j] - pull / precision);
    if (!Number.isFinite(intercept)) return;
    [sites.precisions[j], sites.intercepts[j]] = [precision, intercept];
    sites.starts[j] -= weights.length;
    sites.weights.set(weights, sites.starts[j]);
    sites.columns.set(row.slice(0, weights.length), sites.starts[j]);
  }
}
