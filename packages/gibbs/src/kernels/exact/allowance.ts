// How much work the exact draws of one conditional may take. Each draw earns some credit and spends what it used, so a
// costly draw now and then is borne, and a costly average is not. Amounts are in evaluations of the conditional. They were
// set on the models of test/gibbs: a draw that goes well takes about 20, and a slice update takes the time of about 10.

import type { ExactConditional } from "../../posterior/conditional.ts";
import type { ChainContext } from "../kernel.ts";

/** A slice update may miss another mode, so a conditional that is not proved to have one mode earns more. */
const [UNIMODAL_RATE, OTHER_RATE] = [40, 50];
/** Such conditionals also share this much work in each sweep, about 40 µs. It is most of what a small model needs. */
const SHARED_RATE = 20_000;
/** Draws that have been seen to cross between modes earn this many times more. */
const CROSSING_FACTOR = 20;
/** The credit that may be saved up: so many draws' worth, and a share of this work, which pays for a few proofs. */
const [SAVED_DRAWS, SHARED_SAVINGS] = [8, 3e6];
/** The first draw may have this many times that, to find the highest mode and to prove the tails. */
const START_FACTOR = 4;
/** Once warm-up has kept the exact draw, only a change for the worse should end it. */
const [SAMPLING_RATE_FACTOR, SAMPLING_SAVINGS_FACTOR] = [2, 10];

export class Allowance {
  credit = Number.MAX_VALUE;
  crossesModes = false;
  /** Each trial that fails halves what the next may risk. */
  failures = 0;
  private readonly conditional: ExactConditional;
  private readonly sharers: number;

  constructor(conditional: ExactConditional, sharers: number) {
    this.conditional = conditional;
    this.sharers = Math.max(sharers, 1);
  }

  /** Earns the credit of one draw, and returns all that there is. */
  earn(phase: ChainContext["phase"]): number {
    const { isUnimodal, density } = this.conditional;
    const { sharers } = this;
    const usual = isUnimodal ? UNIMODAL_RATE * density.size : OTHER_RATE * density.size + SHARED_RATE / sharers;
    const rate = usual * (this.crossesModes ? CROSSING_FACTOR : 1);
    const isSampling = phase === "sampling";
    const factor = isSampling ? SAMPLING_SAVINGS_FACTOR : phase === "start" ? START_FACTOR : 2 ** -this.failures;
    const most = SAVED_DRAWS * rate * Math.max(factor, 0.5) + (SHARED_SAVINGS / sharers) * factor;
    const earned = this.credit + rate * (isSampling ? SAMPLING_RATE_FACTOR : 1);
    this.credit = Math.min(earned, most);
    return this.credit;
  }

  /** The next draw starts with all the credit that may be saved up. */
  refill(): void {
    this.credit = Number.MAX_VALUE;
  }
}

/** All that a named method may spend on one draw: a few seconds, or on long sums some dozens of proofs. */
export function namedMethodLimit({ density: { size } }: ExactConditional): number {
  return Math.min(3e6 * size, 2e4 * size + 2e9);
}
