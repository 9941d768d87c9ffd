// What watches the filter of one block: the evidence of its surprises, and the recovery that suits its structure.

import { Matching } from "../marginal/matching.ts";
import type { Trace } from "../model/trace.ts";
import type { Structure } from "../structure/structure.ts";
import type { Trail } from "../tempering/trail.ts";
import { Rematching } from "./rematching.ts";
import { alwaysPulls, Surprises } from "./surprises.ts";
import { Tails } from "./tails.ts";
import { type Attempt, isAlarming, type Recovery, type Review } from "./watch.ts";

function recoveryFor(block: Trace, { marginal, particles }: Structure, isFree: boolean): Recovery | undefined {
  if (marginal instanceof Matching) return new Rematching(block, marginal);
  if (block.state.length === 1) return new Tails(block, isFree, marginal);
  return particles.state.length === 1 && particles.visible === 1 ? new Tails(particles, false) : undefined;
}

export class Watcher {
  readonly surprises: Surprises | undefined;
  readonly recovery: Recovery | undefined;
  private readonly timeAt: number;

  constructor(block: Trace, structure: Structure, isFree: boolean) {
    this.recovery = recoveryFor(block, structure, isFree);
    this.surprises = this.recovery?.feelsPulls && alwaysPulls(block) ? undefined : new Surprises(block, structure);
    this.timeAt = block.timeAt;
  }

  /** It may write the attempt again. Nothing is kept until the review is committed. */
  review(attempt: Attempt): Review {
    const t = attempt.values[this.timeAt];
    const surprise = this.surprises?.weigh(attempt) ?? 0;
    return (
      this.recovery?.review(attempt, surprise) ?? {
        doubt: isAlarming(surprise, t) ? { cause: "lost", steps: [t] } : undefined,
        cost: 0,
        isRepaired: false,
      }
    );
  }

  /** `trail` ends with the step. */
  commit(review: Review, trail: Trail): void {
    this.surprises?.commit();
    review.commit?.(trail);
  }
}
