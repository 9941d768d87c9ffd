// The warning about Hamiltonian paths that diverged, and where in the posterior they did.
import { normalQuantile, show } from "@milliner/core";
import { pool } from "./chains.ts";
import { summaryQuantile } from "./describe.ts";
import { distinguishable, list } from "./warnings.ts";

/** For each chain, the indices of the draws whose sweep had a path that diverged, in ascending order. */
export type Divergent = readonly (readonly number[])[];

/** Many draws make the least shift significant. One of less than this many sd does not locate anything. */
const LEAST_SHIFT = 0.5;
/** The chance that some parameter is named although the divergent draws are like any others. */
const FALSE_ALARM = 0.05;

interface Suspect {
  name: string;
  /** The mean normal score of the divergences' ranks among all draws. */
  shift: number;
  /** The medians of the divergences and of all draws. */
  near: number;
  median: number;
}

/** The rule for when to warn, and how strongly. */
function severityOf(divergences: number, draws: number): "none" | "slight" | "grave" {
  if (divergences === 0) return "none";
  return divergences < 0.01 * draws ? "slight" : "grave";
}

/** `names` are the quantities that may be blamed, and `length` is that of each chain. `troublesOf` gives a quantity's values
 * where some of the paths diverged. A draw may lie far from there, so it stands in only where those are not known. */
export function divergenceWarning(
  divergent: Divergent,
  length: number,
  names: readonly string[],
  chainsOf: (index: number) => Float64Array[],
  troublesOf: (index: number) => number[] = () => [],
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
  const suspects = suspectsOf(places, names, chainsOf, troublesOf);
  const where =
    suspects.length > 0
      ? `the trouble lies at ${list(suspects.map(labelled), detailOf)}`
      : "no recorded parameter sets the divergent draws apart";
  return [
    `A Hamiltonian path diverged in ${places.length} of ${total} draws (${share}%), ${harm}: ${where}. ` +
      'Use firmer priors, a smoother formula or a longer warmup, or method "gars" for exact draws.',
  ];
}

/** The quantities on which the divergences stand out, the clearest first. */
function suspectsOf(
  places: readonly number[],
  names: readonly string[],
  chainsOf: (index: number) => Float64Array[],
  troublesOf: (index: number) => number[],
): Suspect[] {
  // By chance, the mean of k normal scores has an sd of about 1 / √k.
  const byChance = -normalQuantile(FALSE_ALARM / 2 / Math.max(names.length, 1));
  const suspects = names.flatMap((name, index): Suspect[] => {
    const draws = pool(chainsOf(index));
    if (!draws.every(Number.isFinite)) return [];
    const known = troublesOf(index);
    const values = Float64Array.from(known.length > 0 ? known : places.map((place) => draws[place])).sort();
    const sorted = draws.toSorted();
    let [below, upTo, shift] = [0, 0, 0];
    for (const value of values) {
      while (sorted[below] < value) below++;
      while (sorted[upTo] <= value) upTo++;
      shift += normalQuantile((below + upTo + 1) / (2 * sorted.length + 2)) / values.length;
    }
    if (Math.abs(shift) < Math.max(byChance / Math.sqrt(values.length), LEAST_SHIFT)) return [];
    return [{ name, shift, near: summaryQuantile(values, 0.5), median: summaryQuantile(sorted, 0.5) }];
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
