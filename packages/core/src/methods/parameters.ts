import { MillinerError, show } from "../errors.ts";
import type { Expr } from "../expression/expr.ts";
import { checkFinite, checkKeys } from "../options.ts";

/** The names of a target's parameters. Leaves that share a name are one parameter. */
export class Parameters {
  readonly initial: Float64Array;
  /** The first leaf of each name. */
  private readonly places = new Map<string, number>();
  /** For each leaf, the next of the same name, or -1. */
  private readonly twins: Int32Array;
  /** Most callers set the same name again and again, and comparing it is quicker than looking it up. */
  private lastName: string | undefined;
  private lastPlace = -1;

  constructor(leaves: readonly Expr[]) {
    this.initial = Float64Array.from(leaves, (leaf) => leaf.value);
    this.twins = new Int32Array(leaves.length);
    for (let i = leaves.length - 1; i >= 0; i--) {
      const { label, value } = leaves[i];
      const twin = this.places.get(label) ?? -1;
      if (twin >= 0 && leaves[twin].value !== value) {
        throw new MillinerError(
          "INVALID_MODEL",
          `The parameter ${show(label)} is given two values, ${show(value)} and ${show(leaves[twin].value)}. Give it one, or use two names.`,
        );
      }
      this.twins[i] = twin;
      this.places.set(label, i);
    }
  }

  /** Writes to `values` the `present` ones, with those that are `given` in their place. */
  merge(present: Float64Array, given: Readonly<Record<string, number>>, values: Float64Array): void {
    if (typeof given !== "object" || given === null || Array.isArray(given)) this.refuse(given);
    for (let i = 0; i < values.length; i++) values[i] = present[i];
    for (const name in given) {
      if (name !== this.lastName) {
        this.lastPlace = this.places.get(name) ?? this.refuse({ [name]: 0 });
        this.lastName = name;
      }
      const value = given[name];
      if (!Number.isFinite(value)) checkFinite(`The value of the parameter ${show(name)}`, value);
      for (let i = this.lastPlace; i >= 0; i = this.twins[i]) values[i] = value;
    }
  }

  private refuse(given: unknown): number {
    checkKeys("the values given to set", given, [...this.places.keys()].reverse());
    return -1;
  }
}
