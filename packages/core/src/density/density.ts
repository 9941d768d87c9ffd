import { fromChart, toChart } from "../adapt/coordinate.ts";
import { NO_NUMBERS, roomy } from "../arrays/growing.ts";
import { Budget } from "../budget.ts";
import { MillinerError, show } from "../errors.ts";
import type { PotentialWithData } from "./careful.ts";
import { type BoxRanges, carefulValue } from "./careful.ts";
import { type Segment, segmentsOf } from "./chart.ts";
import { POINT_BOXES, POINT_T, POINT_VALUE } from "./charted.ts";
import { lostInRounding, nanDensity } from "./explain.ts";
import type { CompiledPotential } from "./potential.ts";

/** What a call of a routine, and the bookkeeping of a piece, add to the work of the formula itself. */
const CALL_WORK = 20;

/** The bound on a log density's rounding error is about four times the error. Steps of 0.05 shift no quantile by 1%. */
const MOST_NOISE = 0.2;

/** Work that must be quick looks into rounding only where the potential is this large. */
export const LARGE_POTENTIAL = 1e12;

export interface Domain {
  readonly low: number;
  readonly high: number;
  readonly discrete: boolean;
}

/** A potential together with the numbers that it reads. */
export class Density implements Domain, PotentialWithData {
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
  /** The work of one evaluation. */
  readonly size: number;
  /** Evaluations, bounds and proofs are charged to it. */
  budget = new Budget();
  /** Whether the variable has a proper prior already, so that a refusal must not ask for one. */
  hasProperPrior: () => boolean = () => false;
  /** The segments before `confine` narrowed them. */
  readonly widest: readonly Segment[];
  private records = NO_NUMBERS;

  constructor(given: CompiledPotential, domain: Domain, name: string, data: Float64Array, rows: Int32Array) {
    const potential = domain.discrete ? given : given.fittedTo(domain.low, domain.high);
    this.potential = potential;
    this.low = domain.low;
    this.high = domain.high;
    this.discrete = domain.discrete;
    this.name = name;
    this.data = data;
    this.rows = rows;
    this.point = new Float64Array(POINT_BOXES + potential.form.boxes.length);
    this.size =
      potential.sizes.reduce(
        (total, size, k) =>
          total + size * ((rows[2 * k - 1] - rows[2 * k - 2]) / potential.form.parts[k].columns.length),
      ) + CALL_WORK;
    const singular = domain.discrete ? [] : potential.singular;
    this.segments = segmentsOf(domain.low, domain.high, singular, (chart) => potential.indexOf(chart));
    this.widest = this.segments;
  }

  /** The potential at each whole number of the domain, in order. It may be NaN. */
  tabulate(out: Float64Array): void {
    const count = this.high - this.low + 1;
    this.records = roomy(this.records, count * POINT_BOXES);
    const points = this.records;
    for (let i = 0; i < count; i++) points[i * POINT_BOXES + POINT_T] = this.low + i;
    this.potential.charts[0].point(this.data, this.rows, points, 0, count * POINT_BOXES);
    for (let i = 0; i < count; i++) out[i] = points[i * POINT_BOXES + POINT_VALUE];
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

  /** The potential at `t`, with the chart's Jacobian. It is never NaN. */
  at(chart: number, t: number): number {
    const { point } = this;
    this.budget.spend(this.size);
    point[POINT_T] = t;
    this.potential.charts[chart].point(this.data, this.rows, point, 0, 1);
    const value = point[POINT_VALUE];
    return value - value === 0 ? value : this.settle(chart, t, value);
  }

  /** The potential at `x` by the routine alone. It may be NaN. */
  quickly(x: number): number {
    this.point[POINT_T] = x;
    this.potential.charts[0].point(this.data, this.rows, this.point, 0, 1);
    return this.point[POINT_VALUE];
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

  /** Refuses a density whose terms at a typical point are so large that rounding decides its shape. */
  checkResolved(chart: number, t: number): void {
    const { point } = this;
    point[POINT_T] = t;
    this.potential.charts[chart].noise(this.data, this.rows, point, 0, 1);
    const noise = Number.EPSILON * point[POINT_VALUE];
    if (noise > MOST_NOISE && noise < Infinity) throw lostInRounding(this, this.toX(chart, t), noise);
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
