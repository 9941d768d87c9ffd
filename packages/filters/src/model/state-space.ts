import { asTarget, checkFinite, checkKeys, MillinerError, type Operand, show, type Target } from "@milliner/core";
import type { LooseDefinition, Names, NamesOf, StateSpaceDefinition } from "./types.ts";

/** A state-space model. Make one with {@link stateSpace}. Its type arguments are the names that the model uses. */
export class StateSpace<State extends Names = Names, Observed extends Names = Names, Param extends string = string> {
  /** Carries the names for the type checker. It has no value at run time. */
  declare readonly names?: { state: State; observed: Observed; param: Param };
  /** @internal */ readonly definition: LooseDefinition;

  /** @internal */
  constructor(definition: LooseDefinition) {
    this.definition = definition;
  }
}

const EXAMPLES = {
  initial: "(p) => normal(0, 1)",
  transition: "(x, p) => normal(x, 1)",
  observation: "(x, p) => normal(x, 1)",
} as const;

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !ArrayBuffer.isView(value);
}

function copyOf<T>(what: string, given: unknown, check: (name: string, value: unknown) => T): Record<string, T> {
  if (given === undefined) return {};
  if (!isRecord(given)) {
    throw new MillinerError("INVALID_MODEL", `The ${what} of a model must be an object of names, not ${show(given)}.`);
  }
  return Object.fromEntries(Object.entries(given).map(([name, value]) => [name, check(name, value)]));
}

/**
 * Defines a state-space model by three functions, each of which returns a distribution, a `fromPotential` target, or
 * a record of them.
 *
 * @example
 * ```ts
 * const walk = stateSpace({
 *   params: { noise: 2 },
 *   initial: () => normal(0, 10),
 *   transition: (x) => normal(x, 1),
 *   observation: (x, p) => normal(x, p.noise),
 * });
 * ```
 */
export function stateSpace<
  Initial extends Target | Operand | Record<string, Target | Operand>,
  Observed extends Target | Record<string, Target>,
  Valued extends string = never,
  Learnt extends string = never,
>(
  definition: StateSpaceDefinition<Initial, Observed, Valued, Learnt>,
): StateSpace<NamesOf<Initial>, NamesOf<Observed>, Valued | Learnt> {
  checkKeys("the definition of a state-space model", definition, ["params", "priors", ...Object.keys(EXAMPLES)]);
  const loose = definition as unknown as LooseDefinition;
  for (const role of ["initial", "transition", "observation"] as const) {
    if (typeof loose[role] === "function") continue;
    throw new MillinerError(
      "INVALID_MODEL",
      `The model's ${role} must be a function such as ${EXAMPLES[role]}, not ${show(loose[role])}.`,
    );
  }
  return new StateSpace({
    ...loose,
    params: copyOf("params", loose.params, (name, value) => checkFinite(`The parameter ${name}`, value)),
    priors: copyOf("priors", loose.priors, (name, value) => asTarget(value, `The prior of ${name}`)),
  });
}

export function isStateSpace(value: unknown): value is StateSpace {
  return value instanceof StateSpace;
}
