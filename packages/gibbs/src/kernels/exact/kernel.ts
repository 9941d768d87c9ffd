// Exact draws along a line, for as long as they can be proved and afforded, and slice updates from then on.
//
// Trying the exact draw at every sweep, and slicing only when it runs out, would be biased: the first cuts depend on the
// present value, and so does the chance of running out. So the choice is made in warm-up, where each window gives the
// exact draw a new trial. After warm-up a line can be demoted once, and that is for good.

import { CutGuide, DensityRefusal, MillinerError, undefinedPart } from "@milliner/core";
import type { ModelAnalysis } from "../../posterior/analysis.ts";
import { hasProperPrior } from "../../posterior/analysis.ts";
import type { ExactConditional } from "../../posterior/conditional.ts";
import type { Line } from "../../posterior/line.ts";
import { aside, seemsImproperAt } from "../../posterior/refusals.ts";
import type { Window } from "../../run/warm-up.ts";
import type { ChainContext, Kernel, Outcome } from "../kernel.ts";
import { countDirectDraws } from "../kernel.ts";
import { SliceKernel } from "../slice/kernel.ts";
import { gapToOtherMode } from "../slice/other-modes.ts";
import { Allowance, namedMethodLimit } from "./allowance.ts";

/** A draw has crossed between modes if the density midway is lower than at both ends by this much, on the log scale. */
const VALLEY = 4;
/** Other modes are looked for in so many steps of each window, and one within this of the deepest is worth crossing to. */
const [LOOKS, NEAR_GAP] = [3, 10];

export class ExactKernel implements Kernel {
  isSliced = false;
  private readonly line: Line;
  private readonly conditional: ExactConditional;
  private readonly model: ModelAnalysis;
  private readonly chain: ChainContext;
  private readonly guide = new CutGuide();
  private readonly allowance: Allowance;
  private readonly slice: SliceKernel;
  /** Whether a draw of the present window has crossed between modes. */
  private hasCrossed = false;
  private readonly isStandby: boolean;
  private awaitsModes: boolean;
  private looksLeft = 0;

  /** As a standby, it makes slice updates until the conditional is seen to have more than one mode. */
  constructor(line: Line, conditional: ExactConditional, model: ModelAnalysis, chain: ChainContext, isStandby = false) {
    this.isSliced = this.awaitsModes = this.isStandby = isStandby;
    this.line = line;
    this.conditional = conditional;
    this.model = model;
    this.chain = chain;
    this.allowance = new Allowance(conditional, model.adaptiveCount);
    this.slice = new SliceKernel(line, model, chain);
  }

  step(): Outcome {
    if (!this.isStandby || this.looksLeft === 0) return this.drawOrSlice();
    this.looksLeft--;
    const gap = gapToOtherMode(this.line, this.slice, this.chain.values);
    if (this.awaitsModes && gap < Infinity) this.isSliced = this.awaitsModes = false;
    const outcome = this.drawOrSlice();
    return gap < NEAR_GAP ? "met modes" : outcome;
  }

  private drawOrSlice(): Outcome {
    if (!this.isSliced) {
      try {
        return this.draw();
      } catch (error) {
        this.chain.budget.allow(Infinity);
        if (!(error instanceof MillinerError) || this.mustRefuse(error)) throw error;
        this.isSliced = true;
        this.allowance.failures++;
        this.guide.forget();
        this.slice.sampler.forget();
      }
    }
    // Under a named method only an optional line gets here, and it is dropped.
    if (this.model.method !== "auto") return "stayed";
    if (this.awaitsModes) return this.slice.step();
    const { line, chain } = this;
    const before = chain.phase === "warm-up" ? line.open(chain.values, chain.random) : Number.NaN;
    const outcome = this.slice.step();
    if (!Number.isNaN(before)) this.conditional.observeMove(this.guide, before, line.open(chain.values, chain.random));
    return outcome;
  }

