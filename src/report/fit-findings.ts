import { ChainFit, type Fit, type Summary } from "@milliner/gibbs";
import { methodFacts } from "./methods.ts";
import { formatCount, formatNumber, formatPercent } from "./numbers.ts";
import type { Fact, TextTable } from "./report.ts";

export type Summaries = ReadonlyMap<string, Summary<number | undefined>>;

export function summariesOf(fit: Fit): Summaries {
  const summary = fit.summary();
  return new Map(fit.names.map((name) => [name, summary[name]]));
}

/** Whether the count of divergences says anything. It is 0 as well where no path is taken. */
function takesPaths(fit: Fit): boolean {
  return fit.divergences > 0 || ChainFit.runOf(fit).records.some(({ findings }) => findings?.hamiltonian?.length);
}

export function chainFacts(fit: Fit): Fact[] {
  const { draws, acceptanceRate, divergences, names, plan, seed } = fit;
  const [chains, length] = draws.shape;
  // Beside paths, only the few exact draws between them would be counted.
  const isTelling = acceptanceRate < 1 && !takesPaths(fit);
  const acceptance: Fact[] = isTelling ? [["Acceptance", formatPercent(acceptanceRate)]] : [];
  const diverged: Fact = ["Divergences", `${formatCount(divergences)} of ${formatCount(chains * length)} draws`];
  return [
    ["Chains", formatCount(chains)],
    ["Draws in each", formatCount(length)],
    ...(takesPaths(fit) ? [diverged] : []),
    ...acceptance,
    ["Seed", String(seed)],
    ...methodFacts(names, plan),
  ];
}

/** At most `most` names, in the model's order: the first, and those that mix worst, which must not go unseen. */
export function notable(summaries: Summaries, most: number): string[] {
  const names = [...summaries.keys()];
  if (names.length <= most) return names;
  const rhat = (name: string): number => summaries.get(name)?.rhat ?? 0;
  const worst = names.toSorted((a, b) => rhat(b) - rhat(a)).filter((name) => rhat(name) > 1.01);
  // Scalars come before the elements of arrays, since they are usually what the model is about.
  const scalars = names.filter((name) => !name.endsWith("]"));
  const chosen = new Set([...new Set([...worst.slice(0, Math.ceil(most / 4)), ...scalars, ...names])].slice(0, most));
  return names.filter((name) => chosen.has(name));
}

export function summaryTable(summaries: Summaries, most: number): TextTable {
  const shown = new Set(notable(summaries, most));
  const rows = [...summaries]
    .filter(([name]) => shown.has(name))
    .map(([name, { mean, sd, q05, median, q95, mcse, essBulk, essTail, rhat }]) => {
      // A heavy tail inflates the sd, which would round the quantiles away.
      const spread = Math.min(sd || Infinity, ((q95 ?? 0) - (q05 ?? 0)) / 3 || Infinity);
      const estimates = [mean, sd, q05, median, q95].map((value) => formatNumber(value, spread));
      const error = formatNumber(mcse, 10 * (mcse ?? 0));
      return [name, ...estimates, error, formatCount(essBulk), formatCount(essTail), rhat?.toFixed(3) ?? "-"];
    });
  const remark =
    shown.size < summaries.size
      ? `These are ${shown.size} of ${formatCount(summaries.size)} quantities, among them those that mix worst. ` +
        "summary.csv under --out has all, as does --json."
      : undefined;
  return { header: ["", "mean", "sd", "5%", "median", "95%", "mcse", "ESS bulk", "ESS tail", "R-hat"], rows, remark };
}
