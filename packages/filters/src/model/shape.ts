// States, observations and derived quantities are flat lists inside, and numbers, arrays or records of those to the user.

import { isList } from "@milliner/core";
import type { Names, Shaped } from "./types.ts";

/** The keys that lead to one component: none for a single number, or a name, or indices, or both. */
export type Path = readonly (string | number)[];
export type Paths = readonly Path[];

/** `lone` is the name of a component that has none of its own. */
export function labelOf(path: Path, lone: string): string {
  const indices = path.filter((key) => typeof key === "number");
  return `${typeof path[0] === "string" ? path[0] : lone}${indices.length > 0 ? `[${indices.join(",")}]` : ""}`;
}

/** Null for a single number. */
export function labelsOf(shape: Paths, lone: string): string[] | null {
  return shape[0].length === 0 ? null : shape.map((path) => labelOf(path, lone));
}

/** One item for each component, as the user sees it. `wrap` is given each record. */
export function shaped<N extends Names, T>(
  shape: Paths,
  items: readonly T[],
  wrap?: (record: Record<string, unknown>) => unknown,
): Shaped<N, T> {
  const build = (members: readonly number[], depth: number): unknown => {
    if (shape[members[0]].length === depth) return items[members[0]];
    const groups = new Map<string | number, number[]>();
    for (const k of members) if (!groups.get(shape[k][depth])?.push(k)) groups.set(shape[k][depth], [k]);
    const entries = Array.from(groups, ([key, group]) => [key, build(group, depth + 1)] as const);
    if (typeof entries[0][0] === "number") return entries.map(([, value]) => value);
    return wrap ? wrap(Object.fromEntries(entries)) : Object.fromEntries(entries);
  };
  return (shape.length === 0 ? {} : build([...shape.keys()], 0)) as Shaped<N, T>;
}

/** The components of a result, each with its label. */
export function labelled(value: unknown, lone: string, path: Path = []): [label: string, values: Float64Array][] {
  if (typeof value !== "object" || value === null || (isList(value) && !isList(value[0])))
    return [[labelOf(path, lone), value as Float64Array]];
  const entries = Array.isArray(value) ? [...value.entries()] : Object.entries(value as object);
  return entries.flatMap(([key, inner]) => labelled(inner, lone, [...path, key]));
}
