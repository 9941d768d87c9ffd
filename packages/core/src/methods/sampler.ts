import { LARGE_POTENTIAL } from "../density/density.ts";
import { BulkSampler } from "../envelope/bulk.ts";
import { type Counts, Drawer } from "../envelope/drawer.ts";
import { logMassBounds } from "../envelope/integral.ts";
import type { Instance, Method } from "../envelope/method.ts";
import { refine } from "../envelope/refine.ts";
import { cdfBounds, Snapshot } from "../envelope/snapshot.ts";
import { MillinerError, show } from "../errors.ts";
import { checkCount } from "../options.ts";
import { Random, seedOf } from "../random/random.ts";
import { asTarget } from "../targets/arguments.ts";
import type { Target } from "../targets/target.ts";
import { Gars } from "./gars/gars.ts";
import { Tracker } from "./gars/tracker.ts";
import { checkNumber, checkOptions, type MethodName, type SamplerOptions } from "./options.ts";
import { Parameters } from "./parameters.ts";
import { Rou } from "./rou/rou.ts";
import { checkOffset, type Source, sourceOf } from "./source.ts";
import { Verified } from "./verify.ts";
import { type Hat, viewOf } from "./view.ts";

/** What a sampler has done since it was made. */
export interface SamplerStats {
  /** The method in use, which is never `"auto"`. */
  readonly method: MethodName;
  /** Points drawn from the hat. */
  readonly proposals: number;
  /** Proposals that became draws. */
  readonly accepted: number;
  /** Evaluations of the density at a point, for proposals and for the hat. Bounding a formula on a piece is not one. */
  readonly evaluations: number;
  /** How many pieces the hat has now. */
  readonly pieces: number;
  /** `accepted / proposals`, or 1 before the first proposal. */
  readonly acceptanceRate: number;
}

/** A stream of exact, independent draws from one target. Make one with {@link sampler}. */
export interface Sampler {
  /** The seed that repeats these draws, also if none was given. It is undefined if `random` was given. */
  readonly seed: number | string | undefined;
  /** The counts so far. Each reading is a new object. */
  readonly stats: SamplerStats;
  /** One draw. */
  draw(): number;
  /** The same numbers as `count` calls of `draw`, sooner. Given an array in place of a count, it fills and returns that. */
  sample(count: number | Float64Array): Float64Array;
  /** Gives new values to {@link parameter} leaves, by name. If they are refused, the sampler stays as it was. */
  set(values: Readonly<Record<string, number>>): void;
  /**
   * Bounds on the log of the integral, or the sum, of the density as it was written. They are at most `tolerance` apart,
   * 0.01 by default, unless that would take more than 32,768 pieces. It does not change later draws.
   */
  logMass(tolerance?: number): [lower: number, upper: number];
  /** Bounds on the cumulative distribution function at `x`. `tolerance` is as for `logMass`. */
  cdf(x: number, tolerance?: number): [lower: number, upper: number];
  /** A copy of the present hat and squeeze, for figures. */
  hat(): Hat;
}

const DEFAULT_TOLERANCE = 0.01;

/** An instance, and the numbers that it was last loaded with. */
interface Loaded {
  readonly instance: Instance;
  /** The instance's method, or its verifier. */
  readonly method: Method;
  /** For GARS, which can start from a guess. */
  readonly tracker: Tracker | undefined;
  readonly values: Float64Array;
  offset: number;
}

/** Tests a hat that was built without its verifier, if there is one. */
function verifyAnew({ method, tracker }: Loaded): void {
  if (!(method instanceof Verified)) return;
  tracker?.show();
  method.testAll();
}

class AdaptiveSampler implements Sampler {
  readonly seed: number | string | undefined;
  private readonly source: Source;
  private readonly parameters: Parameters;
  private readonly random: Random;
  private readonly drawer: Drawer;
  private readonly verify: boolean;
  private readonly single = new Float64Array(1);
  private current: Loaded;
  /** `set` builds its hat here, so that a refusal leaves the current one untouched. */
  private spare: Loaded | undefined;
  /** `logMass` and `cdf` refine a hat of their own. */
  private measured: { method: Method; offset: number; snapshot?: Snapshot } | undefined;
  private bulk: BulkSampler | undefined;
  private drawn = 0;
  /** Drawing on after an error would leave out the points that raise it, so it is raised again. */
  private failure: unknown;

  constructor(target: Target, options: SamplerOptions) {
    const method = checkOptions(options);
    const seed = seedOf(options);
    this.seed = options.random ? undefined : seed;
    this.random = new Random(seed, "sampler", options.random);
    this.drawer = new Drawer(this.random);
    this.verify = options.verify === true;
    this.source = sourceOf(target, method, { ...options });
    this.parameters = new Parameters(this.source.parameters);
    this.source.check(this.parameters.initial);
    this.current = this.instantiate(this.drawer.counts);
    this.current.offset = checkOffset(this.current.instance.load(this.current.values));
    this.current.method.start();
    this.source.checkResolved(this.current.instance);
  }

  get stats(): SamplerStats {
    const { proposals, accepted, evaluations } = this.drawer.counts;
    const acceptanceRate = proposals > 0 ? accepted / proposals : 1;
    const pieces = this.shown().method.envelope.count;
    return { method: this.source.name, proposals, accepted, evaluations, pieces, acceptanceRate };
  }

  draw(): number {
    if (this.failure === undefined && this.drawn < this.source.bulkAfter) {
      this.drawn++;
      try {
        return this.adaptiveDraw();
      } catch (error) {
        this.failure = error;
      }
    }
    this.fill(this.single, 1);
    return this.single[0];
  }

