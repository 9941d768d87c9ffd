import {
  type Expr,
  LeafStorage,
  MillinerError,
  symbolsOf,
  Tape,
  type TermTable,
  type Wide,
  wideEvaluator,
  widened,
} from "@milliner/core";

export type StorageOf = (leaf: Expr) => LeafStorage | undefined;

/** Formulas of the leaves. They are interpreted, because there may be thousands and each is read once a draw. */
export class LeafFormulas {
  readonly results: Float64Array;
  private readonly formulas: readonly Expr[];
  private readonly storageOf: StorageOf;
  private readonly tape: Tape;
  private readonly inputs: readonly (readonly [register: number, storage: LeafStorage])[];
  private readonly places: readonly number[];

  constructor(formulas: readonly Expr[], storageOf: StorageOf) {
    this.formulas = formulas;
    this.storageOf = storageOf;
    this.tape = new Tape(formulas);
    this.inputs = symbolsOf(formulas).flatMap((leaf) => {
      const storage = storageOf(leaf);
      if (storage) return [[this.tape.placeOf(leaf), storage] as const];
      if (!Number.isNaN(leaf.value)) return [];
      throw new MillinerError(
        "INVALID_MODEL",
        `${leaf.label} belongs to another model. Build each formula from the model's own parameters.`,
      );
    });
    this.places = formulas.map((formula) => this.tape.placeOf(formula));
    this.results = new Float64Array(formulas.length);
  }

  evaluate(values: Float64Array): Float64Array {
    const { tape, inputs, places, results } = this;
    let isAtEdge = false;
    for (let i = 0; i < inputs.length; i++) {
      tape.registers[inputs[i][0]] = inputs[i][1].read(values);
      isAtEdge ||= inputs[i][1].isAtEdge(values);
    }
    tape.run();
    let wide: ((formula: Expr) => Wide) | undefined;
    for (let i = 0; i < places.length; i++) {
      results[i] = tape.registers[places[i]];
      if ((results[i] - results[i] === 0 && !isAtEdge) || this.formulas[i].args.length === 0) continue;
      wide ??= wideEvaluator((leaf) => this.storageOf(leaf)?.readWide(values) ?? widened(leaf.value));
      const { value, sign, log } = wide(this.formulas[i]);
      // A number that is too small for a double keeps its sign, so that an sd stays positive.
      results[i] = value === 0 && log > -Infinity ? sign * Number.MIN_VALUE : value;
    }
    return results;
  }
}

export function storagesOf({ leaves }: TermTable): StorageOf {
  const storages = new Map(leaves.map((leaf, i) => [leaf, new LeafStorage(leaf, i)]));
  return (leaf) => storages.get(leaf);
}
