import type { Budget, Conditional, CutGuide, Density, Drawer, Envelope } from "@milliner/core";
import { Gars, LARGE_POTENTIAL, MillinerError, observeMove, redraw } from "@milliner/core";
import type { ClosedForm, Drawn } from "./closed-forms.ts";
import { closedFormOf } from "./closed-forms.ts";
import { Limits } from "./limits.ts";
import type { Line } from "./line.ts";

/** The density along a line, and the means to draw from it exactly. It holds nothing that a chain has learnt. */
export class ExactConditional {
  readonly density: Density;
  readonly closedForm: ClosedForm | undefined;
  /** The last draw. */
  readonly drawn: Drawn = { x: 0.5, log: 0.5, logComplement: 0.5 };
  private readonly conditional: Conditional;
  private hasOneMode: boolean | undefined;
  private readonly gars: Gars;
  private readonly limits: Limits | undefined;
  private readonly range: readonly [number, number];
  private readonly interval = { low: 0.5, high: 0.5 };

  constructor(conditional: Conditional, density: Density, envelope: Envelope, usesClosedForms: boolean) {
    const limits = new Limits(conditional);
    this.conditional = conditional;
    this.density = density;
    this.range = [density.low, density.high];
    this.limits = limits.exist ? limits : undefined;
    this.gars = new Gars(density, envelope);
    this.closedForm = usesClosedForms ? closedFormOf(conditional, density) : undefined;
  }

  /** Whether the formula alone shows that there is one mode. */
  get isUnimodal(): boolean {
    const { widest: segments, potential } = this.density;
    this.hasOneMode ??= segments.length === 1 && potential.isConvexIn(segments[0].chart);
    return this.hasOneMode;
  }

  /** Reads the other parameters. */
  load(values: Float64Array, line: Line): void {
    const { density, interval, drawn } = this;
    this.conditional.load(values);
    drawn.log = Number.NaN;
    drawn.logComplement = Number.NaN;
    if (!this.limits && !line.confine) return;
    interval.low = this.range[0];
    interval.high = this.range[1];
    line.confine?.(values, interval);
    this.limits?.narrow(interval);
    const { low, high } = interval;
    if (low !== density.low || high !== density.high)
      density.confine(density.discrete ? Math.ceil(low) : low, density.discrete ? Math.floor(high) : high);
    if (density.segments.length > 0) return;
    throw new MillinerError(
      "ZERO_DENSITY",
      "The supports of its prior and of its data leave it no value. Widen the prior, or correct the data.",
    );
  }

  observeMove(guide: CutGuide, from: number, to: number): void {
    observeMove(this.gars, guide, from, to);
  }

  /** Draws by GARS. `current` only tells it where to look first. */
  drawAdaptively(drawer: Drawer, budget: Budget, guide: CutGuide, current: number): void {
    const { gars, drawn } = this;
    this.density.budget = budget;
    drawn.x = redraw(gars, guide, drawer, current);
    if (Math.abs(gars.envelope.reference) > LARGE_POTENTIAL) this.density.checkResolved(drawer.frame, drawer.t);
    const { anchor, sign } = gars.charts[drawer.frame];
    if (sign > 0 && anchor === 0) drawn.log = drawer.t;
    if (sign < 0 && anchor === 1) drawn.logComplement = drawer.t;
  }
}
