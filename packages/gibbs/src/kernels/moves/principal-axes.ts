// Finds, from a stretch of warm-up, the blocks of correlated parameters and their principal axes.

import { cholesky, eigensystem, innerProduct } from "@milliner/core";
import type { Series } from "../history.ts";

/** A sweep costs at most about this many times more for having directions. */
export const LARGEST_BLOCK = 32;
/** A parameter is slow if successive draws have more than this correlation. */
const SLOW = 0.5;
const LEAST_CORRELATION = 0.2;
/** A parameter stays in a block if the others explain all but this share of its variance. */
const MOST_UNEXPLAINED = 0.45;
/** A change of coordinate must shrink the log volume by this much, which chance seldom does. */
const THINNER = 0.05;

export interface Block {
  /** Indices of axes. */
  readonly members: readonly number[];
  /** Row `k` is a direction, about one standard deviation long. */
  readonly axes: Float64Array;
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
      const strength = j > i && candidates.has(j) ? Math.abs(innerProduct(series[i].unit, series[j].unit)) : 0;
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

function correlationsOf(series: readonly Series[], members: readonly number[]): Float64Array {
  return Float64Array.from(members.flatMap((i) => members.map((j) => innerProduct(series[i].unit, series[j].unit))));
}

function blockOf(series: readonly Series[], members: readonly number[]): Block[] {
  const size = members.length;
  if (size < 2) return [];
  const correlations = correlationsOf(series, members);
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

/** The log of the volume that the draws fill, in units of their sds. It is lowest in the coordinates where a ridge is straight. */
function logVolumeOf(series: readonly Series[], members: readonly number[]): number {
  const factor = cholesky(correlationsOf(series, members), members.length);
  return factor ? members.reduce((total, _, k) => total + Math.log(factor[k * (members.length + 1)]), 0) : Infinity;
}

/** Takes the other coordinate of each member for which that makes the cloud of draws clearly thinner. */
function straightened(series: readonly Series[], members: readonly number[], { otherOf }: Geometry): number[] {
  const best = [...members];
  for (let round = 0; round < 2 && members.length > 1; round++) {
    for (let k = 0; k < best.length; k++) {
      const other = otherOf(best[k]);
      if (other !== undefined && logVolumeOf(series, best.with(k, other)) < logVolumeOf(series, best) - THINNER)
        best[k] = other;
    }
  }
  return best;
}

/** What is known of the axes besides their draws. */
export interface Geometry {
  /** The axes that may join a block. Each parameter has at most one among them. */
  readonly usual: readonly number[];
  /** The axes of the parameters that share a term with this one. */
  neighboursOf(axis: number): Iterable<number>;
  /** The same parameter in another coordinate, if it has one. */
  otherOf(axis: number): number | undefined;
}

/** The blocks that the draws of one window show. `present` are those that were in use. */
export function blocksOf(series: readonly Series[], present: readonly Block[], geometry: Geometry): Block[] {
  const inBlocks = new Set(present.flatMap(({ members }) => members.flatMap((i) => [i, geometry.otherOf(i)])));
  const candidates = geometry.usual.filter(
    (i) => series[i].sd > 0 && series[i].sd < Infinity && (inBlocks.has(i) || series[i].autocorrelation > SLOW),
  );
  return clusters(series, new Set(candidates), geometry.neighboursOf).flatMap((members) =>
    blockOf(series, straightened(series, members, geometry)),
  );
}
