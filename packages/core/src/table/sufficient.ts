// Squares of one linear combination, with other data in each, sum to a few squares: the rows of their QR factor. Those are
// the sufficient statistics of a regression, in a form that keeps its digits.

import type { Pulse } from "../budget.ts";
import { SparseQr } from "../matrix/sparse-qr.ts";
import type { Rows } from "./rows.ts";

/** An entry of less than this share of its column's length is what rounding has left of a 0. */
const ROUNDED = 1e-15;
const MOST_COLUMNS = 256;

/** A dissected term as a tree. A linear combination has its offset at the place `at` of the numbers, and then its coefficients. */
interface Part {
  readonly token: string;
  readonly args: readonly Part[];
  readonly at: number;
}

function treeOf(tokens: readonly string[]): Part {
  const stack: Part[] = [];
  let at = 0;
  for (const token of tokens) {
    const count = token[0] === "^" || token === "()" ? 1 : Number.parseInt(token, 10) || 0;
    stack.push({ token, args: stack.splice(stack.length - count, count), at });
    if (token[0] === "+") at += count + 1;
  }
  return stack[0];
}

/** The combination that is squared, and the places of the numbers that multiply it, each with its power in the term. */
interface Residual {
  readonly part: Part;
  readonly factors: readonly (readonly [place: number, power: number])[];
}

function residualIn(part: Part, power: number, isZero: (place: number) => boolean): Residual | undefined {
  const { token, args, at } = part;
  const inside = (arg: Part): Residual | undefined => residualIn(arg, power, isZero);
  if (token === "()" || token === "2div") return inside(args[0]);
  if (token === "^2") return power === 1 ? residualIn(args[0], 2, isZero) : undefined;
  if (token === "2mul")
    return args.flatMap((arg) => inside(arg) ?? []).sort((a, b) => b.part.args.length - a.part.args.length)[0];
  if (token[0] !== "+") return undefined;
  const inner = args.length === 1 && isZero(at) ? inside(args[0]) : undefined;
  if (inner) return { part: inner.part, factors: [...inner.factors, [at + 1, power]] };
  return power === 2 ? { part, factors: [] } : undefined;
}

/** Replaces rows that differ only in their residuals and weights by fewer. */
export function reduceSquares(rows: Rows, pulse: Pulse): void {
  const { first, numbers, inputs, tags, width, inputCount } = rows;
  if (tags.length < 3 || !first.tokens.includes("^2")) return;
  const tree = treeOf(first.tokens);
  const residual = residualIn(tree, 1, (place) => tags.every((_, row) => numbers[row * width + place] === 0));
  if (!residual || residual.part.args.length >= MOST_COLUMNS) return;
  const { part, factors } = residual;
  // A repeat outside the residual may be of the residual itself.
  const repeatsOutside = (each: Part): boolean =>
    each !== part && (each.token[0] === "@" || each.args.some(repeatsOutside));
  if (repeatsOutside(tree)) return;
  // The offset comes last, so that the last row holds what no values can fit.
  const places = [...part.args.map((_, j) => part.at + 1 + j), part.at];
  const own = new Set([...places, ...factors.map(([place]) => place)]);
  const firstLike = rows.matcher([...first.numbers.keys()].filter((place) => !own.has(place)));
  const groups = new Map<number, number[]>();
  for (let row = 0; row < tags.length; row++) {
    const leader = firstLike(row);
    if (!groups.get(leader)?.push(row)) groups.set(leader, [row]);
  }
  if (groups.size > tags.length - places.length) return;
  const qr = SparseQr.of(places.length, [[...places.keys()]], Infinity) as SparseQr;
  const one = {
    starts: Int32Array.of(0, places.length),
    columns: Int32Array.from(places.keys()),
    entries: new Float64Array(places.length),
  };
  const triangleOf = (group: readonly number[]): number[][] | undefined => {
    const squares = new Float64Array(places.length);
    qr.clear();
    for (const row of group) {
      if (row % 1024 === 0) pulse();
      let weight = 1;
      for (const [place, power] of factors) weight *= numbers[row * width + place] ** power;
      if (!(weight > 1e-100 && weight < 1e100)) return undefined;
      for (let j = 0; j < places.length; j++) {
        one.entries[j] = numbers[row * width + places[j]];
        squares[j] += weight * one.entries[j] ** 2;
      }
      qr.add(one, 0, weight);
    }
    if (!squares.every((square) => square === 0 || (square > 1e-200 && square < 1e200))) return undefined;
    const { starts, entries } = qr.factor;
    const entryAt = (i: number, j: number): number =>
      Math.sqrt(qr.pivots[i]) * (j < i ? 0 : j === i ? 1 : entries[starts[i] + j - i - 1]);
    return places
      .map((_, i) =>
        places.map((_, j) => (Math.abs(entryAt(i, j)) > ROUNDED * Math.sqrt(squares[j]) ? entryAt(i, j) : 0)),
      )
      .filter((row) => row.some((entry) => entry !== 0));
  };
  [rows.numbers, rows.inputs, rows.tags] = [[], [], []];
  const copy = (row: number): number => {
    for (let j = 0; j < inputCount; j++) rows.inputs.push(inputs[row * inputCount + j]);
    for (let j = 0; j < width; j++) rows.numbers.push(numbers[row * width + j]);
    return (rows.tags.push(tags[row]) - 1) * width;
  };
  for (const [leader, group] of groups) {
    const triangle = group.length > places.length ? triangleOf(group) : undefined;
    if (!triangle?.length) for (const row of group) copy(row);
    for (const entries of triangle ?? []) {
      const at = copy(leader);
      for (const [place] of factors) rows.numbers[at + place] = 1;
      for (const [j, place] of places.entries()) rows.numbers[at + place] = entries[j];
    }
  }
}
