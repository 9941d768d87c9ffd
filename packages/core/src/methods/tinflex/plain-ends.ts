// What a plain function does at the ends of Tinflex's intervals.
import type { Counts } from "../../envelope/drawer.ts";
import { MillinerError } from "../../errors.ts";
import type { PlainDensity } from "../../targets/target.ts";
import { beside } from "../search.ts";
import { concavityOf, type End } from "./interval-types.ts";

/** Nearer to 0 than this, the second derivative of a power overflows. */
const NEAREST = 1e-100;

/** An end whose value is Infinity is a tail or a zero of the density. At a pole the value is -Infinity. */
export interface PlainEnd extends End {
  /** At a pole, the `a` for which the density grows like `distance^-a`. */
  readonly power?: number;
}

export const openEnd = (x: number): End => ({ x, value: Infinity, slope: Number.NaN, concavity: 0 });

/** NaN where the user's function fails. */
function orNaN(evaluate: () => number): number {
  try {
    return evaluate();
  } catch (error) {
    if (error instanceof MillinerError && error.code === "FUNCTION_FAILED") return Number.NaN;
    throw error;
  }
}

export class PlainEnds {
  private readonly plain: PlainDensity;
  private readonly derivative: (x: number) => number;
  private readonly counts: Counts;

  constructor(plain: PlainDensity, derivative: (x: number) => number, counts: Counts) {
    this.plain = plain;
    this.derivative = derivative;
    this.counts = counts;
  }

  value(x: number): number {
    this.counts.evaluations++;
    return -this.plain.logDensity(x);
  }

  /** A point inside an interval of the partition. */
  inner(x: number, bend: number): End {
    const value = this.value(x);
    if (!Number.isFinite(value)) return { ...openEnd(x), value };
    const slope = -this.derivative(x);
    const curve = -(this.plain.secondDerivative?.(x) ?? Number.NaN);
    return { x, value, slope, concavity: concavityOf(slope, curve, bend) };
  }

  /**
   * A point of the partition, as the interval in `direction` from it sees it. It may be a jump, a cusp or a pole, and the
   * functions need not be defined at it, so they are read just beside it.
   */
  outer(x: number, direction: number, bend: number): PlainEnd {
    if (!Number.isFinite(x)) return openEnd(x);
    const near = beside(x, direction, NEAREST);
    const value = orNaN(() => this.value(near));
    const slope = Math.abs(value) < Infinity ? orNaN(() => -this.derivative(near)) : Number.NaN;
    const power = slope * (near - x);
    const own = Math.abs(power) <= 1e-9 ? value : orNaN(() => this.value(x));
    // A smooth density that is steep on the scale of the doubles near x also has a power above the first threshold.
    const isSingular = Math.abs(power) > 1e-4 && !Number.isFinite(own);
    if (value === -Infinity || own === -Infinity || (isSingular && power > 0))
      return { ...openEnd(x), value: -Infinity, power };
    if (isSingular || !Number.isFinite(value + slope)) return openEnd(x);
    const curve = orNaN(() => -(this.plain.secondDerivative?.(near) ?? Number.NaN));
    return { x, value: Number.isFinite(own) ? own : value, slope, concavity: concavityOf(slope, curve, bend) };
  }

  /** The potential at `anchor + sign * exp(t)`, beside a pole. Between doubles it follows the local power law. */
  besidePole(anchor: number, sign: number, t: number): number {
    const x = anchor + sign * Math.max(Math.exp(t), Math.abs(beside(anchor, sign, NEAREST) - anchor));
    const shortfall = t - Math.log(Math.abs(x - anchor));
    return (
      -this.plain.logDensity(x) - (Math.abs(shortfall) > 1e-12 ? this.derivative(x) * (x - anchor) * shortfall : 0)
    );
  }
}
