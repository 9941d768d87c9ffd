import { type Definition, Drawer, MillinerError, type Random, show, toChart, withContext } from "@milliner/core";
import type { Cloud } from "../particles/cloud.ts";
import { Columns } from "../particles/columns.ts";
import { Guard } from "./guard.ts";
import { Conditional, Mass } from "./mass.ts";
import type { Part, Trace } from "./trace.ts";

type Draw = (random: Random, args: Float64Array, at: number) => number;

/** A generator may give up on an infinite argument, as Poisson's does on an infinite rate. */
function drawOrOverflow(draw: Draw, random: Random, args: Float64Array): number {
  try {
    return draw(random, args, 0);
  } catch (error) {
    if (error instanceof MillinerError) return Number.NaN;
    throw error;
  }
}

/** One component of the initial state, the transition or the observation, ready to be checked and drawn from. */
export class Component {
  readonly part: Part;
  readonly guard: Guard;
  private readonly trace: Trace;
  private readonly mass: Mass | undefined;
  private readonly args: Float64Array;
  private columns: Columns | undefined;
  private conditional: Conditional | undefined;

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
    this.conditional ??= new Conditional(this.trace, this.part, definition);
    const { conditional } = this;
    const { gars, values: loaded } = conditional;
    const { segments } = gars.density;
    const drawer = new Drawer(random);
    loaded.set(values);
    let [centre, spread] = [0, 0];
    try {
      for (let i = 0; i < count; i++) {
        const row = rows ? rows[i] : i;
        let isNew = i === 0;
        for (let k = 0; k < given.columns.length; k++) {
          isNew ||= loaded[values.length + k] !== given.columns[k][row];
          loaded[values.length + k] = given.columns[k][row];
        }
        if (isNew) {
          if (!Number.isFinite(conditional.load())) this.guard.states(values, given, true);
          if (segments.length === 1 && spread > 0 && spread < Infinity) gars.startNear(0, centre, spread);
          else gars.start();
        }
        out[i] = drawer.draw(gars);
        const t = toChart(gars.charts[segments[0].chart], out[i]);
        const share = 1 / Math.min(i + 1, 8);
        if (i > 0) spread += (1.2 * Math.abs(t - centre) - spread) / Math.min(i, 8);
        centre += share * (t - centre);
      }
    } catch (error) {
      throw withContext(error, `In the ${this.part.title}`);
    }
  }
}
