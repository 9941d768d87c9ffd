// Marks the draws whose Hamiltonian path diverged.
import * as Plot from "@observablehq/plot";
import type { Draws } from "./draws.ts";
import type { Key } from "./legend.ts";
import type { Point } from "./reduce.ts";
import { count } from "./text.ts";

/** More would hide the other draws, and swell a report. */
const MOST_MARKED = 200;
/** No chain has this colour. It is darker than all of them, and its dots have a rim, for readers who cannot tell hues. */
const RED = "#b00020";

/** For each chain, the indices of its divergent draws. A fit has them under this key, and other draws have none. */
function divergentOf(fit: Draws): readonly (readonly number[])[] {
  return Reflect.get(fit, Symbol.for("milliner.divergent")) ?? [];
}

/** The chain and the index of the draws to mark: all, or an even sample. */
export function divergentPlaces(fit: Draws): [chain: number, draw: number][] {
  const all = divergentOf(fit).flatMap((draws, chain) => draws.map((draw): [number, number] => [chain, draw]));
  const length = Math.min(all.length, MOST_MARKED);
  return Array.from({ length }, (_, i) => all[Math.floor((i * all.length) / length)]);
}

export function divergentKey(fit: Draws, shown: number): Key[] {
  const total = divergentOf(fit).reduce((sum, draws) => sum + draws.length, 0);
  const amount = shown < total ? `${count(shown)} of ${count(total)} shown` : count(total);
  return total > 0 ? [{ label: `Divergent (${amount})`, colour: RED, shape: "dot" }] : [];
}

export function divergentMarks(points: readonly Point[]): Plot.Markish[] {
  const style = { r: 2.6, fill: RED, stroke: "white", strokeWidth: 0.6, ariaDescription: "Divergent draws" };
  return points.length > 0 ? [Plot.dot(points, style)] : [];
}
