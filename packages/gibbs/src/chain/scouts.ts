// Chains that all fall into one mode agree with each other, and R-hat sees nothing. So each chain first sends out short
// chains from far-flung starts. A scout that ends far from every draw, where the density is as high, has found a mode.
import { show } from "@milliner/core";
import type { Run } from "../run/run.ts";

export const SCOUT_SWEEPS = 30;
export const SCOUT_REACH = 30;
/** A scout gives up where a draw needs the prover more often than this. */
export const SCOUT_PROOFS = 20;
/** In larger models a few sweeps settle too little to be worth their time. */
export const MOST_SCOUTED = 200;
/** A scout counts if its log density is at most this far below that of the lowest chain. */
const LEEWAY = 4;

/** A chain's state holds its `scouts` as rows: a log density, and then each quantity, NaN unless it is a parameter. */
export function missedModeWarning({ names, records }: Run, chainsOf: (index: number) => Float64Array[]): string[] {
  const lowest = Math.min(...records.map(({ state }) => state?.logDensity?.[0] ?? Infinity));
  const rows = records.flatMap(({ state }) => {
    const scouts = state?.scouts ?? new Float64Array(0);
    const width = names.length + 1;
    return Array.from({ length: scouts.length / width }, (_, k) => scouts.subarray(k * width, (k + 1) * width));
  });
  const dense = rows.filter((row) => row[0] > lowest - LEEWAY);
  for (let i = 0; i < names.length && dense.length > 0; i++) {
    let [least, most, count] = [Infinity, -Infinity, 0];
    for (const chain of chainsOf(i)) {
      for (let k = 0; k < chain.length; k++, count++)
        [least, most] = [Math.min(least, chain[k]), Math.max(most, chain[k])];
    }
    const margin = (most - least) / 2;
    const far = dense.find((row) => row[i + 1] < least - margin || row[i + 1] > most + margin);
    if (!far || count < 200) continue;
    const [found, from, to] = [far[i + 1], least, most].map((value) => show(Number(value.toPrecision(3))));
    return [
      `The chains missed another mode: the posterior density is as high near ${names[i]} = ${found}, but every draw lies between ${from} and ${to}. ` +
        "Run more chains to see it, and fit each mode under a prior that confines it.",
    ];
  }
  return [];
}
