// How far a quantity is from the goal of the option `ess`, and the warning of a run that ended short of it.
import type { Summary } from "./diagnose.ts";
import { list, RHAT_LIMIT } from "./warnings.ts";

/**
 * About how many times as many draws it needs for this bulk ESS and an R-hat within the limit: above 1 exactly if it
 * lacks either. The ESS grows with the draws, and R-hat's excess over 1 falls as they do. A constant needs none.
 */
export function shortfallOf({ essBulk, rhat }: Summary, ess: number, chainsOf: () => readonly Float64Array[]): number {
  if (essBulk !== undefined && rhat !== undefined) return Math.max(ess / essBulk, (rhat - 1) / (RHAT_LIMIT - 1));
  const chains = chainsOf();
  return chains.every((chain) => chain.every((x) => x === chains[0][0])) ? 0 : Infinity;
}

/** `count` is the draws in each chain, and `isFull` says that a fit could hold no more. */
export function shortfallWarning(
  { ess, count, isFull }: { ess: number; count: number; isFull: boolean },
  names: readonly string[],
  chainsOf: (index: number) => Float64Array[],
  summaries: readonly Summary[],
): string[] {
  const short = summaries
    .map((summary, i) => ({ ...summary, name: names[i], shortfall: shortfallOf(summary, ess, () => chainsOf(i)) }))
    .filter(({ shortfall }) => shortfall > 1)
    .sort((a, b) => b.shortfall - a.shortfall || 0);
  if (short.length === 0) return [];
  const detail = ({ essBulk, rhat }: Summary): string =>
    essBulk === undefined ? "no ESS yet" : `bulk ESS ${Math.floor(essBulk)}, R-hat ${rhat?.toFixed(3)}`;
  const remedy = isFull
    ? "More would pass 4 GB. Keep fewer names with record, or fewer draws with thin."
    : "Resume it with more draws. If the ESS does not grow with them, give the model firmer priors or another form.";
  return [
    `The run ended at its limit of ${count} draws in each chain, short of a bulk ESS of ${ess} and an R-hat of ${RHAT_LIMIT} ` +
      `for ${list(short, detail)}. ${remedy}`,
  ];
}
