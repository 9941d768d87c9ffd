// Calls a model's functions with symbols, and keeps the formulas that they return.
import {
  type Definition,
  Expr,
  MillinerError,
  pending,
  type Requirement,
  show,
  symbol,
  symbolsOf,
  Target,
  toExpr,
  variableOf,
  wallsOf,
  withContext,
} from "@milliner/core";
import { isRecord } from "./state-space.ts";
import type { LooseDefinition, StepContext } from "./types.ts";

/** The law of one component of a state or an observation. */
export interface Part {
  /** For messages: "transition", or "transition of level". */
  readonly title: string;
  /** The component's own symbol, or its formula if it is deterministic. */
  readonly value: Expr;
  /** Absent for a deterministic component. */
  readonly definition?: Definition;
  readonly terms: readonly Expr[];
  readonly walls: readonly Expr[];
  readonly requirements: readonly Requirement[];
}

export interface Trace {
  readonly parameters: readonly string[];
  readonly inputs: readonly string[];
  readonly states: readonly string[] | null;
  readonly observations: readonly string[] | null;
  /** The symbols that are the same for all particles: parameters, time, inputs, observations, `parameter` leaves. */
  readonly fixed: readonly Expr[];
  readonly timeAt: number;
  readonly inputsAt: number;
  readonly observedAt: number;
  /** The state that is conditioned on: the previous one in `transition`, and the present one in `observation`. */
  readonly state: readonly Expr[];
  readonly initial: readonly Part[];
  readonly transition: readonly Part[];
  readonly observation: readonly Part[];
}

/** Every formula of some parts. */
export function formulasOf(parts: readonly Part[]): Expr[] {
  return parts.flatMap(({ value, terms, walls, requirements, definition }) => [
    value,
    ...terms,
    ...walls,
    ...requirements.map((each) => each.value),
    ...(definition?.law?.args ?? []),
  ]);
}

/** A record that refuses names it lacks, where a plain one would give undefined. */
function strict(known: ReadonlyMap<string, Expr>, missing: (name: string) => Expr): Record<string, Expr> {
  return new Proxy(Object.fromEntries(known), {
    get: (record, name) => (typeof name === "string" ? (known.get(name) ?? missing(name)) : Reflect.get(record, name)),
  });
}

function unknownName(kind: string, name: string, known: readonly string[]): never {
  const remedy = known.length > 0 ? `Use one of: ${known.join(", ")}.` : "Declare it in params.";
  throw new MillinerError("INVALID_MODEL", `There is no ${kind} named ${show(name)}. ${remedy}`);
}

function partOf(role: string, name: string | undefined, given: unknown): Part {
  const title = name === undefined ? role : `${role} of ${name}`;
  if (given instanceof Target) {
    const { definition } = given;
    if (definition.plain) {
      throw new MillinerError("INVALID_MODEL", "A filter cannot bound fromFunction. Write it with fromLogDensity.");
    }
    const value = variableOf(definition, name ?? (role === "observation" ? "y" : "x"));
    const { terms, requirements } = definition.describe(value);
    return { title, value, definition, terms, walls: wallsOf(definition, value), requirements: pending(requirements) };
  }
  if (role !== "observation" && (given instanceof Expr || Number.isFinite(given))) {
    return { title, value: toExpr(given as Expr | number), terms: [], walls: [], requirements: [] };
  }
  const found = given instanceof Expr ? `the formula ${String(given)}` : show(given);
  const hint = given === undefined ? " A function with braces needs a return statement." : "";
  throw new MillinerError(
    "INVALID_MODEL",
    `It returned ${found}${name === undefined ? "" : ` for ${name}`}, where a distribution such as normal(0, 1), a fromPotential target, or a record of them is needed.${hint}`,
  );
}

type Traced = { names: readonly string[] | null; parts: Part[] };

function call(role: string, run: () => unknown, expected?: readonly string[] | null): Traced {
  try {
    const given = run();
    const record = isRecord(given) && !(given instanceof Target || given instanceof Expr) ? given : undefined;
    const found = record ? Object.keys(record) : null;
    if (found?.length === 0) throw new MillinerError("INVALID_MODEL", "It returned a record with no components.");
    const parts = record ? undefined : [partOf(role, undefined, given)];
    const listed = (names: readonly string[] | null): string =>
      names ? `the components ${names.toSorted().join(", ")}` : "a single distribution";
    if (expected !== undefined && listed(expected) !== listed(found)) {
      throw new MillinerError(
        "INVALID_MODEL",
        `It returned ${listed(found)}, but initial returned ${listed(expected)}. Give both the same names.`,
      );
    }
    const names = expected ?? found;
    return { names, parts: parts ?? (names ?? []).map((name) => partOf(role, name, record?.[name])) };
  } catch (error) {
    throw withContext(error, `In the model's ${role}`);
  }
}

export function trace(definition: LooseDefinition): Trace {
  const parameters = [...new Set([...Object.keys(definition.params ?? {}), ...Object.keys(definition.priors ?? {})])];
  const parameterSymbols = new Map(parameters.map((name) => [name, symbol(name)]));
  const p = strict(parameterSymbols, (name) => unknownName("parameter", name, parameters));
  const inputs = new Map<string, Expr>();
  const step: StepContext = {
    t: symbol("t", 0),
    inputs: strict(inputs, (name) => inputs.set(name, symbol(name)).get(name) as Expr),
  };
  const { names: states, parts: initial } = call("initial", () => definition.initial(p, step));
  const labelOf = (k: number): string => states?.[k] ?? "state";
  const shaped = (symbols: readonly Expr[]): Expr | Record<string, Expr> =>
    states
      ? strict(new Map(states.map((name, k) => [name, symbols[k]])), (name) => unknownName("component", name, states))
      : symbols[0];
  const move = (from: readonly Expr[]): Part[] =>
    call("transition", () => definition.transition(shaped(from), p, step), states).parts;
  // A first call finds the range that the state stays in, which lets logs and powers of it be simplified.
  const state = move(initial.map((_, k) => symbol(labelOf(k)))).map(({ value }, k) =>
    symbol(labelOf(k), Math.min(value.low, initial[k].value.low), Math.max(value.high, initial[k].value.high)),
  );
  const transition = move(state);
  const observed = call("observation", () => definition.observation(shaped(state), p, step));

  const fixed = [...parameterSymbols.values(), step.t, ...inputs.values(), ...observed.parts.map(({ value }) => value)];
  const own = [...initial, ...transition].filter((part) => part.definition).map(({ value }) => value);
  const read = symbolsOf(formulasOf([...initial, ...transition, ...observed.parts]));
  for (const leaf of read) {
    if (fixed.includes(leaf) || state.includes(leaf) || own.includes(leaf)) continue;
    if (Number.isNaN(leaf.value)) {
      throw new MillinerError(
        "INVALID_MODEL",
        `The model reads ${show(leaf.label)}, which comes from another model or an earlier call. Use only the arguments of its functions.`,
      );
    }
    fixed.push(leaf);
  }
  for (const [name, leaf] of parameterSymbols) {
    if (Object.hasOwn(definition.params ?? {}, name) || read.includes(leaf)) continue;
    throw new MillinerError(
      "INVALID_MODEL",
      `There is a prior for ${show(name)}, which is not in params and which the model never reads. Correct its name.`,
    );
  }
  const timeAt = parameters.length;
  return {
    parameters,
    inputs: [...inputs.keys()],
    states,
    observations: observed.names,
    fixed,
    timeAt,
    inputsAt: timeAt + 1,
    observedAt: timeAt + 1 + inputs.size,
    state,
    initial,
    transition,
    observation: observed.parts,
  };
}
