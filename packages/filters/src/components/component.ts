import {
  Columns,
  CutGuide,
  type Definition,
  Drawer,
  drawOrOverflow,
  MillinerError,
  type Random,
  redraw,
  roomy,
  show,
  takeAt,
  withContext,
} from "@milliner/core";
import { without } from "../model/joint.ts";
import type { Part } from "../model/part.ts";
import type { Trace } from "../model/trace.ts";
import { Cloud } from "../particles/cloud.ts";
import { Guard } from "./guard.ts";
import { ComponentDensity, Mass } from "./mass.ts";

/** One component of the initial state, the transition or the observation, ready to be checked and drawn from. */
export class Component {
  readonly part: Part;
  private readonly guard: Guard;
  private readonly trace: Trace;
  private readonly mass: Mass | undefined;
  private readonly args: Float64Array;
  /** The components of its own stage that it reads, and room for those beside each particle's ancestor. */
  private readonly siblings: readonly number[];
  private readonly joined: Cloud;
  private columns: Columns | undefined;
  private density: ComponentDensity | undefined;

  /** `siblings` are places in `stage`. */
  constructor(trace: Trace, part: Part, stage: readonly Part[] = [], siblings: readonly number[] = []) {
    const { definition } = part;
    const read = siblings.map((k) => stage[k].value);
    this.part = part;
    this.trace = { ...trace, fixed: without(trace.fixed, read), state: [...trace.state, ...read] };
    this.siblings = siblings;
    this.joined = new Cloud(siblings.length > 0 ? this.trace.state.length : 0);
    this.guard = new Guard(this.trace, part);
    this.mass = definition && !definition.normalised ? new Mass(this.trace, part, definition) : undefined;
    this.args = new Float64Array(definition?.law?.args.length ?? 0);
  }

  /** Checks the fixed values, and returns the log of the mass that the potential leaves out. */
  prepare(values: Float64Array): number {
    this.guard.fixed(values);
    return this.mass ? this.mass.at(values) : 0;
  }

  /** Checks the arguments at each particle. Those that read new values wait until it is drawn. */
  check(values: Float64Array, cloud: Cloud, thorough = false): void {
    if (this.siblings.length === 0) this.guard.states(values, cloud, thorough);
  }

  /** Draws column `k` of `to`, given the particle `rows[i]` or particle `i`. With `mayOverflow`, draws need not be finite. */
  draw(
    values: Float64Array,
    given: Cloud,
    rows: Int32Array | undefined,
    random: Random,
    to: Cloud,
    k: number,
    mayOverflow = false,
  ): void {
    const { siblings, joined } = this;
    const { count } = to;
    if (siblings.length === 0) {
      this.drawGiven(values, given, rows, count, random, to.columns[k], mayOverflow);
      return;
    }
    joined.count = count;
    for (const [j, column] of given.columns.entries()) {
      joined.columns[j] = roomy(joined.columns[j], count);
      if (rows) takeAt(column, rows, count, joined.columns[j]);
      else joined.columns[j].set(column.subarray(0, count));
    }
    for (const [j, sibling] of siblings.entries()) joined.columns[given.columns.length + j] = to.columns[sibling];
    if (!mayOverflow) this.guard.states(values, joined);
    this.drawGiven(values, joined, undefined, count, random, to.columns[k], mayOverflow);
  }

  private drawGiven(
    values: Float64Array,
    given: Cloud,
    rows: Int32Array | undefined,
    count: number,
    random: Random,
    out: Float64Array,
    mayOverflow: boolean,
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
