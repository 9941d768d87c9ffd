import { csvCell } from "@milliner/gibbs";

// Results come in chunks, because a long series would pass the limit on the length of a string.
const CHUNK_LENGTH = 65_536;
const ITEMS_PER_CHUNK = 4096;

export type CsvColumn = readonly [name: string, values: ArrayLike<number | string>];

/** Columns of one length. NaN is an empty cell. */
export function* csvChunks(columns: readonly CsvColumn[]): Generator<string> {
  let chunk = `${columns.map(([name]) => csvCell(name)).join(",")}\n`;
  for (let row = 0; row < columns[0][1].length; row++) {
    chunk += `${columns.map(([, values]) => (Number.isNaN(values[row]) ? "" : csvCell(values[row]))).join(",")}\n`;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = "";
  }
  yield chunk;
}

/** One line of JSON. A typed array is a list, and whatever is undefined or not finite is null. */
export function* jsonChunks(value: object): Generator<string> {
  let chunk = "";
  for (const piece of jsonPieces(value)) {
    chunk += piece;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = "";
  }
  yield `${chunk}\n`;
}

function* jsonPieces(value: unknown): Generator<string> {
  if (Array.isArray(value) && value.some((item) => typeof item === "object" && item !== null)) {
    for (const [i, item] of value.entries()) {
      yield i > 0 ? "," : "[";
      yield* jsonPieces(item);
    }
    yield "]";
  } else if (Array.isArray(value) || value instanceof Float64Array) {
    yield "[";
    for (let i = 0; i < value.length; i += ITEMS_PER_CHUNK) {
      yield (i > 0 ? "," : "") + JSON.stringify(Array.from(value.slice(i, i + ITEMS_PER_CHUNK))).slice(1, -1);
    }
    yield "]";
  } else if (typeof value === "object" && value !== null) {
    yield "{";
    for (const [i, [key, field]] of Object.entries(value).entries()) {
      yield `${i > 0 ? "," : ""}${JSON.stringify(key)}:`;
      yield* jsonPieces(field);
    }
    yield "}";
  } else yield JSON.stringify(value ?? null);
}
