// The report on all groups of a run: the doubtful ones first, and then their ranking.
import { show } from "@milliner/core";
import type { Interval } from "../plot/intervals.ts";
import {
  type Estimate,
  figureNames,
  type Group,
  gathered,
  type Overview,
  quantityNames,
  shapeOf,
} from "./group-findings.ts";
import { formatCount, formatNumber, plural } from "./numbers.ts";
import type { Drawing, Fact, Report, Section, TextTable } from "./report.ts";

export interface GroupsInput {
  title: string;
  column: string;
  seed: number | string;
  groups: readonly Group[];
  /** About the file. */
  warnings: readonly string[];
}

export interface GroupsReport extends Report {
  /** Warnings about the run as a whole. */
  overall: string[];
  /** At most `most` kinds of the groups' own warnings, and of their errors. */
  doubts(most: number): string[];
  failures(most: number): string[];
}

type Done = Group & { overview: Overview };
type Ranked = Estimate & { label: string };

/** What a page lists at most. */
const [MOST_FAILURES, MOST_KINDS, MOST_DOUBTFUL, MOST_RANKED] = [30, 12, 50, 400];
const [MOST_FIGURES, MOST_DRAWN, LONGEST_LABEL] = [6, 24, 40];
const ALL_ROWS = "groups.csv under --out has all, as does --csv.";

const perObservation = ({ figures: { logLikelihood, observations } }: Overview): number | undefined =>
  logLikelihood != null && observations ? logLikelihood / observations : undefined;

type Measure = readonly [figure: string, heading: string, cell: (value: number, overview: Overview) => string];

const MEASURES: readonly Measure[] = [
  ["rhat", "R-hat", (value) => value.toFixed(3)],
  ["essBulk", "ESS bulk", formatCount],
  ["essTail", "ESS tail", formatCount],
  ["divergences", "divergences", formatCount],
  ["logLikelihood", "log likelihood", (value) => value.toFixed(1)],
  ["logLikelihood", "per observation", (_, overview) => perObservation(overview)?.toFixed(3) ?? "-"],
  ["elpd", "elpd", (value) => value.toFixed(1)],
  ["observations", "observations", formatCount],
];

function shown(label: string): string {
  const characters = [...label];
  if (characters.length <= LONGEST_LABEL) return label || "(no label)";
  return `${characters.slice(0, LONGEST_LABEL - 11).join("")}…${characters.slice(-10).join("")}`;
}

/** A warning says its kind first, and then lists the quantities that it concerns. */
const openingOf = (warning: string): string => shapeOf(warning).split(/ for |: /)[0];

/** Groups with warnings come first. Among them, and among the rest, the chains that agree least or the poorest fit. */
function worstFirst(groups: readonly Done[]): Done[] {
  const badness = ({ overview }: Done): number =>
    "rhat" in overview.figures ? (overview.figures.rhat ?? Infinity) : -(perObservation(overview) ?? -Infinity);
  const warned = ({ overview }: Done): number => Math.sign(overview.warnings.length);
  return groups.toSorted((a, b) => warned(b) - warned(a) || badness(b) - badness(a) || 0);
}

function diagnosticsTable(worst: readonly Done[], most: number): TextTable {
  const known = figureNames(worst);
  const measures = MEASURES.filter(([figure]) => known.includes(figure));
  const rows = worst.slice(0, most).map(({ label, overview }) => [
    shown(label),
    formatCount(overview.warnings.length),
    ...measures.map(([figure, , cell]) => {
      const value = overview.figures[figure];
      return value == null ? "-" : cell(value, overview);
    }),
  ]);
  const remark =
    rows.length < worst.length ? `These are the worst ${rows.length} of ${formatCount(worst.length)}.` : undefined;
  return { header: ["Worst first", "warnings", ...measures.map(([, heading]) => heading)], rows, remark };
}

/** The highest median first. */
function ranked(groups: readonly Done[], name: string): Ranked[] {
  const estimates = groups.flatMap(({ label, overview }) => {
    const estimate = overview.estimates.find((each) => each.name === name);
    return estimate?.median == null ? [] : [{ ...estimate, label }];
  });
  return estimates.sort((a, b) => Number(b.median) - Number(a.median));
}

/** At most `most` items, from both ends. */
function ends<T>(items: readonly T[], most: number): readonly T[] {
  return items.length <= most ? items : [...items.slice(0, most / 2), ...items.slice(-most / 2)];
}