  adapt(window: Window | undefined): void {
    this.slice.adapt();
    this.allowance.refill();
    this.looksLeft = 0;
    if (!window || window.isLast) return;
    this.looksLeft = LOOKS;
    this.isSliced = this.awaitsModes;
    this.allowance.crossesModes = this.hasCrossed;
    this.hasCrossed = false;
  }

  save(): number[] {
    const { allowance } = this;
    const own = [Number(this.isSliced), allowance.credit, Number(allowance.crossesModes)];
    return [...this.slice.save(), ...own, ...this.guide.state];
  }

  restore(numbers: readonly number[]): void {
    if (numbers.length !== this.save().length) return;
    const [isSliced, credit, crossesModes, ...guide] = numbers.slice(this.slice.save().length);
    this.slice.restore(numbers);
    this.isSliced = isSliced === 1;
    this.allowance.credit = credit;
    this.allowance.crossesModes = crossesModes === 1;
    this.guide.state.splice(0, guide.length, ...guide);
  }

  private draw(): Outcome {
    const { line, conditional, chain } = this;
    const { values } = chain;
    const { drawn, closedForm } = conditional;
    const { barrier } = this.slice;
    const current = barrier?.(values) ? Number.NaN : line.open(values, chain.random);
    if (Number.isNaN(current)) return "stayed";
    conditional.load(values, line);
    const isDirect = closedForm?.draw(chain.random, drawn);
    if (isDirect) {
      countDirectDraws(chain);
      chain.budget.spend(conditional.density.size);
    } else this.drawAdaptively(current);
    const isLearning = !isDirect && chain.phase === "warm-up";
    const before = isLearning || barrier ? line.readFree(values) : 0;
    line.moveTo(values, drawn.x, drawn.log, drawn.logComplement);
    if (barrier?.(values)) line.moveFree(values, before);
    else if (isLearning) this.slice.sampler.learn(Math.abs(line.readFree(values) - before));
    return isLearning && this.hasCrossed ? "met modes" : "moved";
  }

  private drawAdaptively(current: number): void {
    const { conditional, chain, allowance } = this;
    const { budget } = chain;
    const isNamed = this.model.method !== "auto" && this.line.parameter !== undefined;
    budget.allow(isNamed ? namedMethodLimit(conditional) : allowance.earn(chain.phase));
    conditional.drawAdaptively(chain.drawer, budget, this.guide, current);
    allowance.credit -= budget.used;
    budget.allow(Infinity);
    this.slice.isProved = true;
    if (chain.phase !== "warm-up" || isNamed || this.hasCrossed || conditional.isUnimodal) return;
    this.hasCrossed = this.isValleyBetween(current, conditional.drawn.x);
    if (!this.hasCrossed) return;
    allowance.crossesModes = true;
    allowance.refill();
  }

  private isValleyBetween(from: number, to: number): boolean {
    const { density } = this.conditional;
    const middle = density.discrete ? Math.round(from / 2 + to / 2) : from / 2 + to / 2;
    return density.quickly(middle) > Math.max(density.quickly(from), density.quickly(to)) + VALLEY;
  }

  /** Whether a refusal speaks of the model itself, and not only of what could be proved or afforded. */
  private mustRefuse(error: MillinerError): boolean {
    const { parameter } = this.line;
    const { values, isStrict } = this.chain;
    if (!parameter) return false;
    if (this.model.method !== "auto") return true;
    if (!isStrict || !(error instanceof DensityRefusal)) return false;
    const { potential } = this.slice;
    const { code, place } = error;
    if (code === "NAN_DENSITY") {
      return aside(parameter, potential, values, (moveTo) => {
        moveTo(place);
        return Number.isFinite(place) && undefinedPart(potential, values) !== undefined;
      });
    }
    const needsProof = !hasProperPrior(parameter) && (code === "UNBOUNDED_TAIL" || parameter.prior.name !== "flat");
    return needsProof || seemsImproperAt(parameter, potential, values, place);
  }
}
