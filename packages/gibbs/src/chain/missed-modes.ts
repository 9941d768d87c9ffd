// An end of the search for modes that lies far from every draw, where the density is as high, is in a mode that the chains missed.

import { show } from "@milliner/core";
import type { Summary } from "../diagnostics/diagnose.ts";
import { DRIFTING_ESS, isDrifting } from "../diagnostics/warnings.ts";
import type { Run } from "../run/run.ts";

/** An end counts if its log density is at most this far below that of the lowest chain. */
const LEEWAY = 4;

/** A chain's state holds the ends as `scouts`: rows of a log density, and then each recorded name, or NaN. */
export function missedModeWarning(
  { names, records }: Run,
  chainsOf: (index: number) => Float64Array[],
  summaries: readonly Summary[],
): string[] {
  const lowest = Math.min(...records.map(({ state }) => state?.logDensity?.[0] ?? Infinity));
  const rows = records.flatMap(({ state }) => {
    const ends = state?.scouts ?? new Float64Array(0);
    const width = names.length + 1;
    return Array.from({ length: ends.length / width }, (_, k) => ends.subarray(k * width, (k + 1) * width));
  });
  const dense = rows.filter((row) => row[0] > lowest - LEEWAY);
  for (let i = 0; i < names.length && dense.length > 0; i++) {
    // Chains that drift have not covered their own mode yet, and an end may be further along the same ridge.
    if ((summaries[i].essBulk ?? Infinity) < DRIFTING_ESS * records.length && isDrifting(chainsOf(i))) continue;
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
