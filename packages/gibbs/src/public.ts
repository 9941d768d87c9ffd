export { diagnose, type Summary } from "./diagnostics/index.ts";
