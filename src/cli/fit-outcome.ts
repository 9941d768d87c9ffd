import { MillinerError, show } from "@milliner/core";
import type { Fit } from "@milliner/gibbs";
import type { Mark } from "../plot/index.ts";
import type { Report } from "../report/report.ts";
import type { ModelFile } from "./model-file.ts";
import type { Outcome } from "./output.ts";
import { type CsvColumn, csvChunks } from "./serialize.ts";
import { say } from "./streams.ts";

const SUMMARY_FIELDS = ["mean", "sd", "q05", "median", "q95", "mcse", "essBulk", "essTail", "rhat"] as const;

/** The model file's export `marks`: a list, or a function of the data. It is checked now, not after a long run. */
export function marksOf({ exports, path }: ModelFile, data: unknown): Mark[] {
  const marks: unknown = typeof exports.marks === "function" ? exports.marks(data) : (exports.marks ?? []);
  if (Array.isArray(marks) && marks.every((mark) => Number.isFinite(mark?.x) && Number.isFinite(mark?.y))) return marks;
  const remedy = "Make it a list of { x, y, label } with numbers for x and y, or a function that returns one.";
  throw new MillinerError("INVALID_MODEL", `${path} exports marks that cannot be drawn. ${remedy}`);
}

/** A report on chains, with their draws and summaries. `asked` are the names of --show. */
export function fitOutcome(fit: Fit, report: Report, asked: readonly string[] = []): Outcome {
  const { names, acceptanceRate, divergences, plan, cancelled } = fit;
  const drawsPerChain = fit.draws.shape[1];
  const summary = fit.summary();
  const columns = (): CsvColumn[] => [
    ["name", names],
    ...SUMMARY_FIELDS.map((field): CsvColumn => [field, names.map((name) => summary[name][field] ?? Number.NaN)]),
    ["method", names.map((name) => plan[name])],
  ];
  return {
    findings: report.findings,
    json: { names, summary, drawsPerChain, acceptanceRate, divergences, plan, cancelled, ...report.json },
    tables: [
      ["draws.csv", () => fit.csv()],
      ["summary.csv", () => csvChunks(columns())],
    ],
    sections() {
      // The names are known only once the chains have run, and a slip of the pen should not cost the report.
      for (const name of asked.filter((each) => !names.includes(each))) {
        say(`warning: The model has nothing called ${show(name)} to show. summary.csv has the names.`);
      }
      return report.sections();
    },
  };
}
