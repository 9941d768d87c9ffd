/**
 * Models in the language of JAGS and BUGS, and their data files.
 *
 * @module milliner/jags
 */

export { readDump } from "./dump.ts";
export { type JagsData, jags } from "./jags.ts";
