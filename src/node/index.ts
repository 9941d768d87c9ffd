/**
 * What needs Node: reading data files, and chains on worker threads.
 *
 * @module milliner/node
 */

export { gibbsParallel, learnParallel, type ThreadOptions } from "./parallel.ts";
export { readTable, type Series, type SeriesOptions, type Table, type TableOptions } from "./table/index.ts";
