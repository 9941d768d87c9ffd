import { type Definition, type Expr, LeafStorage, type Requirement, type TermTable } from "@milliner/core";

/** An unknown that the chain updates. */
export interface Parameter {
  readonly name: string;
  readonly leaf: Expr;
  /** Its index in the table is also the tag of its prior's terms. */
  readonly storage: LeafStorage;
  readonly prior: Definition;
}

/** A recorded quantity: a formula, or a leaf that is drawn from `predictive` when it is recorded. */
export interface Output {
  readonly name: string;
  readonly formula: Expr;
  readonly predictive?: Definition;
  /** For an entry of a vector or a matrix: the hidden parameters behind it. */
  readonly behind?: readonly Expr[];
}

/** A model with its data, as a table of terms. */
export interface Joint {
  readonly table: TermTable;
  readonly parameters: readonly Parameter[];
  /** Each reads only those before it. */
  readonly outputs: readonly Output[];
  /** The places among them of those to record, in order. */
  readonly shown: readonly number[];
  /** All that the model named, recorded or not. */
  readonly names: ReadonlySet<string>;
  /** What the indices in those names count from. */
  readonly firstIndex: number;
  /** The conditions on arguments that their ranges do not already ensure. */
  readonly requirements: readonly Requirement[];
  /** What its reader has to tell the user. */
  readonly warnings: readonly string[];
}

/** The parameters' values with their stored logs, and nothing else. */
export function packed(parameters: readonly Parameter[], values: Float64Array): Float64Array {
  const numbers = new Float64Array(parameters.length * LeafStorage.savedLength);
  for (let i = 0; i < parameters.length; i++) parameters[i].storage.save(values, numbers, i * LeafStorage.savedLength);
  return numbers;
}

export function unpack(parameters: readonly Parameter[], numbers: Float64Array, values: Float64Array): void {
  for (let i = 0; i < parameters.length; i++)
    parameters[i].storage.restore(values, numbers, i * LeafStorage.savedLength);
}
