// Chooses the method for a target, and ties it to the target's numbers.
import type { Domain } from "../density/density.ts";
import { type PreparedTarget, prepare } from "../density/prepared.ts";
import type { Counts } from "../envelope/drawer.ts";
import type { Method } from "../envelope/method.ts";
import { MillinerError, show } from "../errors.ts";
import type { Expr } from "../expression/expr.ts";
import type { Target } from "../targets/target.ts";
import { Gars } from "./gars.ts";
import { type MethodName, type SamplerOptions, unsuitable } from "./options.ts";
import { Rou } from "./rou.ts";

/** A method with numbers of its own. */
export interface Instance {
  readonly method: Method;
  /** Takes a value for each parameter, and returns the constant that the method's potential leaves out. */
  load(values: Float64Array): number;
}

export interface Source {
  readonly name: MethodName;
  readonly domain: Domain;
  readonly parameters: readonly Expr[];
  /** The table for bulk draws is built once a density has given this many. */
  readonly bulkAfter: number;
  /** Refuses values of the parameters that the target cannot take. */
  check(values: Float64Array): void;
  /** An instance to draw from. It adds the evaluations that build its hat to `counts`. */
  instantiate(counts: Counts): Instance;
  /** An instance to measure the density with. It obeys no cap, and its chart 0 is `x` itself. */
  inspector(): Instance;
}

const BULK_AFTER = 4000;

export function checkOffset(offset: number): number {
  if (offset - offset === 0) return offset;
  throw new MillinerError(
    offset === Infinity ? "ZERO_DENSITY" : "NAN_DENSITY",
    `The part of the log density that does not depend on x is ${show(-offset)}. Look for the log of 0 or of a negative number, or a division by 0, among its constants and parameters.`,
  );
}

function formulaSource(prepared: PreparedTarget, name: MethodName, options: SamplerOptions, discrete: boolean): Source {
  const { x, parameters, check } = prepared;
  if (discrete && name !== "gars") throw unsuitable(name, "it is discrete", 'Use "gars" or "auto"');
  const inspector = (): Instance => {
    const { density, load } = prepared.instantiate();
    return { method: new Gars(density), load };
  };
  const instantiate = (): Instance => {
    const { density, load } = prepared.instantiate();
    if (name !== "gars" && name !== "rou") throw unsuitable(name, "it is not built yet", 'Use "gars"');
    return { method: name === "rou" ? new Rou(density, options.rho) : new Gars(density), load };
  };
  const domain = { low: x.low, high: x.high, discrete };
  return { name, domain, parameters, bulkAfter: BULK_AFTER, check, instantiate, inspector };
}

export function sourceOf(target: Target, method: MethodName | "auto", options: SamplerOptions): Source {
  return formulaSource(prepare(target), method === "auto" ? "gars" : method, options, target.definition.discrete);
}
