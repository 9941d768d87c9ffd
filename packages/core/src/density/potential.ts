import type { Expr } from "../expression/expr.ts";
import { type Chart, IDENTITY, singularPoints } from "./chart.ts";
import { ChartedPotential } from "./charted.ts";

/** One formula of a potential. It is summed over rows of data if it has columns. */
export interface Part {
  readonly columns: readonly Expr[];
  readonly smooth: Expr;
  /** 0 inside the support and Infinity outside it, where `smooth` may be NaN. */
  readonly wall: Expr;
}

/** A negative log density in `x`, up to a constant. */
export interface PotentialForm {
  readonly x: Expr;
  /** The symbols that stay fixed during a draw. */
  readonly scalars: readonly Expr[];
  /** Symbols that have a value at each point, but only a range on each piece. */
  readonly boxes: readonly Expr[];
  /** The first has no columns, and each of the others is a loop. */
  readonly parts: readonly Part[];
}

/** A potential that is analysed and compiled once. It holds no numbers, so any number of densities can share it. */
export class CompiledPotential {
  readonly form: PotentialForm;
  readonly singular: readonly number[];
  /** The first is the identity. Others are added as they are needed. */
  readonly charts: ChartedPotential[] = [];

  constructor(form: PotentialForm) {
    this.form = form;
    this.singular = singularPoints(
      form.parts.map((part) => part.smooth),
      form.x,
    );
    this.indexOf(IDENTITY);
  }

  indexOf(chart: Chart): number {
    const found = this.charts.findIndex(({ anchor, sign }) => anchor === chart.anchor && sign === chart.sign);
    return found >= 0 ? found : this.charts.push(new ChartedPotential(this.form, chart)) - 1;
  }
}
