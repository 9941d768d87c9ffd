import { MillinerError, type Random } from "@milliner/core";
import type { Component } from "../model/component.ts";
import type { Cloud } from "../particles/cloud.ts";

/** What a step reads and writes. */
export interface Move {
  /** The fixed values of this step. */
  readonly values: Float64Array;
  readonly random: Random;
  readonly particles: number;
  readonly isIndependent: boolean;
  /** The initial state's components at the first step, and then the transition's. */
  components: readonly Component[];
  from: Cloud;
  to: Cloud;
  /** The log of the estimate of the observation's density, before the masses of unnormalised parts are divided out. */
  logDensity: number;
  proposals: number;
  accepted: number;
}

/** A stratified step makes at least this many proposals, so that the chance of no acceptance is negligible. */
export const FEWEST_PROPOSALS = 64;
/** A step is refused after this many proposals for each particle. */
export const MOST_PROPOSALS_EACH = 10_000;

/** Draws the components of `to`, but for `except`, given each particle's parent. */
export function propagate(move: Move, except = -1): void {
  const { components, from, to, values, random } = move;
  for (let k = 0; k < components.length; k++) {
    if (k !== except) components[k].draw(values, from, to.parents, to.count, random, to.columns[k]);
  }
}

export function tooFewAccepted(): MillinerError {
  return new MillinerError(
    "LIMIT_EXCEEDED",
    'Almost no proposal was accepted. Use more particles, or method "auto" or "bootstrap".',
  );
}
