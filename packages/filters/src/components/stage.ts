import type { Random } from "@milliner/core";
import type { Part } from "../model/part.ts";
import { siblingsOf, withSiblings } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";
import type { Cloud } from "../particles/cloud.ts";
import { Component } from "./component.ts";

/** The components of one of the model's three functions. */
export class Stage {
  readonly parts: readonly Part[];
  readonly components: readonly Component[];
  /** For each component, the others whose new values it reads. */
  readonly siblings: readonly (readonly number[])[];
  private readonly order: readonly number[];

  constructor(trace: Trace, parts: readonly Part[]) {
    this.parts = parts;
    this.siblings = siblingsOf(parts);
    this.order = withSiblings(this.siblings, parts.keys());
    this.components = parts.map((part, k) => new Component(trace, part, parts, this.siblings[k]));
  }

  /** Checks the distributions' arguments, given these particles. */
  prepare(values: Float64Array, given: Cloud): void {
    for (const component of this.components) {
      component.prepare(values);
      component.check(values, given);
    }
  }

  /** Draws the components of `to`, but for `except`. Particle `i` is given the particle `rows[i]`, or particle `i`. */
  draw(values: Float64Array, given: Cloud, rows: Int32Array | undefined, random: Random, to: Cloud, except = -1): void {
    for (const k of this.order) if (k !== except) this.components[k].draw(values, given, rows, random, to, k);
  }
}
