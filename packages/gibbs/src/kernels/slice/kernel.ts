// A slice update (Neal, 2003). It is a Markov move and no exact draw. It needs only the density's values, so it takes any
// parameter, and it costs about six evaluations. It may not cross between modes.

import type { Evaluable, LocalPotential } from "@milliner/core";
import { climb, MillinerError, show, undefinedPart } from "@milliner/core";
import type { Parameter } from "../../model/joint.ts";
import type { ModelAnalysis } from "../../posterior/analysis.ts";
import { hasProperPrior } from "../../posterior/analysis.ts";
import type { Line } from "../../posterior/line.ts";
import { refuseIfImproper, refuseIfUndefined } from "../../posterior/refusals.ts";
import type { Barrier } from "../../posterior/spreads.ts";
import type { ChainContext, Kernel, Outcome, UpdateRule } from "../kernel.ts";
import { oneAtATime } from "../kernel.ts";
import type { SliceTarget } from "./sampler.ts";
import { SliceSampler } from "./sampler.ts";

/** The ends of a conditional are looked at once in this many steps, which adds 3% to their cost. */
const STEPS_PER_CHECK = 64;
/** The user is told when more than this share of the steps, and a few, proposed a point that has no density. */
const [LEAST_UNDEFINED_SHARE, FEWEST_UNDEFINED] = [0.02, 8];

/** The spacing of the points inside an edge that show a power law, on a log scale. */
const INWARD = 6;
const LEVEL = 1e-9;

export class SliceKernel implements Kernel, SliceTarget {
  readonly isSliced = true;
  readonly sampler = new SliceSampler();
  readonly barrier: Barrier | undefined;
  /** Whether an exact draw has shown the conditional to be proper. */
  isProved = false;
  private readonly line: Line;
  private readonly model: ModelAnalysis;
  private readonly chain: ChainContext;
  private ownTarget: Evaluable | undefined;
  private terms: LocalPotential | undefined;
  /** The point at which the values stand, and that from which the step set out, with its potential. */
  private point = 0.5;
  private from = 0.5;
  private present = 0.5;
  /** Since the last window opened. */
  private steps = 0;
  private undefinedSteps = 0;
  private metUndefined = false;

  /** An optional line may have a potential of its own, in place of the terms along it. */
  constructor(line: Line, model: ModelAnalysis, chain: ChainContext, target?: Evaluable) {
    this.ownTarget = target;
    this.barrier = model.collapses.barrierOf(line.motions.keys(), line.without);
    this.line = line;
    this.model = model;
    this.chain = chain;
  }

  get potential(): LocalPotential {
    this.terms ??= this.model.potentialOf(this.line);
    return this.terms;
  }

  private get target(): Evaluable {
    this.ownTarget ??= this.model.around([...this.line.motions.keys()], this.potential);
    return this.ownTarget;
  }

  step(): Outcome {
    const { line, chain, sampler, target } = this;
    const { values, random, phase } = chain;
    if (this.barrier?.(values) || Number.isNaN(line.open(values, random))) return "stayed";
    if (this.steps++ % STEPS_PER_CHECK === 0) this.checkEnds();
    let from = line.readFree(values) + (line.discrete ? random.uniform() : 0);
    if (phase === "start") from = this.climbFrom(from);
    // The intermediates stand at this point already.
    let present =
      phase !== "start" && line.nearestResolved(from) === from
        ? -line.moveFree(values, from) + target.at(values)
        : this.potentialAt(from, false);
    this.point = this.from = from;
    if (!Number.isFinite(present)) {
      if (!line.parameter) return "stayed";
      if (phase === "start") this.refuseStart(line.parameter);
      // Any point with a density is better than this one.
      present = Infinity;
    }
    this.metUndefined = false;
    this.present = present;
    const to = sampler.step(this, from, present, random);
    if (to !== this.point) this.moveTo(to);
    if (this.barrier?.(values)) this.moveTo(from);
    if (phase === "warm-up") sampler.learn(Math.abs(to - from));
    if (this.metUndefined && phase === "sampling") this.noteUndefined();
    return "moved";
  }