function rankingTable(ranking: readonly Ranked[], name: string, most: number): TextTable {
  const rows = ends([...ranking.entries()], most).map(([place, { label, mean, sd, q05, median, q95 }]) => {
    const cells = [median, q05, q95, mean, sd].map((value) => formatNumber(value ?? undefined, sd ?? undefined));
    return [shown(label), formatCount(place + 1), ...cells];
  });
  const remark = `These are the ${most / 2} highest and lowest of ${formatCount(ranking.length)}. ${ALL_ROWS}`;
  return {
    header: [`By ${name}`, "rank", "median", "5%", "95%", "mean", "sd"],
    rows,
    remark: rows.length < ranking.length ? remark : undefined,
  };
}

async function rankingSection(groups: readonly Done[], names: readonly string[]): Promise<Section[]> {
  const { drawIntervals } = await import("../plot/intervals.ts");
  const figures = names.slice(0, MOST_FIGURES).flatMap((name): Drawing[] => {
    const all = ranked(groups, name).flatMap(({ label, q05, median, q95 }): Interval[] =>
      q05 === null || median === null || q95 === null ? [] : [{ name: shown(label), q05, median, q95 }],
    );
    const drawn = [...ends(all, MOST_DRAWN)];
    const between = all.length - drawn.length;
    if (between > 0) drawn.splice(MOST_DRAWN / 2, 0, { name: `(${formatCount(between)} more)` });
    return all.length > 0 ? [(width) => drawIntervals(drawn, undefined, { width, xLabel: name })] : [];
  });
  const text =
    "Each group is fitted by itself, so those with few data stray furthest, and groups whose intervals overlap may " +
    "well change places. The folder of each group has its results, and in result.json the command for its own report.";
  const tables = names.slice(0, 1).map((name) => rankingTable(ranked(groups, name), name, MOST_RANKED));
  return names.length > 0 ? [{ title: "Ranking", text, size: "medium", figures, tables }] : [];
}

/** Without --column each group's series is found by itself, and a group that lacks one column could be given another. */
function mixedColumns(groups: readonly Done[]): string[] {
  const first = groups.at(0);
  const other = groups.find(({ overview }) => String(overview.observed) !== String(first?.overview.observed));
  if (!first || !other) return [];
  const [one, another] = [first, other].map(
    ({ label, overview }) => `${show(label)} from ${overview.observed.map(show)}`,
  );
  return [`The groups were read from different columns: ${one}, and ${another}. Choose one with --column.`];
}

export function groupsReport({ title, column, seed, groups, warnings }: GroupsInput): GroupsReport {
  const done = groups.filter((group): group is Done => group.overview !== undefined);
  const worst = worstFirst(done);
  const names = quantityNames(done);
  const failed = groups.filter(({ error }) => error !== undefined).length;
  const unfinished = groups.length - done.length - failed;
  const tallies: [string, number][] = [
    ["Failed", failed],
    ["Unfinished", unfinished],
    ["With warnings", done.filter(({ overview }) => overview.warnings.length > 0).length],
  ];
  const facts: Fact[] = [
    ["Groups", formatCount(groups.length)],
    ...tallies.flatMap(([name, count]): Fact[] => (count > 0 ? [[name, formatCount(count)]] : [])),
    ["Seed", String(seed)],
  ];
  const stopped = `The run was stopped with ${plural(unfinished, "group")} of ${show(column)} unfinished.`;
  const overall = [...warnings, ...mixedColumns(done), ...(unfinished > 0 ? [stopped] : [])];
  const doubts = (most: number): string[] =>
    gathered(worst, ({ overview }) => overview?.warnings ?? [], most, { kindOf: openingOf });
  const failures = (most: number): string[] =>
    gathered(groups, ({ error }) => (error === undefined ? [] : [error]), most, {
      verb: " failed",
      kindOf: (error) => error,
    });
  return {
    ...{ overall, doubts, failures, json: {} },
    findings(rows) {
      const isPage = rows > MOST_DOUBTFUL;
      const ranking = isPage ? [] : names.slice(0, 1).map((name) => rankingTable(ranked(done, name), name, rows));
      return {
        ...{ title, facts, warnings: [...failures(MOST_FAILURES), ...overall, ...doubts(MOST_KINDS)] },
        tables: done.length > 0 ? [diagnosticsTable(worst, Math.min(rows, MOST_DOUBTFUL)), ...ranking] : [],
      };
    },
    sections: () => rankingSection(done, names),
  };
}
