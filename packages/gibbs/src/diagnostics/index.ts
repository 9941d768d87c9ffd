export { pool } from "./chains.ts";
export { csvCell, drawsToCsv } from "./csv.ts";
export { summaryQuantile } from "./describe.ts";
export { diagnose, type Summary, summarize } from "./diagnose.ts";
export { type Divergent, divergenceWarning } from "./divergences.ts";
export { shortfallOf, shortfallWarning } from "./shortfall.ts";
export { DRIFTING_ESS, isDrifting, trustedEss, warningsFor } from "./warnings.ts";
