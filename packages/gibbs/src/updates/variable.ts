import {
  type Conditional,
  categoricalVariate,
  type Density,
  type Drawer,
  type Envelope,
  Gars,
  MillinerError,
  POINT_BOXES,
  POINT_T,
  POINT_VALUE,
  type Random,
  toChart,
} from "@milliner/core";
import { type ClosedForm, closedFormOf, type Drawn } from "./closed-forms.ts";
import { Limits } from "./limits.ts";

/** A discrete variable with at most this many values has them all evaluated. */
const MOST_ENUMERATED = 256;
/** The mean distance between two independent Gaussian draws is 1 / 0.886 standard deviations. */
const SPREAD_PER_JUMP = 0.886;

/** The prover takes about as long as this many pieces. */
const PIECES_PER_PROOF = 100;

/** What the updates of one chain read and write. */
export interface ChainContext {
  readonly values: Float64Array;
  /** For each variable, the typical spread of its conditional in its chart, or NaN before its first draw. */
  spreads: Float64Array;
  readonly random: Random;
  readonly drawer: Drawer;
  /** The work of the last adaptive draw: its pieces, and its uses of the prover. */
  work: number;
  /** How many times one draw may use the prover. */
  readonly mostProofs: number;
}

export type UpdateMethod = ClosedForm["name"] | "enumeration" | "gars";

/** The variable of one conditional, and the means to draw it exactly. */
export class Variable {
  readonly method: UpdateMethod;
  readonly density: Density;
  /** The interval to draw in. A caller may narrow it before each draw. */
  low: number;
  high: number;
  /** The last draw. */
  readonly drawn: Drawn = { x: 0.5, log: 0.5, logComplement: 0.5 };
  private readonly conditional: Conditional;
  private readonly closedForm: ClosedForm | undefined;
  private readonly gars: Gars;
  private readonly limits: Limits | undefined;
  private points: Float64Array | undefined;
  private weights: Float64Array | undefined;

  constructor(conditional: Conditional, density: Density, envelope: Envelope, useClosedForms: boolean) {
    this.conditional = conditional;
    this.density = density;
    this.low = density.low;
    this.high = density.high;
    const limits = new Limits(conditional);
    this.limits = limits.exist ? limits : undefined;
    this.gars = new Gars(density, envelope);
    this.closedForm = useClosedForms ? closedFormOf(conditional, density) : undefined;
    const isSmall = density.discrete && density.high - density.low < MOST_ENUMERATED;
    this.method = this.closedForm?.name ?? (isSmall ? "enumeration" : "gars");
  }

  /** Draws into `drawn`. `current` is the present value, which only tells the sampler where to look first. */
  draw(chain: ChainContext, slot: number, current: number): void {
    const { drawn, closedForm } = this;
    this.conditional.load(chain.values);
    this.confine();
    drawn.log = Number.NaN;
    drawn.logComplement = Number.NaN;
    if (
      closedForm === undefined
        ? this.method === "enumeration" && this.enumerate(chain.random)
        : closedForm.draw(chain.random, drawn)
    ) {
      chain.drawer.counts.proposals++;
      chain.drawer.counts.accepted++;
    } else this.drawAdaptively(chain, slot, current);
  }

  private confine(): void {
    const { density, limits } = this;
    limits?.narrow(this.low, this.high);
    const { low, high } = limits ?? this;
    if (low === density.low && high === density.high) return;
    density.confine(density.discrete ? Math.ceil(low) : low, density.discrete ? Math.floor(high) : high);
    if (density.segments.length > 0) return;
    throw new MillinerError(
      "ZERO_DENSITY",
      "The supports of its prior and of its data leave it no value. Widen the prior, or correct the data.",
    );
  }

  private drawAdaptively(chain: ChainContext, slot: number, current: number): void {
    const { spreads, drawer } = chain;
    const { gars, density, drawn } = this;
    const { segments } = density;
    density.effort = 0;
    density.mostEffort = chain.mostProofs * (Math.min(density.data.length, 200) + 1) + 40 * density.data.length;
    let k = 0;
    while (k < segments.length - 1 && current > segments[k].high) k++;
    const { chart } = segments[k];
    let from = toChart(gars.charts[chart], current);
    let spread = spreads[slot];
    if (spread > 0 && from - from === 0) gars.startNear(k, from, spread);
    else {
      gars.start();
      from = toChart(gars.charts[chart], drawer.draw(gars));
      spread = Number.NaN;
    }
    drawn.x = drawer.draw(gars);
    chain.work = gars.envelope.count + (PIECES_PER_PROOF * density.effort) / (density.data.length + 1);
    const { anchor, sign } = gars.charts[drawer.frame];
    if (sign > 0 && anchor === 0) drawn.log = drawer.t;
    if (sign < 0 && anchor === 1) drawn.logComplement = drawer.t;
    const jump =
      Math.abs((drawer.frame === chart ? drawer.t : toChart(gars.charts[chart], drawn.x)) - from) * SPREAD_PER_JUMP;
    if (!(jump < Infinity)) return;
    // A jump far beyond the spread is the chain finding its way, and says little about the spread.
    const learnt =
      spread > 0 ? (jump < spread / 64 ? 0.7 * spread : 0.9 * spread + 0.1 * Math.min(jump, 8 * spread)) : jump;
    spreads[slot] = Math.max(learnt, density.discrete ? 1 : 1e-13 * Math.abs(from), 1e-300);
  }

  private enumerate(random: Random): boolean {
    const { density } = this;
    const count = density.high - density.low + 1;
    this.points ??= new Float64Array((this.high - this.low + 1) * POINT_BOXES);
    this.weights ??= new Float64Array(this.high - this.low + 1);
    const { points, weights } = this;
    for (let i = 0; i < count; i++) points[i * POINT_BOXES + POINT_T] = density.low + i;
    density.potential.charts[0].point(density.data, density.rows, points, 0, count * POINT_BOXES);
    let least = Infinity;
    for (let i = 0; i < count; i++) {
      const value = points[i * POINT_BOXES + POINT_VALUE];
      weights[i] = Number.isNaN(value) ? density.at(0, density.low + i) : value;
      least = Math.min(least, weights[i]);
    }
    if (!Number.isFinite(least)) {
      const [code, problem] =
        least > 0
          ? (["ZERO_DENSITY", "0 at every value"] as const)
          : (["UNBOUNDED_POLE", "infinite at some value"] as const);
      throw new MillinerError(code, `Its density is ${problem}. Look for data that the model cannot produce.`);
    }
    let total = 0;
    for (let i = 0; i < count; i++) {
      weights[i] = Math.exp(least - weights[i]);
      total += weights[i];
    }
    for (let i = 0; i < count; i++) weights[i] /= total;
    this.drawn.x = density.low + categoricalVariate(random, weights, 0, count);
    return true;
  }
}
