/**
 * What needs Node: reading data files, and chains on worker threads.
 *
 * @module milliner/node
 */

export { gibbsParallel, learnParallel, type ThreadOptions } from "./parallel.ts";
export { readTable } from "./table/read.ts";
export type { Series, SeriesOptions, Table, TableOptions } from "./table/types.ts";
