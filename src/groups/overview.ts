import { isStateSpace } from "@milliner/filters";
import type { Summary } from "@milliner/gibbs";
import type { Outcome } from "../cli/output.ts";
import { type Estimate, MOST_QUANTITIES, type Overview } from "../report/group-findings.ts";
import { squaredErrors, type Track, withoutLags } from "../report/series-findings.ts";

/** The fields of a result that its overview reads. */
interface Fields {
  names?: string[];
  summary?: Record<string, Summary<number | undefined>>;
  divergences?: number;
  logLikelihood?: number;
  observations?: number;
  loo?: { elpd?: number };
}

/** As JSON has it, so that an overview is the same from a thread, a queue or a file. */
const finite = (value: number | undefined): number | null => (Number.isFinite(value) ? Number(value) + 0 : null);

function estimateOf(name: string, values: readonly (number | undefined)[]): Estimate {
  const [mean, sd, q05, median, q95] = values.map(finite);
  return { name, mean, sd, q05, median, q95 };
}

function lastOf(prefix: string, tracks: readonly Track[] = []): Estimate[] {
  return tracks.slice(0, MOST_QUANTITIES).map(({ name, estimates: { mean, sd, quantile } }) => {
    const values = [mean, sd, quantile(0.05), quantile(0.5), quantile(0.95)].map((path) => path.at(-1));
    return estimateOf(`${prefix}.${name}`, values);
  });
}

/** What the table of all groups says of one. `asked` are the names of --show. */
export function overviewOf(
  outcome: Outcome,
  warnings: readonly string[],
  model: unknown,
  asked: readonly string[] = [],
): Overview {
  const { names = [], summary = {}, divergences = 0, logLikelihood, observations, loo }: Fields = outcome.json;
  const series = outcome.series && isStateSpace(model) ? withoutLags(outcome.series, model) : undefined;
  const worst = (field: "rhat" | "essBulk" | "essTail", pick: (a: number, b: number) => number): number | undefined => {
    const values = names.flatMap((name) => summary[name][field] ?? []);
    return values.length > 0 ? values.reduce((a, b) => pick(a, b)) : undefined;
  };
  const present = series?.observed.reduce((count, { values }) => count + values.filter(Number.isFinite).length, 0);
  const errors = series ? squaredErrors(series).map(([name, error]) => [`meanSquaredError.${name}`, error]) : [];
  const figures: Record<string, number | undefined> = {
    observations: present ?? observations,
    ...(logLikelihood === undefined
      ? { rhat: worst("rhat", Math.max), essBulk: worst("essBulk", Math.min), essTail: worst("essTail", Math.min) }
      : { logLikelihood }),
    ...(divergences > 0 && { divergences }),
    ...(loo && { elpd: loo.elpd }),
    ...Object.fromEntries(errors),
  };
  const drawn = (chosen: readonly string[]): Estimate[] =>
    chosen.slice(0, MOST_QUANTITIES).map((name) => {
      const { mean, sd, q05, median, q95 } = summary[name];
      return estimateOf(name, [mean, sd, q05, median, q95]);
    });
  // Scalars come before the elements of arrays, since they are usually what the model is about.
  const first = new Set([
    ...asked.filter((name) => names.includes(name)),
    ...names.filter((name) => !name.endsWith("]")),
  ]);
  const estimates = [
    ...drawn([...first]),
    ...lastOf("latest", series?.states.slice(0, MOST_QUANTITIES / 2)),
    ...lastOf("forecast", series?.forecast?.observations),
    ...drawn(names.filter((name) => !first.has(name))),
  ];
  return {
    figures: Object.fromEntries(Object.entries(figures).map(([name, value]) => [name, finite(value)])),
    estimates: estimates.slice(0, MOST_QUANTITIES),
    observed: series?.observed.map(({ label }) => label) ?? [],
    warnings,
  };
}
