export { modelRows } from "./model-rows.ts";
export { type DataFile, readData, readTable } from "./read.ts";
export { readStream } from "./source.ts";
export { isTable, tableData } from "./table.ts";
export type { Series, SeriesOptions, Table, TableData, TableOptions } from "./types.ts";
