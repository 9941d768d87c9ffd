// How many independent draws a cloud is worth for each component. Particles that share an early ancestor err together for as
// long as the component remembers that ancestor, so the variance of a mean is found from the sums over such families (Lee and
// Whiteley, 2018). A few generations of different ages are followed, since no one lag suits (Olsson and Douc, 2019).

import { NO_NUMBERS, roomy } from "@milliner/core";
import type { Cloud } from "./cloud.ts";

const MOST_GENERATIONS = 3;
/** A new generation is marked when the last has no more than this share of the particles as effective families. */
const YOUNG = 1 / 8;
/** Fewer families than this say nothing of a variance. */
const FEWEST_FAMILIES = 4;

interface Generation {
  /** Each particle's ancestor in it. */
  readonly founders: Int32Array;
  /** For each component, the share of its variance that lay between families when that could last be seen. */
  readonly memories: readonly number[];
  readonly families: number;
  /** No founder is past this. */
  readonly room: number;
}

export interface SavedGeneration {
  /** Each particle's ancestor in that generation. */
  founders: number[];
  /** For each component, the share of its variance that lay between families. */
  memories: number[];
  /** The effective number of families. */
  families: number;
}

let sums: Float64Array = NO_NUMBERS;

/** A value: each step makes a new one. */
export class Genealogy {
  static readonly NONE: Genealogy = new Genealogy([], []);
  /** For each component. It is empty where nothing is followed. */
  readonly worth: readonly number[];
  private readonly generations: readonly Generation[];

  constructor(generations: readonly Generation[], worth: readonly number[]) {
    this.generations = generations;
    this.worth = worth;
  }

  /** That of the next cloud, for its first `size` components. */
  after(cloud: Cloud, size: number): Genealogy {
    const { count, parents } = cloud;
    const weights = cloud.isWeighted ? cloud.weights : new Float64Array(count).fill(1 / count);
    const shares = cloud.columns.slice(0, size).map((column) => standardShares(column, weights, count));
    const worth = shares.map(() => Infinity);
    const generations = this.generations.map((before): Generation => {
      const founders = new Int32Array(count);
      for (let i = 0; i < count; i++) founders[i] = before.founders[parents[i]];
      const { room } = before;
      const families = 1 / squaredSums(founders, weights, room);
      const memories = shares.map((share, k) => {
        const variance = share ? squaredSums(founders, share, room) : 0;
        const isLost = families < FEWEST_FAMILIES && before.memories[k] > 0.5;
        worth[k] = Math.min(worth[k], isLost ? families : 1 / variance);
        return families < FEWEST_FAMILIES ? 0 : Math.min(variance * families, 1);
      });
      return { founders, memories, families, room };
    });
    const alive = generations.filter(({ families }) => families >= FEWEST_FAMILIES);
    if (!((alive.at(-1)?.families ?? 0) > YOUNG * count)) {
      if (alive.length === MOST_GENERATIONS) alive.splice(1, 1);
      alive.push({
        founders: new Int32Array(count).map((_, i) => i),
        memories: worth.map(() => 0),
        families: count,
        room: count,
      });
    }
    return new Genealogy(alive, worth);
  }

  save(): SavedGeneration[] {
    return this.generations.map(({ founders, memories, families }) => ({
      founders: [...founders],
      memories: [...memories],
      families,
    }));
  }

  static restore(saved: readonly SavedGeneration[]): Genealogy {
    return new Genealogy(
      saved.map((each) => ({
        ...each,
        founders: Int32Array.from(each.founders),
        room: each.founders.reduce((a, b) => Math.max(a, b)) + 1,
      })),
      [],
    );
  }
}

/** Each weight times its standardised value. Nothing, if the values are all the same. */
function standardShares(x: Float64Array, weights: Float64Array, count: number): Float64Array | undefined {
  let mean = 0;
  let variance = 0;
  for (let i = 0; i < count; i++) mean += weights[i] * (x[i] - x[0]);
  mean += x[0];
  for (let i = 0; i < count; i++) variance += weights[i] * (x[i] - mean) ** 2;
  const scale = 1 / Math.sqrt(variance);
  if (!(scale * Math.abs(mean) < 1e13 && scale > 0)) return undefined;
  const shares = new Float64Array(count);
  for (let i = 0; i < count; i++) shares[i] = weights[i] * (x[i] - mean) * scale;
  return shares;
}

function squaredSums(founders: Int32Array, terms: Float64Array, room: number): number {
  sums = roomy(sums, room);
  const totals = sums;
  for (let i = 0; i < founders.length; i++) totals[founders[i]] += terms[i];
  let squares = 0;
  for (let i = 0; i < founders.length; i++) {
    squares += totals[founders[i]] ** 2;
    totals[founders[i]] = 0;
  }
  return squares;
}
