// The contract between a particle filter and its steps. rules.ts lists the rules that choose them.

import type { Budget, Random } from "@milliner/core";
import type { Situation } from "../components/analysis.ts";
import type { Stage } from "../components/stage.ts";
import type { Cloud } from "../particles/cloud.ts";
import type { DrawKind, FilterMethod, StepKind } from "../results/types.ts";

/** What a step reads and writes. */
export interface Move {
  /** The fixed values of this step. */
  readonly values: Float64Array;
  readonly random: Random;
  readonly particles: number;
  readonly draws: DrawKind;
  readonly method: FilterMethod;
  readonly budget: Budget;
  /** The initial state's at the first step, and then the transition's. */
  stage: Stage;
  from: Cloud;
  to: Cloud;
  /** The log of the estimate of the observation's density, before the masses of unnormalised parts are divided out. */
  logDensity: number;
  proposals: number;
  accepted: number;
  /** The effective number of ancestors, from a step whose weights do not show it. */
  ancestors: number | undefined;
  /** Why an exact step that should have served did not. The user is warned of it. */
  obstacle: string | undefined;
  /** Resamples `from` if it is weighted, for a step whose ancestors must weigh the same. */
  evenAncestors(): void;
}

/** One way to take the particles to the next observation. It keeps nothing between calls, so filters share it. */
export interface Step {
  readonly kind: StepKind;
  /**
   * Writes `to`, `logDensity` and the counts, or returns why it passes to the next rule this time. That choice must not
   * depend on draws that it would have kept.
   */
  take(move: Move): string | undefined;
}

export interface StepRule {
  /** The values of the option `method` under which it is asked. */
  readonly methods: readonly FilterMethod[];
  /** Whether it is asked only under `draws: "weighted"`. */
  readonly needsWeights?: boolean;
  /** A step for all times with this situation, or why there is none. */
  claim(situation: Situation): Step | string;
}

export const EXACT_METHODS: readonly FilterMethod[] = ["auto", "gars", "rou"];

/** Draws the components of `to`, but for `except`, given each particle's parent. */
export function propagate(move: Move, except = -1): void {
  const { stage, from, to, values, random } = move;
  stage.draw(values, from, to.parents, random, to, except);
}

export const NOTHING_OBSERVED = "the observation is missing";
/** Roughly, for the pulse alone. */
export const WORK_PER_PARTICLE = 30;
