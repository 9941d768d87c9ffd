// The values of the BUGS language. Numbers stay numbers, which is far cheaper than formulas of them.

import type { Operand } from "@milliner/core";
import { constant, Expr, MillinerError } from "@milliner/core";

/** The first index changes fastest, as in R. No dimension is 1. */
export interface Tensor<Item = Operand> {
  readonly dims: readonly number[];
  readonly items: readonly Item[];
}

export type Value = Operand | Tensor;

/** No array has more entries than this, and no model more nodes. */
export const MOST_NODES = 1_200_000;

export const invalid = (problem: string): MillinerError => new MillinerError("INVALID_MODEL", `${problem}.`);

export const isScalar = (value: Value): value is Operand => typeof value === "number" || value instanceof Expr;
export const itemsOf = (value: Value): readonly Operand[] => (isScalar(value) ? [value] : value.items);
export const dimsOf = (value: Value): readonly number[] => (isScalar(value) ? [1] : value.dims);
export const formulaOf = (item: Operand): Expr => (typeof item === "number" ? constant(item) : item);
export const plain = (item: Operand): Operand =>
  typeof item !== "number" && item.op === "constant" ? item.value : item;

export function checkSize(size: number): number {
  if (size <= MOST_NODES) return size;
  throw new MillinerError(
    "LIMIT_EXCEEDED",
    `An array or a model may have at most ${MOST_NODES} nodes. Look for a wrong index or size.`,
  );
}

export const sizeOf = (dims: readonly number[]): number => checkSize(dims.reduce((a, b) => a * b, 1));

export function arrayValue(items: readonly Operand[], dims: readonly number[] = [items.length]): Value {
  return items.length === 1
    ? plain(items[0])
    : { dims: dims.filter((length) => length !== 1), items: items.map(plain) };
}

export function scalarOf(value: Value, what: string): Operand {
  if (isScalar(value)) return value;
  throw invalid(`${what} must be one number, not ${value.dims.join(" by ")}`);
}

/** Numbers that the data settle. */
export function numbersOf(value: Value, what: string): readonly number[] {
  const items = itemsOf(value);
  if (items.every((item) => typeof item === "number")) return items;
  throw invalid(`${what} must follow from the data, and cannot be random`);
}

/** A vector is one column. */
export function rowsOf(value: Value): Expr[][] {
  const [height, width = 1, ...more] = dimsOf(value);
  if (height * width === 0) throw invalid("The array is empty");
  if (more.length > 0) throw invalid(`A matrix is needed, not an array of ${dimsOf(value).join(" by ")}`);
  return Array.from({ length: height }, (_, i) =>
    Array.from({ length: width }, (_row, j) => formulaOf(itemsOf(value)[i + j * height])),
  );
}

export const matrixOf = (rows: readonly Operand[][]): Value =>
  arrayValue(
    rows[0].flatMap((_, j) => rows.map((row) => row[j])),
    [rows.length, rows[0].length],
  );

/** Applies a function of scalars to arrays of one shape, and to scalars beside them. */
export function elementwise(apply: (...items: Operand[]) => Operand, args: readonly Value[]): Value {
  const arrays = args.filter((arg): arg is Tensor => !isScalar(arg));
  if (arrays.length === 0) return plain(apply(...(args as Operand[])));
  const [{ dims, items }] = arrays;
  const other = arrays.find((each) => each.dims.join() !== dims.join());
  if (other) throw invalid(`Arrays of ${dims.join(" by ")} and of ${other.dims.join(" by ")} do not go together`);
  return arrayValue(
    items.map((_, i) => apply(...args.map((arg) => (isScalar(arg) ? arg : arg.items[i])))),
    dims,
  );
}

/** Every choice of one index from each list, with the first changing fastest. */
export function combinations(ranges: readonly (readonly number[])[]): number[][] {
  return Array.from({ length: sizeOf(ranges.map(({ length }) => length)) }, (_, place) => {
    let rest = place;
    return ranges.map((range) => {
      const i = rest % range.length;
      rest = (rest - i) / range.length;
      return range[i];
    });
  });
}

export const upTo = (last: number, first = 1): number[] =>
  Array.from({ length: checkSize(Math.max(last - first + 1, 0)) }, (_, i) => first + i);

export function checkArity(name: string, count: number, args: readonly Value[]): readonly Value[] {
  if (args.length === count) return args;
  throw invalid(`${name} takes ${count} argument${count === 1 ? "" : "s"}, not ${args.length}`);
}

export const placeIn = (file: string | undefined, line: number): string =>
  file === undefined ? `Line ${line}` : `${file}, line ${line}`;
