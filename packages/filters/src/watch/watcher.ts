// What watches the filter of one block: the evidence of its surprises, and the recovery that suits its structure.

import { Matching } from "../marginal/matching.ts";
import type { Trace } from "../model/trace.ts";
import type { Structure } from "../structure/structure.ts";
import type { Trail } from "../tempering/trail.ts";
import { Pulls } from "./pulls.ts";
import { Rematching } from "./rematching.ts";
import { alwaysPulls, Surprises } from "./surprises.ts";
import { Tails } from "./tails.ts";
import type { Attempt, Recovery, Review } from "./watch.ts";

function recoveryFor(block: Trace, { marginal, particles }: Structure, isFree: boolean): Recovery {
  if (marginal instanceof Matching) return new Rematching(block, marginal);
  if (block.state.length === 1) return new Tails(block, isFree, marginal);
  return particles.state.length === 1 && particles.visible === 1 ? new Tails(particles, false) : new Pulls(particles);
}

export class Watcher {
  readonly surprises: Surprises | undefined;
  readonly recovery: Recovery;

  constructor(block: Trace, structure: Structure, isFree: boolean) {
    this.recovery = recoveryFor(block, structure, isFree);
    this.surprises = this.recovery.feelsPulls && alwaysPulls(block) ? undefined : new Surprises(block, structure);
  }

  /** It may write the attempt again. Nothing is kept until the review is committed. */
  review(attempt: Attempt): Review {
    return this.recovery.review(attempt, this.surprises?.weigh(attempt) ?? 0);
  }

  /** `trail` ends with the step. */
  commit(review: Review, trail: Trail): void {
    this.surprises?.commit();
    review.commit(trail);
  }
}
