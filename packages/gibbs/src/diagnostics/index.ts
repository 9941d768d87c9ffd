export { csvCell, drawsToCsv } from "./csv.ts";
export { diagnose, type Summary, summarize } from "./diagnose.ts";
export { warningsFor } from "./warnings.ts";
