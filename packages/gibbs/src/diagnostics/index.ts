export { csvCell, drawsToCsv } from "./csv.ts";
export { diagnose, type Summary, summarize } from "./diagnose.ts";
export { DRIFTING_ESS, isDrifting, warningsFor } from "./warnings.ts";
