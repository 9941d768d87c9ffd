// Finds, from a stretch of warm-up, the blocks of correlated parameters and their principal axes.
import { eigensystem } from "../../../../core/src/matrix/eigen.ts";

/** A sweep costs at most about this many times more for having directions. */
export const LARGEST_BLOCK = 32;
/** A parameter is slow if successive draws have more than this correlation. */
const SLOW = 0.5;
const LEAST_CORRELATION = 0.2;
/** A parameter stays in a block if the others explain all but this share of its variance. */
const MOST_UNEXPLAINED = 0.45;

export interface Block {
  /** Indices of coordinates. */
  readonly members: readonly number[];
  /** Row `k` is a direction, about one standard deviation long. */
  readonly axes: Float64Array;
}

/** The draws of one coordinate, centred and scaled to unit length. */
interface Series {
  readonly unit: Float64Array;
  readonly sd: number;
}

function dot(a: Float64Array, b: Float64Array, lag = 0): number {
  let total = 0;
  for (let i = lag; i < a.length; i++) total += a[i] * b[i - lag];
  return total;
}

/** It overwrites the draws. */
function standardised(draws: Float64Array): Series {
  const mean = draws.reduce((total, value) => total + value) / draws.length;
  for (let i = 0; i < draws.length; i++) draws[i] -= mean;
  const length = Math.sqrt(dot(draws, draws));
  for (let i = 0; i < draws.length; i++) draws[i] /= length;
  return { unit: draws, sd: length / Math.sqrt(draws.length) };
}

/** Joins the most strongly correlated neighbours first, as long as their blocks have room. */
function clusters(
  series: readonly Series[],
  candidates: Set<number>,
  neighboursOf: (i: number) => Iterable<number>,
): number[][] {
  const links: [strength: number, i: number, j: number][] = [];
  for (const i of candidates) {
    for (const j of neighboursOf(i)) {
      const strength = j > i && candidates.has(j) ? Math.abs(dot(series[i].unit, series[j].unit)) : 0;
      if (strength > LEAST_CORRELATION) links.push([strength, i, j]);
    }
  }
  const clusterOf = new Map([...candidates].map((i) => [i, [i]]));
  for (const [, i, j] of links.sort((a, b) => b[0] - a[0])) {
    const [first, second] = [clusterOf.get(i) ?? [], clusterOf.get(j) ?? []];
    if (first === second || first.length + second.length > LARGEST_BLOCK) continue;
    first.push(...second);
    for (const member of second) clusterOf.set(member, first);
  }
  return [...new Set(clusterOf.values())].map((members) => members.sort((a, b) => a - b));
}

function blockOf(series: readonly Series[], members: readonly number[]): Block[] {
  const size = members.length;
  if (size < 2) return [];
  const correlations = Float64Array.from(
    members.flatMap((i) => members.map((j) => dot(series[i].unit, series[j].unit))),
  );
  const { values, vectors } = eigensystem(correlations, size);
  const variances = values.map((value) => Math.max(value, 1e-16));
  // The diagonal of the inverse is 1 / (the share of each variance that the others leave unexplained).
  const inflation = (i: number): number =>
    variances.reduce((total, variance, k) => total + vectors[k * size + i] ** 2 / variance, 0);
  const kept = members.filter((_, i) => inflation(i) * MOST_UNEXPLAINED > 1);
  if (kept.length < size) return blockOf(series, kept);
  const axes = vectors.map(
    (entry, at) => entry * series[members[at % size]].sd * Math.sqrt(variances[Math.floor(at / size)]),
  );
  return [{ members, axes }];
}

/** What the draws of one window show. */
export class Correlations {
  private readonly series: readonly Series[];
  private readonly candidates: readonly number[];

  /** `history` holds the draws of each coordinate, and is overwritten. `present` are the blocks that were in use. */
  constructor(history: readonly Float64Array[], present: readonly Block[]) {
    const inBlocks = new Set(present.flatMap(({ members }) => members));
    const isCandidate = ({ unit, sd }: Series, i: number): boolean =>
      sd > 0 && sd < Infinity && (inBlocks.has(i) || dot(unit, unit, 1) > SLOW);
    this.series = history.map(standardised);
    this.candidates = this.series.flatMap((each, i) => (isCandidate(each, i) ? [i] : []));
  }

  /** Neighbours are coordinates that share a term. */
  blocks(neighboursOf: (i: number) => Iterable<number>, isBarred: (i: number) => boolean): Block[] {
    const candidates = new Set(this.candidates.filter((i) => !isBarred(i)));
    return clusters(this.series, candidates, neighboursOf).flatMap((members) => blockOf(this.series, members));
  }
}