  sample(count: number | Float64Array): Float64Array {
    const out =
      count instanceof Float64Array ? count : new Float64Array(checkCount("The number of draws", count, 0, 2 ** 30));
    this.fill(out, out.length);
    return out;
  }

  set(values: Readonly<Record<string, number>>): void {
    this.spare ??= this.instantiate(this.drawer.counts);
    const { current, spare } = this;
    this.parameters.merge(current.values, values, spare.values);
    this.source.check(spare.values);
    spare.offset = checkOffset(spare.instance.load(spare.values));
    if (spare.tracker !== undefined && current.tracker !== undefined) {
      spare.tracker.restart(current.tracker, this.drawer);
      if (this.verify) verifyAnew(spare);
    } else spare.method.start();
    if (!(Math.abs(spare.tracker?.depth ?? spare.method.envelope.reference) < LARGE_POTENTIAL)) {
      spare.tracker?.show();
      this.source.checkResolved(spare.instance);
    }
    this.current = spare;
    this.spare = current;
    this.measured = undefined;
    this.bulk = undefined;
    this.failure = undefined;
    this.drawn = 0;
  }

  logMass(tolerance: number = DEFAULT_TOLERANCE): [number, number] {
    const [own, refined] = [this.shown(), this.measure(tolerance)].map(({ method, offset }) => {
      const [lower, upper] = logMassBounds(method);
      const slack = 4 * Number.EPSILON * Math.abs(offset);
      return [lower - offset - slack, upper - offset + slack];
    });
    const [lower, upper] = [Math.max(own[0], refined[0]), Math.min(own[1], refined[1])];
    // Where both are exact, rounding can make them cross.
    return [Math.min(lower, upper), Math.max(lower, upper)];
  }

  cdf(x: number, tolerance: number = DEFAULT_TOLERANCE): [number, number] {
    checkNumber("x", x);
    const measured = this.measure(tolerance);
    if (measured.snapshot?.pieces.length !== measured.method.envelope.count) measured.snapshot = undefined;
    measured.snapshot ??= this.snapshot(measured.method);
    return cdfBounds(measured.snapshot, x);
  }

  hat(): Hat {
    const { instance, values, offset } = this.shown();
    const { method, load } = this.source.inspector();
    const constant = load(values);
    const { low, high, discrete } = this.source.domain;
    const logDensity = (x: number): number =>
      x >= low && x <= high && (discrete ? Number.isInteger(x) : Number.isFinite(x))
        ? -method.potential(0, x) - constant
        : -Infinity;
    const rho = instance.method instanceof Rou ? instance.method.rho : undefined;
    return viewOf(this.source.name, this.snapshot(instance.method), offset, logDensity, rho);
  }

  private fill(out: Float64Array, count: number): void {
    if (this.failure !== undefined) throw this.failure;

    const adaptive = Math.min(count, Math.max(this.source.bulkAfter - this.drawn, 0));
    this.drawn += count;
    try {
      for (let i = 0; i < adaptive; i++) out[i] = this.adaptiveDraw();
      if (adaptive === count) return;
      this.bulk ??= this.buildBulk();
      this.bulk.fill(out, adaptive, count);
    } catch (error) {
      this.failure = error;
      throw error;
    }
  }

  private instantiate(counts: Counts): Loaded {
    const instance = this.source.instantiate(counts);
    const method = this.verify ? new Verified(instance.method, counts) : instance.method;
    const tracker =
      this.source.name === "gars" && instance.method instanceof Gars ? new Tracker(instance.method) : undefined;
    return { instance, method, tracker, values: this.parameters.initial.slice(), offset: 0.5 };
  }

  private adaptiveDraw(): number {
    const { drawer, current } = this;
    const { tracker } = current;
    if (tracker !== undefined && tracker.tangents.patience > 0) {
      if (tracker.tangents.draw(drawer, this.random)) return tracker.gars.toX(drawer.frame, drawer.t);
      tracker.leaveTangents();
      verifyAnew(current);
    }
    return drawer.draw(current.method);
  }

  /** The current instance, with its hat in its envelope. */
  private shown(): Loaded {
    this.current.tracker?.show();
    return this.current;
  }

  private buildBulk(): BulkSampler {
    const { method, tracker } = this.current;
    if (tracker?.tangents.patience) tracker.leaveTangents();
    else tracker?.gars.sharpen();
    verifyAnew(this.current);
    return new BulkSampler(method, this.drawer, this.random);
  }

  private measure(tolerance: number): NonNullable<AdaptiveSampler["measured"]> {
    if (!(checkNumber("tolerance", tolerance) > 0))
      throw new MillinerError("INVALID_ARGUMENT", `tolerance must be above 0, not ${show(tolerance)}.`);
    if (this.failure !== undefined) throw this.failure;
    if (!this.measured) {
      const { method, load } = this.source.inspector();
      const offset = load(this.current.values);
      method.start();
      this.measured = { method, offset };
    }
    refine(this.measured.method, Math.exp(-0.99 * tolerance));
    return this.measured;
  }

  private snapshot(method: Method): Snapshot {
    return new Snapshot(method, this.source.domain.low, this.source.domain.high);
  }
}

/**
 * A sampler of exact draws from a univariate density. A target that cannot be sampled is refused here, with the reason.
 *
 * @example
 * ```ts
 * const well = fromPotential((x) => square(sub(4, square(x))));
 * sampler(well, { seed: 1 }).sample(1000); // about half near -2, and half near 2
 * ```
 */
export function sampler(target: Target, options: SamplerOptions = {}): Sampler {
  return new AdaptiveSampler(asTarget(target, "The first argument of sampler"), options);
}
