import {
  Columns,
  CutGuide,
  type Definition,
  Drawer,
  drawOrOverflow,
  MillinerError,
  type Random,
  redraw,
  show,
  withContext,
} from "@milliner/core";
import type { Part, Trace } from "../model/trace.ts";
import type { Cloud } from "../particles/cloud.ts";
import { Guard } from "./guard.ts";
import { ComponentDensity, Mass } from "./mass.ts";

/** One component of the initial state, the transition or the observation, ready to be checked and drawn from. */
export class Component {
  readonly part: Part;
  readonly guard: Guard;
  private readonly trace: Trace;
  private readonly mass: Mass | undefined;
  private readonly args: Float64Array;
  private columns: Columns | undefined;
  private density: ComponentDensity | undefined;

  constructor(trace: Trace, part: Part) {
    const { definition } = part;
    this.part = part;
    this.trace = trace;
    this.guard = new Guard(trace, part);
    this.mass = definition && !definition.normalised ? new Mass(trace, part, definition) : undefined;
    this.args = new Float64Array(definition?.law?.args.length ?? 0);
  }

  /** Checks the fixed values, and returns the log of the mass that the potential leaves out. */
  prepare(values: Float64Array): number {
    this.guard.fixed(values);
    return this.mass ? this.mass.at(values) : 0;
  }

  /** Draws `out[i]` given the particle `rows[i]`, or particle `i`. With `mayOverflow`, draws need not be finite. */
  draw(
    values: Float64Array,
    given: Cloud,
    rows: Int32Array | undefined,
    count: number,
    random: Random,
    out: Float64Array,
    mayOverflow = false,
  ): void {
    const { trace, args } = this;
    const { definition, value, title } = this.part;
    const draw = definition?.law?.draw;
    if (definition && !draw) {
      this.drawAdaptively(definition, values, given, rows, count, random, out);
      return;
    }
    this.columns ??= new Columns(trace.fixed, trace.state, definition?.law?.args ?? [value]);
    const results = this.columns.run(values, given.columns, count, rows);
    let isChecked = false;
    for (let i = 0; i < count; i++) {
      let check = 0;
      for (let k = 0; k < args.length; k++) {
        args[k] = results[k][i];
        check += args[k];
      }
      if (mayOverflow && check - check !== 0) {
        out[i] = draw ? drawOrOverflow(draw, random, args) : results[0][i];
        continue;
      }
      // An infinite limit of a truncation is valid, so one thorough check settles all rows.
      if (check - check !== 0 && !isChecked) {
        this.guard.states(values, given, true);
        isChecked = true;
      }
      const x = draw ? draw(random, args, 0) : results[0][i];
      out[i] = x;
      if (x - x === 0 || mayOverflow) continue;
      this.guard.states(values, given, true);
      throw new MillinerError(
        "NAN_DENSITY",
        `The ${title} gave ${show(x)}. Look for a formula that overflows or is undefined there, or a state that grows without limit.`,
      );
    }
  }

  /** Each particle gets a hat of its own, laid around the draws so far. Any such guess gives exact draws. */
  private drawAdaptively(
    definition: Definition,
    values: Float64Array,
    given: Cloud,
    rows: Int32Array | undefined,
    count: number,
    random: Random,
    out: Float64Array,
  ): void {
    this.density ??= new ComponentDensity(this.trace, this.part, definition);
    const { density } = this;
    const { gars, values: loaded } = density;
    const drawer = new Drawer(random);
    loaded.set(values);
    const guide = new CutGuide();
    try {
      for (let i = 0; i < count; i++) {
        const row = rows ? rows[i] : i;
        let isNew = i === 0;
        for (let k = 0; k < given.columns.length; k++) {
          isNew ||= loaded[values.length + k] !== given.columns[k][row];
          loaded[values.length + k] = given.columns[k][row];
        }
        if (isNew && !Number.isFinite(density.load())) this.guard.states(values, given, true);
        out[i] = isNew ? redraw(gars, guide, drawer, i > 0 ? out[i - 1] : Number.NaN) : drawer.draw(gars);
      }
    } catch (error) {
      throw withContext(error, `In the ${this.part.title}`);
    }
  }
}
