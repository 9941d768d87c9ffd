// The warning about Hamiltonian paths that diverged, and where in the posterior they did.
import { normalQuantile, show } from "@milliner/core";
import { pool } from "./chains.ts";
import { summaryQuantile } from "./describe.ts";
import { normalScores, rank } from "./ranks.ts";
import { distinguishable, list } from "./warnings.ts";

/** For each chain, the indices of the draws whose sweep had a path that diverged, in ascending order. */
export type Divergent = readonly (readonly number[])[];

/** Many draws make the least shift significant. One of less than this many sd does not locate anything. */
const LEAST_SHIFT = 0.5;
/** The chance that some parameter is named although the divergent draws are like any others. */
const FALSE_ALARM = 0.05;

interface Suspect {
  name: string;
  /** The mean normal score of the divergent draws' ranks among all draws. */
  shift: number;
  /** The medians of the divergent draws and of all. */
  near: number;
  median: number;
}

/** The rule for when to warn, and how strongly. */
function severityOf(divergences: number, draws: number): "none" | "slight" | "grave" {
  if (divergences === 0) return "none";
  return divergences < 0.01 * draws ? "slight" : "grave";
}

/** `names` are the quantities that may be blamed, and `length` is that of each chain. */
export function divergenceWarning(
  divergent: Divergent,
  length: number,
  names: readonly string[],
  chainsOf: (index: number) => Float64Array[],
): string[] {
  const places = divergent.flatMap((draws, chain) => draws.map((draw) => chain * length + draw));
  const total = divergent.length * length;
  const severity = severityOf(places.length, total);
  if (severity === "none") return [];
  const share = Number(((100 * places.length) / total).toPrecision(2));
  const harm =
    severity === "grave"
      ? "so the draws may miss part of the posterior, and their summaries are not reliable"
      : "which is few, but the draws may miss part of the posterior";
  const suspects = suspectsOf(places, names, chainsOf);
  const where =
    suspects.length > 0
      ? `the divergent draws lie at ${list(suspects.map(labelled), detailOf)}`
      : "no recorded parameter sets the divergent draws apart";
  return [
    `A Hamiltonian path diverged in ${places.length} of ${total} draws (${share}%), ${harm}: ${where}. ` +
      'Use firmer priors, a smoother formula or a longer warmup, or method "gars" for exact draws.',
  ];
}

/** The quantities on which the draws at `places` stand out, the clearest first. */
function suspectsOf(
  places: readonly number[],
  names: readonly string[],
  chainsOf: (index: number) => Float64Array[],
): Suspect[] {
  // By chance, the mean of k normal scores has an sd of about 1 / √k.
  const byChance = -normalQuantile(FALSE_ALARM / 2 / Math.max(names.length, 1)) / Math.sqrt(places.length);
  const suspects = names.flatMap((name, index): Suspect[] => {
    const draws = pool(chainsOf(index));
    if (!draws.every(Number.isFinite)) return [];
    const ranking = rank(draws);
    const scores = normalScores(ranking);
    const shift = places.reduce((sum, place) => sum + scores[place], 0) / places.length;
    if (Math.abs(shift) < Math.max(byChance, LEAST_SHIFT)) return [];
    const near = summaryQuantile(Float64Array.from(places, (place) => draws[place]).sort(), 0.5);
    return [{ name, shift, near, median: summaryQuantile(ranking.sorted, 0.5) }];
  });
  suspects.sort((a, b) => Math.abs(b.shift) - Math.abs(a.shift));
  // Those far behind the first mostly just follow it.
  return suspects.filter(({ shift }) => 2 * Math.abs(shift) >= Math.abs(suspects[0].shift));
}

function labelled(suspect: Suspect): Suspect {
  return { ...suspect, name: `${suspect.shift < 0 ? "small" : "large"} values of ${suspect.name}` };
}

function detailOf({ near, median }: Suspect): string {
  const [there, usual] = distinguishable([near, median]);
  return `near ${show(there)}, where its median is ${show(usual)}`;
}
