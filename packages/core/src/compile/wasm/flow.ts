import type { Code, Value } from "./code.ts";

export type Emit = (c: Code, ...args: Value[]) => Value;

/** Where a symbol's numbers are. A stride of 0 gives all items the same one. */
export interface Place {
  readonly address: number;
  /** The bytes from one item to the next. */
  readonly stride: number;
}

/** One vector value: a constant, a symbol at its `place`, or what `emit` makes of other steps. */
export interface Step {
  readonly id: number;
  readonly args: readonly Step[];
  /** Whether it differs between items. */
  readonly varies: boolean;
  readonly constant?: number;
  readonly place?: Place;
  readonly emit?: Emit;
}

/** Formulas broken into steps. Equal steps are made once, so operations share their common parts. */
export class Flow {
  private readonly constants = new Map<number, Step>();
  private readonly computed = new Map<Emit, Map<string, Step>>();
  /** The steps so far. Each has a higher id than its arguments. */
  readonly steps: Step[] = [];

  constant(value: number): Step {
    const step = this.constants.get(value) ?? this.add([], false, value);
    this.constants.set(value, step);
    return step;
  }

  symbol(place: Place): Step {
    return this.add([], place.stride > 0, undefined, place);
  }

  step(emit: Emit, ...args: Step[]): Step {
    const known = this.computed.get(emit) ?? new Map<string, Step>();
    this.computed.set(emit, known);
    const key = args.map(({ id }) => id).join();
    const varies = args.some((arg) => arg.varies);
    const step = known.get(key) ?? this.add(args, varies, undefined, undefined, emit);
    known.set(key, step);
    return step;
  }

  private add(args: Step[], varies: boolean, constant?: number, place?: Place, emit?: Emit): Step {
    const step = { id: this.steps.length, args, varies, constant, place, emit };
    this.steps.push(step);
    return step;
  }
}
