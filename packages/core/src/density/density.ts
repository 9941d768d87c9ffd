import { MillinerError, show } from "../errors.ts";
import { type BoxRanges, carefulValue } from "./careful.ts";
import { fromChart, type Segment, segmentsOf, toChart } from "./chart.ts";
import { POINT_BOXES, POINT_T, POINT_VALUE } from "./charted.ts";
import { nanDensity } from "./explain.ts";
import type { CompiledPotential } from "./potential.ts";

export interface Domain {
  readonly low: number;
  readonly high: number;
  readonly discrete: boolean;
}

/** A potential together with the numbers that it reads. */
export class Density implements Domain {
  readonly potential: CompiledPotential;
  low: number;
  high: number;
  readonly discrete: boolean;
  segments: readonly Segment[];
  /** The variable's name, for messages. */
  readonly name: string;
  /** The scalars, and then the rows of each loop. */
  readonly data: Float64Array;
  readonly rows: Int32Array;
  /** The point last evaluated. Boxed inputs are written here before `at` is called. */
  readonly point: Float64Array;
  /** How many numbers of data the prover has read. It may be reset, and given a limit. */
  effort = 0;
  mostEffort = Infinity;
  private readonly widest: readonly Segment[];

  constructor(potential: CompiledPotential, domain: Domain, name: string, data: Float64Array, rows: Int32Array) {
    this.potential = potential;
    this.low = domain.low;
    this.high = domain.high;
    this.discrete = domain.discrete;
    this.name = name;
    this.data = data;
    this.rows = rows;
    this.point = new Float64Array(POINT_BOXES + potential.form.boxes.length);
    const singular = domain.discrete ? [] : potential.singular;
    this.segments = segmentsOf(domain.low, domain.high, singular, (chart) => potential.indexOf(chart));
    this.widest = this.segments;
  }

  /** Moves the ends of the domain, within the one that the density was made with. */
  confine(low: number, high: number): void {
    this.low = low;
    this.high = high;
    const segments: Segment[] = [];
    for (const whole of this.widest) {
      const from = Math.max(whole.low, low);
      const to = Math.min(whole.high, high);
      if (this.discrete ? from > to : from >= to) continue;
      const chart = this.potential.charts[whole.chart];
      const first = toChart(chart, from);
      const last = toChart(chart, to);
      segments.push({ chart: whole.chart, a: Math.min(first, last), b: Math.max(first, last), low: from, high: to });
    }
    this.segments = segments;
  }

  /** Counts one use of the prover. */
  spend(): void {
    this.effort += this.data.length + 1;
    if (this.effort <= this.mostEffort) return;
    throw new MillinerError(
      "LIMIT_EXCEEDED",
      `Bounding the density of ${this.name} takes too long, probably because its formula overflows. Centre and scale the data, or narrow the prior.`,
    );
  }

  /** The potential at `t`, with the chart's Jacobian. It is never NaN. */
  at(chart: number, t: number): number {
    const { point } = this;
    point[POINT_T] = t;
    this.potential.charts[chart].point(this.data, this.rows, point, 0, 1);
    const value = point[POINT_VALUE];
    return value - value === 0 ? value : this.settle(chart, t, value);
  }

  /** The nearest double to the point `t` of a chart, inside the domain. */
  toX(chart: number, t: number): number {
    return Math.min(Math.max(fromChart(this.potential.charts[chart], t), this.low), this.high);
  }

  /** Refuses a potential below its hat's, unless rounding accounts for it. */
  checkBelowHat(chart: number, t: number, value: number, hat: number): void {
    const { point } = this;
    point[POINT_T] = t;
    this.potential.charts[chart].error(this.data, this.rows, point, 0, 1);
    if (hat - value > 64 * Number.EPSILON * point[POINT_VALUE])
      throw hatViolated(this.name, this.toX(chart, t), hat - value);
  }

  private settle(chart: number, t: number, quick: number): number {
    const boxRanges: BoxRanges = (k) => [this.point[POINT_BOXES + k], this.point[POINT_BOXES + k]];
    const value = carefulValue(this, chart, t, boxRanges);
    if (!Number.isNaN(value)) return value;
    if (Number.isNaN(quick)) throw nanDensity(this, this.toX(chart, t), boxRanges);
    return quick;
  }
}

export function hatViolated(name: string, x: number, excess: number): MillinerError {
  return new MillinerError(
    "HAT_VIOLATED",
    `At ${name} = ${show(x)} the log density is ${show(excess)} above its hat, so no draw can be trusted. ` +
      "For a formula this is a fault in Milliner: please report it with the model. A plain function does not have the shape that its method needs: write it as a formula.",
  );
}
