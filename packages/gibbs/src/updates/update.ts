import {
  Density,
  Envelope,
  type Expr,
  ITSELF,
  LEAF_STRIDE,
  LOG_COMPLEMENT_FIELD,
  LOG_FIELD,
  type Motion,
  Planner,
  rangeClassOf,
  show,
  type TermTable,
} from "@milliner/core";
import type { Parameter } from "../model/joint.ts";
import { type ChainContext, Variable } from "./variable.ts";

/** One step of a sweep. It leaves the posterior as it is. */
export interface Update {
  /** For messages. */
  readonly subject: string;
  /** `slot` is its place among the chain's guesses. */
  run(chain: ChainContext, slot: number): void;
}

const SMALLEST = 1e-300;
const LARGEST = 1e300;

/** How far a continuous parameter stays from an end of its support: about one double. */
export function clearanceOf(end: number): number {
  return Number.isFinite(end) ? Math.max(Math.abs(end) * 1.2e-16, SMALLEST) : 0;
}

/** Where a continuous parameter's value is kept. It stays off the ends of its support, where other terms may be infinite. */
export class Cell {
  readonly address: number;
  readonly low: number;
  readonly high: number;
  private readonly least: number;
  private readonly most: number;
  private readonly isUnit: boolean;

  constructor({ leaf, index, prior }: Parameter) {
    const inward = (end: number): number => (prior.discrete ? 0 : clearanceOf(end));
    this.address = index * LEAF_STRIDE;
    this.low = leaf.low;
    this.high = leaf.high;
    this.least = leaf.low > -Infinity ? leaf.low + inward(leaf.low) : -LARGEST;
    this.most = leaf.high < Infinity ? leaf.high - inward(leaf.high) : LARGEST;
    this.isUnit = rangeClassOf(leaf) === "u";
  }

  /** The logs of `x` and of `1 - x` may be given, where they are known more precisely. */
  write(values: Float64Array, x: number, log: number = Number.NaN, logComplement: number = Number.NaN): void {
    const { address } = this;
    const inside = Math.min(Math.max(x, this.least), this.most);
    values[address] = inside;
    if (this.low >= 0) values[address + LOG_FIELD] = Number.isNaN(log) ? Math.log(inside) : log;
    if (this.isUnit)
      values[address + LOG_COMPLEMENT_FIELD] = Number.isNaN(logComplement) ? Math.log1p(-inside) : logComplement;
  }
}

/** Makes the variables of one model. They share their kernels, and one envelope. */
export class VariableFactory {
  readonly table: TermTable;
  private readonly useClosedForms: boolean;
  private readonly planners = new Map<string, Planner>();
  private readonly envelopes = { continuous: new Envelope(false), discrete: new Envelope(true) };

  constructor(table: TermTable, useClosedForms: boolean) {
    this.table = table;
    this.useClosedForms = useClosedForms;
  }

  /** `like` gives the variable's name and range. */
  variable(
    like: Expr,
    discrete: boolean,
    motions: ReadonlyMap<number, Motion>,
    without?: ReadonlySet<number>,
  ): Variable {
    const range = rangeClassOf(like);
    const planner = this.planners.get(range + discrete) ?? new Planner(this.table, range, { discrete });
    this.planners.set(range + discrete, planner);
    const conditional = planner.conditional(motions, false, without);
    const density = new Density(
      conditional.potential,
      { low: like.low, high: like.high, discrete },
      like.label,
      conditional.data,
      conditional.rows,
    );
    return new Variable(
      conditional,
      density,
      this.envelopes[discrete ? "discrete" : "continuous"],
      this.useClosedForms,
    );
  }
}

/** Draws one parameter from its conditional. */
export class CoordinateUpdate implements Update {
  readonly parameter: Parameter;
  readonly variable: Variable;
  readonly cell: Cell;

  constructor(parameter: Parameter, factory: VariableFactory) {
    this.parameter = parameter;
    this.variable = factory.variable(parameter.leaf, parameter.prior.discrete, new Map([[parameter.index, ITSELF]]));
    this.cell = new Cell(parameter);
  }

  get subject(): string {
    return `the conditional of ${show(this.parameter.name)}`;
  }

  run(chain: ChainContext, slot: number): void {
    const { variable, cell } = this;
    variable.draw(chain, slot, chain.values[cell.address]);
    cell.write(chain.values, variable.drawn.x, variable.drawn.log, variable.drawn.logComplement);
  }
}