  potentialAt(u: number, isProposal: boolean): number {
    const edge = this.line.nearestResolved(u);
    const logJacobian = this.moveTo(u);
    if (logJacobian === -Infinity) return Infinity;
    if (edge !== u) return this.beyondEdge(u, edge, logJacobian);
    const { target } = this;
    const value = target.at(this.chain.values);
    if (value > -Infinity && !target.isLostInRounding) return value - logJacobian;
    // Further off than half a width, the density would be negligible anyway.
    const isNear = isProposal && Math.abs(u - this.from) < Math.exp(this.sampler.logWidth) / 2;
    if (isNear && this.chain.phase === "sampling" && this.line.parameter && !this.metUndefined)
      this.metUndefined = target.isLostInRounding || undefinedPart(this.potential, this.chain.values) !== undefined;
    return Infinity;
  }

  adapt(): void {
    this.sampler.forget();
    this.steps = 0;
  }

  save(): number[] {
    return [this.sampler.logWidth, this.steps, this.undefinedSteps, Number(this.isProved)];
  }

  restore(numbers: readonly number[]): void {
    if (numbers.length < 4 || !numbers.slice(0, 4).every(Number.isFinite)) return;
    [this.sampler.logWidth, this.steps, this.undefinedSteps] = numbers;
    this.isProved = numbers[3] === 1;
  }

  /**
   * Beyond the edge the value itself stands still, and only its stored logs go on. The terms that read the value are
   * continued as the power law that they follow just inside. If they follow none, the point is given up.
   */
  private beyondEdge(u: number, edge: number, logJacobian: number): number {
    const { target } = this;
    const inside = (k: number, logs: number): number => {
      this.moveTo(logs, edge + Math.sign(edge - u) * k * INWARD);
      const value = target.at(this.chain.values);
      return value > -Infinity && !target.isLostInRounding ? value : Infinity;
    };
    const [near, middle, far] = [1, 2, 3].map((k) => inside(k, u));
    const rise = near - middle;
    const continued = near + rise * (1 + Math.abs(u - edge) / INWARD) - logJacobian;
    const atEdge = inside(1, edge) + rise - this.moveTo(edge);
    this.moveTo(u);
    // A wall that reads the value cannot follow the logs. What it leaves level would have no end, and would trap the chain.
    if (Math.abs(continued - atEdge) <= LEVEL * Math.abs(u - edge)) return Infinity;
    if (Math.abs(rise - (middle - far)) < 0.01 * (1 + Math.abs(rise))) return continued;
    this.metUndefined ||= this.line.parameter !== undefined && near - logJacobian < this.present + 3;
    return Infinity;
  }

  private moveTo(u: number, rounded: number = u): number {
    const logJacobian = this.line.moveFree(this.chain.values, u, rounded);
    this.target.propagate(this.chain.values);
    this.point = u;
    return logJacobian;
  }

  /** Far out in a tail the slice reaches as far out on the other side, where the density may be flat. */
  private climbFrom(u: number): number {
    const [point, scales] = [Float64Array.of(u), Float64Array.of(1)];
    climb(point, scales, ([at]) => -this.potentialAt(at, false), 3, 60);
    this.sampler.logWidth = Math.log(2 * Math.min(scales[0], 1 + Math.abs(point[0])));
    return point[0];
  }

  private checkEnds(): void {
    const { parameter } = this.line;
    const { chain } = this;
    if (!parameter || !chain.isStrict) return;
    if (!this.model.beyondTerms.has(parameter.storage.index)) refuseIfImproper(parameter, this.potential, chain.values);
    if (chain.phase !== "sampling" || this.isProved || hasProperPrior(parameter)) return;
    chain.warn(
      `The prior of ${show(parameter.name)} may be improper, and its conditional was only probed, not proved, to have a finite mass. ` +
        "A prior such as a wide normal would settle that.",
    );
  }

  private refuseStart(parameter: Parameter): never {
    refuseIfUndefined(parameter, this.potential, this.chain.values);
    throw new MillinerError(
      "ZERO_DENSITY",
      "No value was found at which its density is positive. Look for data that the model cannot produce.",
    );
  }

  private noteUndefined(): void {
    if (++this.undefinedSteps < Math.max(FEWEST_UNDEFINED, LEAST_UNDEFINED_SHARE * this.steps)) return;
    this.chain.warn(
      `The density is undefined, or lost in rounding, at some values of ${show(this.line.parameter?.name)} near the draws. They were taken ` +
        "as impossible. If they are, say so in the priors. If not, look for a negative sd or rate, or for huge terms that cancel.",
    );
  }
}

export const sliceRule: UpdateRule = {
  name: "slice",
  methods: ["auto"],
  claim: oneAtATime((parameter, model) => ({
    method: "slice",
    kernel: (chain) => new SliceKernel(model.lineOf(parameter), model, chain),
  })),
};
