// The contract between a filter and the rules that read a model's structure. rules.ts lists them.

import type { Marginal } from "../marginal/marginal.ts";
import { ownersOf, readBy, subTrace } from "../model/blocks.ts";
import type { Part } from "../model/part.ts";
import { formulasOf } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";

/** How one block of a model is filtered. */
export interface Structure {
  /** It is saved with a live filter. */
  readonly name: string;
  /** For the plan: what takes care of the components that are integrated out. */
  readonly method?: string;
  readonly marginal?: Marginal;
  /** The observations that the marginal takes in. */
  readonly observation?: readonly Part[];
  /** The rest of the block, which particles carry. */
  readonly particles: Trace;
  /** For each of its components, the place in the block, or -1 for a hidden one that the rule added. */
  readonly places: readonly number[];
  /** Whether it is the one to use with these parameters. */
  suits?(values: Float64Array): boolean;
}

export interface StructureRule {
  claim(block: Trace): Structure | undefined;
}

/** With nothing random to draw, one particle is exact. */
export const needsParticles = ({ initial, transition }: Trace): boolean =>
  [...initial, ...transition].some(({ definition }) => definition);

/** A block, divided between the components that are integrated out and the others. */
export interface Division {
  readonly particles: Trace;
  readonly places: number[];
  /** The integrated components that are more than a draw on the way. */
  readonly kept: number[];
  /** The observations that go with them. */
  readonly observation: Part[];
}

export function divide(block: Trace, integrated: readonly number[]): Division {
  const owners = ownersOf(block);
  const places = [...block.state.keys()].filter((k) => !integrated.includes(k));
  const readsIntegrated = block.observation.map(
    (part) => places.length === 0 || readBy(owners, formulasOf([part])).some((k) => integrated.includes(k)),
  );
  // The entries of one distribution stay together.
  const isSplit = block.observation.some(({ among }, j) => among && readsIntegrated[j]);
  const observation = block.observation.filter(({ among }, j) => readsIntegrated[j] || (among && isSplit));
  const observed = readBy(owners, formulasOf(observation));
  return {
    particles: subTrace(
      block,
      places,
      [...block.observation.keys()].filter((j) => !observation.includes(block.observation[j])),
    ),
    places,
    kept: integrated.filter((k) => k < block.visible || observed.includes(k)),
    observation,
  };
}
