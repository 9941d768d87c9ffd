import { type Chart, IDENTITY } from "../adapt/coordinate.ts";
import { curvatures } from "../bounds/curvature.ts";
import { workOf } from "../compile/work.ts";
import { dependsOn } from "../expression/walk.ts";
import { singularPoints } from "./chart.ts";
import { ChartedPotential } from "./charted.ts";
import type { PotentialForm } from "./form.ts";

/** A potential that is analysed and compiled once. It holds no numbers, so any number of densities can share it. */
export class CompiledPotential {
  readonly form: PotentialForm;
  readonly singular: readonly number[];
  /** The work of evaluating each part on one row. */
  readonly sizes: readonly number[];
  /** The first is the identity. Others are added as they are needed. */
  readonly charts: ChartedPotential[] = [];
  private readonly convexity: boolean[] = [];

  constructor(form: PotentialForm) {
    this.form = form;
    this.singular = singularPoints(
      form.parts.map((part) => part.smooth),
      form.x,
    );
    this.sizes = form.parts.map(({ smooth, wall }) => workOf([smooth, wall]));
    this.indexOf(IDENTITY);
  }

  /** Whether the rules of composition show the potential convex in a chart, whatever its numbers are. */
  isConvexIn(chart: number): boolean {
    const { t, parts } = this.charts[chart];
    this.convexity[chart] ??= parts.every(({ smooth }) => curvatures(dependsOn([t]))(smooth).convex);
    return this.convexity[chart];
  }

  indexOf(chart: Chart): number {
    const found = this.charts.findIndex(({ anchor, sign }) => anchor === chart.anchor && sign === chart.sign);
    return found >= 0 ? found : this.charts.push(new ChartedPotential(this.form, chart)) - 1;
  }
}
