import { type Chart, fromChart, toChart } from "../adapt/coordinate.ts";

/** A coordinate `t` in which a hat has one of the engine's shapes. It never changes once it is made. */
export interface Frame {
  /** Whether `x` rises with `t`. */
  readonly rises: boolean;
  toX(t: number): number;
  fromX(x: number): number;
  /** log |dx/dt| */
  logJacobian(t: number): number;
}

export function chartFrame(chart: Chart): Frame {
  return {
    rises: chart.sign >= 0,
    toX: (t) => fromChart(chart, t),
    fromX: (x) => (chart.sign * (x - chart.anchor) < 0 ? -Infinity : toChart(chart, x)),
    logJacobian: (t) => (chart.sign === 0 ? 0 : t),
  };
}

/** Whether `x` keeps most of the precision that `t` has. Beside a pole, and far out in a tail, it does not. */
export function isResolved({ anchor, sign }: Chart, t: number): boolean {
  return sign === 0 || (Math.abs(t) < 230 && Math.exp(t) > 1e-6 * Math.abs(anchor));
}
