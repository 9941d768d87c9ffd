import { symbolsOf } from "@milliner/core";
import { type Neighbours, neighboursOf } from "../metric/neighbours.ts";
import type { Parameter } from "../model/joint.ts";
import type { StorageOf } from "../model/leaf-formulas.ts";
import type { Ends } from "./ends.ts";
import type { Posterior } from "./posterior.ts";
import { Transform } from "./transform.ts";

/** A metric may have this many entries, and one more for so much work of the posterior. */
const [FREE_ENTRIES, WORK_PER_ENTRY] = [3000, 4];
const MOST_ANCESTORS = 128;

/** Smooth parameters that move together. All chains of a thread share it. */
export interface Block {
  readonly transform: Transform;
  readonly neighbours: Neighbours;
}

export function blockOf(
  model: Posterior & { ends: ReadonlyMap<Parameter, Ends>; storageOf: StorageOf },
  members: readonly Parameter[],
  standardises: boolean,
): Block {
  const transform = new Transform(members, model.ends, model.storageOf, standardises);
  const places = new Map(members.map(({ storage }, j) => [storage.index, j]));
  const cliques = model.cliques.map((leaves) => leaves.flatMap((leaf) => places.get(leaf) ?? []));
  // A value between moving ends depends on all the coordinates behind those.
  const ancestors: number[][] = [];
  for (const [j, { hasMovingEnds, formulas }] of transform.links.entries()) {
    if (!hasMovingEnds) continue;
    const parents = symbolsOf(formulas).flatMap((leaf) => places.get(model.storageOf(leaf)?.index ?? -1) ?? []);
    ancestors[j] = [...new Set([...parents.flatMap((parent) => ancestors[parent] ?? parent), j])].slice(
      -MOST_ANCESTORS,
    );
    cliques.push(ancestors[j]);
  }
  return { transform, neighbours: neighboursOf(members.length, cliques, FREE_ENTRIES + model.size / WORK_PER_ENTRY) };
}
