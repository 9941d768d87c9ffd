// The latest draws of a warm-up, from which sites and a metric are learnt. They are kept as values, since the coordinates change.

import { LeafStorage } from "@milliner/core";
import { type Parameter, packed, unpack } from "../../model/joint.ts";
import type { FreeDensity } from "../../posterior/density.ts";
import type { Posterior } from "../../posterior/posterior.ts";
import { standardised } from "../history.ts";

/** So many draws are kept as take about 100 MB, within these limits. */
const [MOST_NUMBERS, FEWEST_DRAWS, MOST_DRAWS] = [2e6, 64, 400];
const { savedLength } = LeafStorage;

interface Draw {
  readonly values: Float64Array;
  /** The count of sweeps before it, and whether it is only a point on that sweep's path. */
  readonly sweep: number;
  readonly isOnPath: boolean;
  /** The posterior's slopes there, once they have been needed, or null if it has none. */
  slopes?: Float64Array | null;
}

export class Draws {
  sweeps = 0;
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

  /** Takes the values after a sweep. With `slopes` they are a point on its path instead. */
  add(values: Float64Array, slopes?: Float64Array): void {
    const { parameters, sweeps: sweep } = this;
    const draw = {
      values: packed(parameters, values),
      sweep,
      isOnPath: !!slopes,
      slopes: slopes && packed(parameters, slopes),
    };
    if (this.draws.push(draw) > this.most) this.draws.shift();
    if (!slopes) this.sweeps++;
  }

  forgetBefore(sweep: number): void {
    this.draws = this.draws.filter((draw) => draw.sweep >= sweep);
  }

  /** The correlation of successive draws among the latest, of each smooth parameter or of its log. It is 1 if it never moved. */
  autocorrelations(latest: number): number[] {
    const draws = this.draws.filter(({ isOnPath }) => !isOnPath).slice(-latest);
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

  /** Gives a density `most` draws in turn, with the posterior's slopes there, and shows `take` each point. It spoils the values. */
  visit(density: FreeDensity, most: number, take: (point: Float64Array) => void): void {
    const { values, slopes, dimension } = density;
    const point = new Float64Array(dimension);
    for (let k = 0, count = Math.min(most, this.count); k < count; k++) {
      const draw = this.draws[Math.floor((k * this.count) / count)];
      this.posterior.pulse();
      unpack(this.parameters, draw.values, values);
      if (draw.slopes === undefined)
        draw.slopes = this.posterior.potential(values, slopes) < Infinity ? packed(this.parameters, slopes) : null;
      if (!draw.slopes || !density.read(point)) continue;
      unpack(this.parameters, draw.slopes, slopes);
      take(point);
    }
  }
}
