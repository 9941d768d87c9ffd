// The one mechanism for hierarchies. A site is a Gaussian that stands for all that a member meets besides its prior, as in
// expectation propagation. The member's coordinate is standardised by its prior times its site (Kleppe, 2019). So it is
// non-centred where the prior is the tighter, centred where the data are, and changes from one to the other as the scale moves.

import type { Sites, Transform } from "../../posterior/transform.ts";

/** A site's mean lies within about so many of its sds from the draws, so that a weak one cannot pull far. */
const MOST_DISTANCE = 5;
/** The weighted sums: of 1, the free value, its slope, the slope less the prior's, and the product of those two. */
const SUMS = 5;

/** Fits sites to draws. A member's descendants follow it by their present sites, so a chain takes a few rounds. */
export class SiteFit {
  private readonly transform: Transform;
  private readonly sums: Float64Array;

  constructor(transform: Transform) {
    this.transform = transform;
    this.sums = new Float64Array(SUMS * transform.links.length);
  }

  /** Takes the draw whose gradient the transform has just pulled back. */
  add(): void {
    const { transform, sums } = this;
    for (let j = 0, at = 0; j < transform.links.length; j++, at += SUMS) {
      const link = transform.links[j];
      if (!link.hasStandardForm) continue;
      const [location, scale] = transform.priorOf(link);
      const rest = link.slope - (link.free - location) / (scale * scale);
      const weight = link.sd * link.sd;
      sums[at] += weight;
      sums[at + 1] += weight * link.free;
      sums[at + 2] += weight * link.slope;
      sums[at + 3] += weight * rest;
      sums[at + 4] += weight * rest * link.slope;
    }
  }

  /** By Stein's identity, the covariance of any function with the slope is the mean of that function's derivative. */
  sites(): Sites {
    const sites = this.transform.centred();
    for (let j = 0; j < sites.means.length; j++) {
      const [weight, ...rest] = this.sums.subarray(SUMS * j, SUMS * (j + 1));
      const [free, slope, pull, product] = rest.map((total) => total / weight);
      const precision = Math.max(product - pull * slope, (pull / MOST_DISTANCE) ** 2);
      if (!(precision < Infinity)) continue;
      sites.precisions[j] = precision;
      sites.means[j] = precision > 0 ? free - pull / precision : free;
    }
    return sites;
  }
}
