// The data of a model, as arrays in the language's own order.

import { isList, MillinerError, show } from "@milliner/core";
import { sizeOf } from "./values.ts";

/** NaN is NA. Unlike a value, it keeps dimensions of 1. */
export interface DataArray {
  readonly dims: readonly number[];
  readonly items: ArrayLike<number>;
}

const MOST_DIMENSIONS = 16;

function arrayFrom(name: string, given: unknown): DataArray {
  const refuse = (problem: string): MillinerError => new MillinerError("INVALID_DATA", `The data ${name} ${problem}.`);
  const dims: number[] = [];
  for (let inner = given; isList(inner) && dims.length < MOST_DIMENSIONS; inner = inner[0]) dims.push(inner.length);
  const items = new Float64Array(sizeOf(dims));
  const fill = (value: unknown, depth: number, at: number, stride: number): void => {
    if (depth < dims.length) {
      if (!isList(value) || value.length !== dims[depth])
        throw refuse("have rows of different lengths. Fill the short ones with NA or null");
      for (let i = 0; i < value.length; i++) fill(value[i], depth + 1, at + i * stride, stride * value.length);
    } else if (value === null || typeof value === "number" || typeof value === "boolean")
      items[at] = Number(value ?? Number.NaN);
    else throw refuse(`hold ${show(value)}. The language has only numbers, so code a group as 1, 2, 3 and so on`);
  };
  fill(given, 0, 0, 1);
  return { dims: dims.length > 0 ? dims : [1], items };
}

export const namesIn = (given: unknown): string[] => Object.keys((Array.isArray(given) ? given[0] : given) ?? {});

/** Looks data up by name. The rows of a table give its columns, and their count as `N` unless the model defines that. */
export function dataFrom(given: unknown): (name: string, isDefined: boolean) => DataArray | undefined {
  if (given !== undefined && (typeof given !== "object" || given === null))
    throw new MillinerError(
      "INVALID_DATA",
      `The data of a JAGS model must be a record of numbers and arrays, not ${show(given)}. readDump gives one from text.`,
    );
  if (!Array.isArray(given))
    return (name) => (given && Object.hasOwn(given, name) ? arrayFrom(name, Reflect.get(given, name)) : undefined);
  const columns = namesIn(given);
  return (name, isDefined) => {
    if (columns.includes(name))
      return arrayFrom(
        name,
        given.map((row) => row[name]),
      );
    return name === "N" && !isDefined ? arrayFrom(name, given.length) : undefined;
  };
}
