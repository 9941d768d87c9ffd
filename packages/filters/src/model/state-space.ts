import { asTarget, checkFinite, checkKeys, MillinerError, type Operand, show, type Target } from "@milliner/core";
import { cached } from "./cached.ts";
import { isRecord } from "./stage-recorder.ts";
import type { ModelTrace } from "./trace.ts";
import { trace } from "./trace.ts";
import type { LooseDefinition, Names, NamesOf, Returned, StateSpaceDefinition } from "./types.ts";

/** A state-space model. Make one with {@link stateSpace}. Its type arguments are the names that the model uses. */
export class StateSpace<
  State extends Names = Names,
  Observed extends Names = Names,
  Param extends string = string,
  Derived extends Names = Names,
> {
  /** Carries the names for the type checker. It has no value at run time. */
  declare readonly names?: { state: State; observed: Observed; param: Param; derived: Derived };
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
  derive: "(x, p) => ({ size: exp(x) })",
} as const;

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
  Initial extends Returned<Target | Operand>,
  Observed extends Returned<Target>,
  Valued extends string = never,
  Learnt extends string = never,
  Derived extends Record<string, Operand | readonly Operand[]> = Record<never, Operand>,
>(
  definition: StateSpaceDefinition<Initial, Observed, Valued, Learnt, Derived>,
): StateSpace<NamesOf<Initial>, NamesOf<Observed>, Valued | Learnt, NamesOf<Derived>> {
  checkKeys("the definition of a state-space model", definition, ["params", "priors", ...Object.keys(EXAMPLES)]);
  const loose = definition as unknown as LooseDefinition;
  for (const role of ["initial", "transition", "observation", "derive"] as const) {
    if (typeof loose[role] === "function" || (role === "derive" && loose.derive === undefined)) continue;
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

const traceOnce = cached(({ definition }: StateSpace) => trace(definition));

export function traceOf(model: unknown): ModelTrace {
  if (isStateSpace(model)) return traceOnce(model);
  throw new MillinerError("INVALID_MODEL", `The model must be made by stateSpace({ ... }), not ${show(model)}.`);
}

/** The names that a model uses. `states` and `observations` are null where there is a single number. */
export function describeModel(
  model: StateSpace,
): Pick<ModelTrace, "parameters" | "inputs" | "states" | "observations"> {
  const { parameters, inputs, states, observations } = traceOf(model);
  return { parameters, inputs, states, observations };
}
