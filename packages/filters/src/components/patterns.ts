import type { Part } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";

/** Patterns are forgotten beyond this many, so that a live filter's memory is bounded. */
const MOST_PATTERNS = 256;

/** Remembers one thing for each pattern of observations that are present. */
export class ByPattern<T> {
  private readonly parts: readonly Part[];
  private readonly places: readonly number[];
  private readonly make: (present: readonly Part[]) => T;
  private readonly known = new Map<number | string, T>();
  private last: { readonly key: number | string; readonly found: T } | undefined;

  constructor({ fixed, observation }: Pick<Trace, "fixed" | "observation">, make: (present: readonly Part[]) => T) {
    this.parts = observation;
    this.places = observation.map(({ value }) => fixed.indexOf(value));
    this.make = make;
  }

  /** That of the observation in `values`. */
  at(values: Float64Array): T {
    const { places, known } = this;
    let key: number | string = 1;
    for (let k = 0; k < places.length; k++) {
      const bit = Number.isNaN(values[places[k]]) ? 0 : 1;
      key = typeof key === "number" && k < 48 ? 2 * key + bit : `${key} ${bit}`;
    }
    if (this.last?.key === key) return this.last.found;
    if (!known.has(key)) {
      if (known.size >= MOST_PATTERNS) known.clear();
      known.set(key, this.make(alone(this.parts.filter((_, k) => !Number.isNaN(values[places[k]])))));
    }
    this.last = { key, found: known.get(key) as T };
    return this.last.found;
  }
}

/** The parts of some observations, with the others integrated out. */
export function alone(parts: readonly Part[]): Part[] {
  const present = new Set(parts.map(({ value }) => value));
  return parts.map((part) => part.among?.(present) ?? part);
}
