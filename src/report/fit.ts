import type { Draws, FigureOptions, Mark } from "../plot/index.ts";
import { plotAutocorrelation, plotDensity, plotIntervals, plotJoint, plotRanks, plotTrace } from "../plot/index.ts";
import { notable, type Summaries } from "./fit-findings.ts";
import { formatCount } from "./numbers.ts";
import type { Drawing, Section } from "./report.ts";

export interface FitRun {
  fit: Draws & { readonly divergences?: number };
  summaries: Summaries;
  /** The names that the user asked to see, if any. */
  show: readonly string[];
  marks: readonly Mark[];
  /** Draws from the priors of those of the names for which they can be had. */
  priors?(names: readonly string[]): ReadonlyMap<string, Float64Array>;
}

const MOST_IN_DETAIL = 12;
const MOST_GROUPS = 6;
const MOST_ROWS = 40;
const MOST_SCALES = 3;
/** An interval below this share of its axis hides behind its median's dot. */
const LEAST_SHARE = 0.04;

export function fitSections({ fit, summaries, show, marks, priors }: FitRun): Section[] {
  const detailed = show.length > 0 ? show : notable(summaries, MOST_IN_DETAIL);
  const drawn = priors?.(detailed);
  const density = (draws: Draws, name: string, options: FigureOptions): SVGSVGElement =>
    plotDensity(draws, name, { ...options, prior: drawn?.get(name) });
  const under = drawn?.size
    ? " A prior that lies flat under its posterior has had little say, and one that has the posterior's shape has had all." +
      (drawn.size < detailed.length ? " None is drawn where it is improper, or cannot be simulated." : "")
    : "";
  // Marks lie in the plane of the first two names. Otherwise scalars are usually what the model is about.
  const scalars = marks.length > 0 ? [] : fit.names.filter((name) => !name.endsWith("]"));
  const [x, y] = new Set([...show, ...(scalars.length > 1 ? scalars : fit.names).slice(0, 3)]);
  const joint: Drawing[] = y === undefined ? [] : [(width) => plotJoint(fit, x, y, { width, marks })];
  const intervals = groupsOf(fit.names, summaries).map(
    (names): Drawing =>
      (width) =>
        plotIntervals(fit, { width, names }),
  );
  const choice =
    detailed.length < fit.names.length
      ? ` These are ${detailed.length} of ${formatCount(fit.names.length)} quantities. Choose others with --show NAME.`
      : "";
  const cut =
    fit.names.length > MOST_ROWS ? ` A figure of intervals has at most the first ${MOST_ROWS} of its kind.` : "";
  const divergent = fit.divergences
    ? " Red dots are draws whose Hamiltonian path diverged. Where they gather, the chains may miss part of the posterior."
    : "";
  return [
    {
      title: "Posterior",
      text: `Central intervals${y === undefined ? "" : `, and the joint posterior of ${x} and ${y}`}.${cut}${y === undefined ? "" : divergent}`,
      size: "medium",
      figures: [...intervals, ...joint],
    },
    {
      title: "Each quantity",
      text:
        "Density, trace, ranks and autocorrelation. Chains that can be trusted have alike densities, traces that " +
        `overlap without a trend, level ranks, and a correlation that falls to 0.${divergent}${under}${choice}`,
      size: "small",
      figures: detailed.flatMap((name) =>
        [density, plotTrace, plotRanks, plotAutocorrelation].map(
          (plot): Drawing =>
            (width) =>
              plot(fit, name, { width, height: 230 }),
        ),
      ),
    },
  ];
}

/** The scalars in a few groups, in each of which every interval can be seen if that is possible. */
function byScale(names: readonly string[], summaries: Summaries): string[][] {
  const canShare = (group: readonly string[]): boolean => {
    const intervals = group.flatMap((name) => {
      const { q05, q95 } = summaries.get(name) ?? {};
      return q05 === undefined || q95 === undefined ? [] : { q05, q95 };
    });
    const axis = Math.max(...intervals.map(({ q95 }) => q95)) - Math.min(...intervals.map(({ q05 }) => q05));
    return intervals.every(({ q05, q95 }) => q05 === q95 || q95 - q05 >= LEAST_SHARE * axis);
  };
  const groups: string[][] = [];
  for (const name of names) {
    const group = groups.find((each) => canShare([...each, name])) ?? groups[MOST_SCALES - 1];
    if (group) group.push(name);
    else groups.push([name]);
  }
  return groups;
}

/** The scalars by their scale, and each array by itself, since its elements share one. */
function groupsOf(names: readonly string[], summaries: Summaries): string[][] {
  const groups = new Map<string, string[]>();
  for (const name of names) {
    const array = name.endsWith("]") ? name.split("[")[0] : "";
    const group = groups.get(array) ?? [];
    if (group.length < MOST_ROWS) groups.set(array, [...group, name]);
  }
  return [...groups].slice(0, MOST_GROUPS).flatMap(([array, group]) => (array ? [group] : byScale(group, summaries)));
}
