import { type Chart, IDENTITY } from "../adapt/coordinate.ts";
import { curvatures } from "../bounds/curvature.ts";
import { workOf } from "../compile/work.ts";
import { dependsOn, nodesOf, rewriter } from "../expression/walk.ts";
import { type Edge, edgesOf, isRounded, placeOf, polesOf } from "./chart.ts";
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
  readonly hasJumps: boolean;
  private readonly rounded: readonly Edge[];
  private readonly fitted = new Map<string, CompiledPotential>();
  private readonly convexity: boolean[] = [];

  constructor(form: PotentialForm) {
    this.form = form;
    const formulas = form.parts.map((part) => part.smooth);
    const edges = edgesOf(formulas, form.x);
    this.singular = polesOf(edges);
    this.rounded = edges.filter(isRounded);
    const varies = dependsOn([form.x]);
    this.hasJumps = nodesOf(formulas).some(({ op, args }) => op === "select" && (varies(args[0]) || varies(args[1])));
    this.sizes = form.parts.map(({ smooth, wall }) => workOf([smooth, wall]));
    this.indexOf(IDENTITY);
  }

  /** The same potential with each root in the domain written as `x - root`, so that it is exactly where it seems. */
  fittedTo(low: number, high: number): CompiledPotential {
    const { rounded, fitted, form } = this;
    const places = rounded.map((edge) => placeOf(edge, low, high));
    if (places.every(Number.isNaN)) return this;
    if (!fitted.has(places.join())) {
      const rewrite = rewriter((node) => {
        const k = rounded.findIndex((edge, i) => edge.node === node && !Number.isNaN(places[i]));
        return rounded[k]?.rebuilt(form.x.sub(places[k]).mul(rounded[k].slope));
      });
      const parts = form.parts.map((part) => ({ ...part, smooth: rewrite(part.smooth) }));
      fitted.set(places.join(), new CompiledPotential({ ...form, parts }));
    }
    return fitted.get(places.join()) as CompiledPotential;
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
