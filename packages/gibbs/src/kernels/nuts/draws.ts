// The latest draws of a warm-up, from which sites and a metric are learnt. They are kept as values, since the coordinates change.

import { LeafStorage, type Pulse } from "@milliner/core";
import { Sample } from "../../metric/sample.ts";
import { type Parameter, packed, unpack } from "../../model/joint.ts";
import type { FreeDensity } from "../../posterior/density.ts";
import type { Posterior } from "../../posterior/posterior.ts";
import { standardised } from "../history.ts";
import { SiteFit } from "./sites.ts";

/** So many draws are kept as take about 100 MB, within these limits. */
const [MOST_NUMBERS, FEWEST_DRAWS, MOST_DRAWS] = [2e6, 64, 400];
const { savedLength } = LeafStorage;

interface Draw {
  readonly values: Float64Array;
  /** The posterior's slopes there, once they have been needed, or null if it has none. */
  slopes?: Float64Array | null;
}

export class Draws {
  private readonly posterior: Posterior;
  private readonly parameters: readonly Parameter[];
  private readonly most: number;
  private draws: Draw[] = [];

  constructor(posterior: Posterior) {
    this.posterior = posterior;
    this.parameters = posterior.joint.parameters;
    this.most = Math.min(Math.max(MOST_NUMBERS / this.parameters.length, FEWEST_DRAWS), MOST_DRAWS);
  }

  get count(): number {
    return this.draws.length;
  }

  add(values: Float64Array): void {
    if (this.draws.push({ values: packed(this.parameters, values) }) > this.most) this.draws.shift();
  }

  keepLatest(count: number): void {
    this.draws = this.draws.slice(Math.max(this.count - count, 0));
  }

  /** The correlation of successive draws among the latest, of each smooth parameter or of its log. It is 1 if it never moved. */
  autocorrelations(latest: number): number[] {
    const draws = this.draws.slice(-latest);
    const smooth = new Set(this.posterior.smooth);
    const series = new Float64Array(draws.length);
    return this.parameters.flatMap((parameter, i) => {
      if (!smooth.has(parameter)) return [];
      const at = i * savedLength + Number(parameter.leaf.low >= 0);
      for (let k = 0; k < draws.length; k++) series[k] = draws[k].values[at];
      const { autocorrelation } = standardised(series);
      return Number.isNaN(autocorrelation) ? 1 : autocorrelation;
    });
  }

  /** Gives a density new sites. */
  fitSites(density: FreeDensity, pulse: Pulse): void {
    const fit = new SiteFit(density.transform);
    this.visit(density, pulse, () => fit.add());
    density.sites = fit.sites();
  }

  /** The draws and their gradients in a density's coordinates. */
  sampleIn(density: FreeDensity, pulse: Pulse): Sample {
    const sample = new Sample(density.dimension, this.count);
    this.visit(density, pulse, (point, gradient) => sample.add(point, gradient));
    return sample;
  }

  private visit(density: FreeDensity, pulse: Pulse, take: (point: Float64Array, gradient: Float64Array) => void): void {
    const { transform, values, sites, slopes, dimension } = density;
    const [point, gradient] = [new Float64Array(dimension), new Float64Array(dimension)];
    const present = packed(this.parameters, values);
    for (const draw of this.draws) {
      pulse();
      unpack(this.parameters, draw.values, values);
      if (draw.slopes === undefined)
        draw.slopes = this.posterior.potential(values, slopes) < Infinity ? packed(this.parameters, slopes) : null;
      if (!draw.slopes || !density.read(point)) continue;
      unpack(this.parameters, draw.slopes, slopes);
      transform.pullBack(values, sites, slopes, gradient);
      take(point, gradient);
    }
    this.posterior.moveTo(values, present);
  }
}
