import {
  type Chart,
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
  STEP,
  toChart,
} from "@milliner/core";
import { type ClosedForm, closedFormOf, type Drawn } from "./closed-forms.ts";
import { beginGuess, centreOf, cutsOf, GUESS_LENGTH, improveGuess, noteRejection, spreadOf } from "./guess.ts";
import { HatCache, isCacheable } from "./hat-cache.ts";
import { Limits } from "./limits.ts";

/** A discrete variable with at most this many values has them all evaluated. */
const MOST_ENUMERATED = 256;
/** A rough hat is left as it is for this many proposals. */
const PLAIN_PROPOSALS = 3;

/** The prover takes about as long as this many pieces. */
const PIECES_PER_PROOF = 100;
/** On long sums the prover is used less often, so that it reads about this many numbers at most. */
const MOST_EFFORT = 1e6;

/** What the updates of one chain read and write. */
export interface ChainContext {
  readonly values: Float64Array;
  /** What the chain has learnt of where each variable lies. */
  guesses: Float64Array;
  /** By slot, the caches of hats that are in use. */
  readonly caches: readonly (HatCache | undefined)[];
  readonly random: Random;
  readonly drawer: Drawer;
  /** A count of the work of adaptive draws: their pieces, and their uses of the prover. */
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
  readonly conditional: Conditional;
  private readonly closedForm: ClosedForm | undefined;
  private readonly gars: Gars;
  private readonly limits: Limits | undefined;
  private caches: Map<string, HatCache> | undefined;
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
    } else if (!this.drawFromCache(chain, slot)) this.drawAdaptively(chain, slot, current);
  }

  /** The numbers through which the conditional last changed, if they are few enough for its hats to be cached. */
  changingNumbers(): Float64Array | undefined {
    const { conditional } = this;
    if (this.method !== "gars" || this.limits || this.density.discrete || !isCacheable(conditional)) return undefined;
    return Float64Array.from(conditional.changing, (address) => conditional.data[address]);
  }

  /** Chains that have cells of the same widths share their hats. */
  cacheFor(widths: Float64Array): HatCache {
    this.caches ??= new Map();
    const cache = this.caches.get(widths.join()) ?? new HatCache(this.conditional, this.density, widths);
    this.caches.set(widths.join(), cache);
    return cache;
  }

  private drawFromCache({ caches, drawer, random }: ChainContext, slot: number): boolean {
    const cache = slot < caches.length ? caches[slot] : undefined;
    if (cache === undefined) return false;
    this.drawn.x = cache.draw(drawer, random);
    if (Number.isNaN(this.drawn.x)) return false;
    this.keepLog(cache.density.potential.charts[drawer.frame], drawer.t);
    return true;
  }

  private keepLog({ anchor, sign }: Chart, t: number): void {
    if (sign > 0 && anchor === 0) this.drawn.log = t;
    if (sign < 0 && anchor === 1) this.drawn.logComplement = t;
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
    const { guesses, drawer } = chain;
    const { gars, density, drawn } = this;
    const { segments } = density;
    const at = slot * GUESS_LENGTH;
    density.effort = 0;
    density.mostEffort =
      Math.min(chain.mostProofs, 40 + MOST_EFFORT / (density.data.length + 1)) * (density.data.length + 1);
    let k = 0;
    while (k < segments.length - 1 && current > segments[k].high) k++;
    const frame = segments[k].chart;
    const chart = gars.charts[frame];
    const before = toChart(chart, current);
    const leastSpread = density.discrete ? 1 : 1e-13 * Math.abs(before) + 1e-300;
    if (spreadOf(guesses, at) > 0 && before - before === 0) {
      const centre = centreOf(guesses, at, before);
      this.startNear(k, centre, guesses, at);
      drawn.x = this.drawFromRoughHat(chain, at, centre);
      const after = drawer.frame === frame ? drawer.t : toChart(chart, drawn.x);
      if (after - after === 0) improveGuess(guesses, at, before, centre, after, leastSpread);
    } else {
      gars.start();
      const first = toChart(chart, drawer.draw(gars));
      drawn.x = drawer.draw(gars);
      if (Number.isFinite(first + toChart(chart, drawn.x)))
        beginGuess(guesses, at, first, toChart(chart, drawn.x), leastSpread);
    }
    chain.work += gars.envelope.count + (PIECES_PER_PROOF * density.effort) / (density.data.length + 1);
    this.keepLog(gars.charts[drawer.frame], drawer.t);
  }

  private startNear(segment: number, centre: number, guesses: Float64Array, at: number): void {
    try {
      this.gars.startNear(segment, centre, spreadOf(guesses, at), cutsOf(guesses, at));
    } catch (error) {
      // Cuts that all lie outside the domain may leave a pole at its end unnoticed.
      if (!(error instanceof MillinerError) || error.code !== "UNBOUNDED_POLE") throw error;
      this.gars.start();
    }
  }

  /** For one draw, proposing again is cheaper than improving the hat, until rejections show that it is very loose. */
  private drawFromRoughHat({ drawer, random, guesses }: ChainContext, at: number, centre: number): number {
    const { gars } = this;
    for (let i = 0; i < PLAIN_PROPOSALS; i++) {
      const piece = gars.envelope.select(random.uniform());
      if (drawer.attempt(gars, piece, false)) return gars.toX(drawer.frame, drawer.t);
      const step = gars.envelope.pieces[piece + STEP];
      noteRejection(guesses, at, step === 0 ? 0 : drawer.t - centre);
    }
    return drawer.draw(gars);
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
