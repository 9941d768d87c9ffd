import { checkCount, MillinerError, show } from "@milliner/core";

const INDEX_COLUMNS: readonly string[] = [".chain", ".iteration", ".draw"];
/** R's posterior would weigh the draws by a column of this name, so it gets an apostrophe in front. */
const WEIGHT_COLUMN = ".log_weight";

/** In characters: large enough for efficient writes, and far below any limit on the length of a string. */
const CHUNK_LENGTH = 65_536;

/**
 * One cell of a CSV file. A number reads back exactly, and infinities are spelt as R spells them. Text is quoted where
 * needed, and gets an apostrophe in front if a spreadsheet would run it as a formula.
 *
 * @example
 * ```ts
 * csvCell("theta[1,2]"); // "theta[1,2]", with the quotes
 * csvCell("=1+1");       // "'=1+1", with the quotes
 * ```
 */
export function csvCell(value: string | number): string {
  if (typeof value === "number") {
    if (Number.isFinite(value)) return Object.is(value, -0) ? "-0" : String(value);
    return String(value).replace("Infinity", "Inf");
  }
  const text = /^(?:[\t\r]|\s*[=+\-@])/.test(value) ? `'${value}` : value;
  // Some spreadsheets also split at semicolons and tabs, which would let a formula start in the middle of a name.
  return /[",;'#\s]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/**
 * Draws in row-major order [chain, draw, parameter] as CSV, in chunks that end with a line. In R, read them with
 * `posterior::as_draws_df(read.csv(file, check.names = FALSE))`. Its columns .chain, .iteration and .draw count from 1.
 */
export function drawsToCsv(
  names: readonly string[],
  draws: Float64Array,
  chains: number,
  drawsPerChain: number,
): Iterable<string> {
  checkCount("chains", chains, 1, Number.MAX_SAFE_INTEGER);
  checkCount("drawsPerChain", drawsPerChain, 0, Number.MAX_SAFE_INTEGER);
  const expected = chains * drawsPerChain * names.length;
  if (draws.length !== expected) {
    throw new MillinerError(
      "INVALID_ARGUMENT",
      `${chains} chains of ${drawsPerChain} draws of ${names.length} names make ${expected} values, not ${draws.length}.`,
    );
  }
  const reserved = names.find((name) => INDEX_COLUMNS.includes(name));
  if (reserved !== undefined) {
    throw new MillinerError("INVALID_ARGUMENT", `The CSV has its own column ${show(reserved)}. Rename that parameter.`);
  }
  return { [Symbol.iterator]: () => chunks(names, draws, chains, drawsPerChain) };
}

function* chunks(names: readonly string[], draws: Float64Array, chains: number, length: number): Generator<string> {
  let chunk = `${[...INDEX_COLUMNS, ...names.map((name) => (name === WEIGHT_COLUMN ? `'${name}` : name))].map(csvCell).join(",")}\n`;
  for (let row = 0; row < chains * length; row++) {
    if (chunk.length >= CHUNK_LENGTH) {
      yield chunk;
      chunk = "";
    }
    chunk += `${Math.floor(row / length) + 1},${(row % length) + 1},${row + 1}`;
    for (let column = 0; column < names.length; column++) chunk += `,${csvCell(draws[row * names.length + column])}`;
    chunk += "\n";
  }
  yield chunk;
}
