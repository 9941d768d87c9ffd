/**
 * What needs Node: reading data files, and chains on worker threads.
 *
 * @module milliner/node
 */
export { readTable, type Series, type SeriesOptions, type Table, type TableOptions } from "./table/index.ts";
