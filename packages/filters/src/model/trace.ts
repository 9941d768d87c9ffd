// Calls a model's functions with symbols, and keeps the formulas that they return.

import {
  allowingDegenerate,
  constant,
  type Expr,
  MillinerError,
  rewriter,
  show,
  symbol,
  symbolsOf,
  withContext,
} from "@milliner/core";
import type { Part } from "./part.ts";
import { deterministicPart, formulasOf, rewrittenPart } from "./part.ts";
import type { Paths } from "./shape.ts";
import { labelOf, labelsOf, shaped } from "./shape.ts";
import type { Recorded } from "./stage-recorder.ts";
import { StageRecorder } from "./stage-recorder.ts";
import type { LooseDefinition, StepContext } from "./types.ts";

/** A state-space model, or a part of one, as formulas. */
export interface Trace {
  /** The symbols that are the same for all particles: parameters, time, inputs, observations, those before, `parameter` leaves. */
  readonly fixed: readonly Expr[];
  readonly timeAt: number;
  /** The state that is conditioned on: the previous one in `transition`, and the present one in `observation`. */
  readonly state: readonly Expr[];
  /** The components that the user named. After them come the draws on the way, which no later step reads. */
  readonly visible: number;
  readonly initial: readonly Part[];
  readonly transition: readonly Part[];
  readonly observation: readonly Part[];
}

/** A whole model, with its names. */
export interface ModelTrace extends Trace {
  readonly parameters: readonly string[];
  readonly inputs: readonly string[];
  /** Labels, or null for a single number. */
  readonly states: readonly string[] | null;
  readonly observations: readonly string[] | null;
  readonly shapes: { readonly state: Paths; readonly observation: Paths; readonly derived: Paths };
  readonly inputsAt: number;
  readonly observedAt: number;
  /** The observation before the step. It is empty if the model never asks for it. */
  readonly previous: readonly Expr[];
  readonly previousAt: number;
  readonly derived: readonly Expr[];
}

/** A record that refuses names it lacks, where a plain one would give undefined. */
function strict<T>(known: Record<string, T>, missing: (name: string) => T): Record<string, T> {
  return new Proxy(known, {
    get: (record, name) =>
      typeof name === "symbol" || Object.hasOwn(record, name) ? Reflect.get(record, name) : missing(name),
  });
}

function unknownName(kind: string, name: string, known: readonly string[]): never {
  const remedy = known.length > 0 ? `Use one of: ${known.join(", ")}.` : "Declare it in params.";
  throw new MillinerError("INVALID_MODEL", `There is no ${kind} named ${show(name)}. ${remedy}`);
}

const strictlyShaped = (shape: Paths, symbols: readonly Expr[]): unknown =>
  shaped(shape, symbols, (record) => strict(record, (name) => unknownName("component", name, Object.keys(record))));

/** The parts in the order of the initial state's. */
function inShape(expected: Paths, { shape, parts, hidden }: Recorded): Recorded {
  const listed = (some: Paths): string =>
    some[0].length > 0 ? `the components ${labelsOf(some, "x")?.sort().join(", ")}` : "a single distribution";
  if (listed(expected) !== listed(shape)) {
    throw new MillinerError(
      "INVALID_MODEL",
      `It returned ${listed(shape)}, but initial returned ${listed(expected)}. Give both the same names.`,
    );
  }
  const byLabel = new Map(shape.map((path, k) => [labelOf(path, "x"), parts[k]]));
  return { shape: expected, parts: expected.map((path) => byLabel.get(labelOf(path, "x")) as Part), hidden };
}

/** Calls the functions of one model. */
class Tracer {
  readonly t = symbol("t", 0);
  readonly inputs: Record<string, Expr> = Object.create(null);
  previous: Expr[] = [];
  /** It says what `step.previous` is. */
  previousOf: () => unknown = () => undefined;
  private isProbing = false;

  call(role: string, run: (step: StepContext) => unknown, expected?: Paths): Recorded {
    const recorder = new StageRecorder(role);
    const { inputs } = this;
    const previousOf = (): unknown => this.previousOf();
    const step = {
      t: this.t,
      inputs: strict(inputs, (name) => Object.assign(inputs, { [name]: symbol(name) })[name]),
      get previous(): unknown {
        return previousOf();
      },
      draw: (given: unknown): unknown => recorder.draw(given),
    };
    try {
      const recorded = recorder.record(allowingDegenerate(() => run(step as StepContext)));
      return expected ? inShape(expected, recorded) : recorded;
    } catch (error) {
      throw withContext(error, `In the model's ${role}`);
    }
  }

  /** `step.previous` has the observation's shape, which is known only after a call that may itself read it. */
  learnPrevious(observe: () => Recorded): unknown {
    const record = (): unknown => strict<Expr>({}, (name) => symbol(name));
    if (this.isProbing) return symbol("previous");
    this.isProbing = true;
    let shape: Paths;
    try {
      shape = observe().shape;
    } catch {
      this.previousOf = record;
      shape = observe().shape;
    }
    this.previous = shape.map((path) => symbol(`previous ${labelOf(path, "y")}`));
    this.previousOf = () => strictlyShaped(shape, this.previous);
    return this.previousOf();
  }
}

/** Both stages get the same hidden components: their own draws, zeros to make up the count, and the observation's draws. */
function withHidden(
  stages: readonly Recorded[],
  visible: readonly Expr[],
  observed: Recorded,
): { state: Expr[]; stages: Part[][]; observation: Part[] } {
  const count = Math.max(...stages.map(({ hidden }) => hidden.length));
  const padded = stages.map(({ parts, hidden }) => {
    const now = rewriter((node) => parts[visible.indexOf(node)]?.value);
    const zeros = Array.from({ length: count - hidden.length }, () => deterministicPart("draw", constant(0)));
    return [...parts, ...hidden, ...zeros, ...observed.hidden.map((part) => rewrittenPart(part, now))];
  });
  const hidden = padded[1].slice(visible.length).map(({ value }, k) => {
    const { low, high } = padded[0][visible.length + k].value;
    return symbol(value.label || "draw", Math.min(low, value.low), Math.max(high, value.high));
  });
  const own = observed.hidden.map(({ value }) => value);
  const asState = rewriter((node) => (own.includes(node) ? hidden[count + own.indexOf(node)] : undefined));
  const adopted = (part: Part): Part => {
    const { among } = part;
    return own.length === 0
      ? part
      : { ...rewrittenPart(part, asState), among: among && ((present) => adopted(among(present))) };
  };
  return { state: [...visible, ...hidden], stages: padded, observation: observed.parts.map(adopted) };
}

export function trace(definition: LooseDefinition): ModelTrace {
  const parameters = [...new Set([...Object.keys(definition.params ?? {}), ...Object.keys(definition.priors ?? {})])];
  const parameterSymbols = parameters.map((name) => symbol(name));
  const p = strict(Object.fromEntries(parameters.map((name, k) => [name, parameterSymbols[k]])), (name) =>
    unknownName("parameter", name, parameters),
  );
  const tracer = new Tracer();
  tracer.previousOf = () => {
    throw new MillinerError("INVALID_MODEL", "At step 0 there is no step.previous. Start from a number or an input.");
  };
  const first = tracer.call("initial", (step) => definition.initial(p, step));
  const { shape } = first;
  const labels = labelsOf(shape, "x");
  const call = (role: "transition" | "observation" | "derive", state: readonly Expr[]): Recorded =>
    tracer.call(
      role,
      (step) => definition[role]?.(strictlyShaped(shape, state), p, step),
      role === "transition" ? shape : undefined,
    );
  const unbounded = shape.map((_, k) => symbol(labels?.[k] ?? "state"));
  tracer.previousOf = () => tracer.learnPrevious(() => call("observation", unbounded));
  // A first call finds the range that the state stays in, which lets logs and powers of it be simplified.
  const visible = call("transition", unbounded).parts.map(({ value }, k) =>
    symbol(
      unbounded[k].label,
      Math.min(value.low, first.parts[k].value.low),
      Math.max(value.high, first.parts[k].value.high),
    ),
  );
  const next = call("transition", visible);
  const observed = call("observation", visible);
  const derived = definition.derive && call("derive", visible);
  if (
    derived &&
    (typeof derived.shape[0][0] !== "string" || [...derived.parts, ...derived.hidden].some((part) => part.definition))
  )
    throw new MillinerError(
      "INVALID_MODEL",
      "The model's derive must return a record of formulas, as in (x) => ({ size: exp(x) }).",
    );
  const {
    state,
    stages: [initial, transition],
    observation,
  } = withHidden([first, next], visible, observed);
  const { t, inputs, previous } = tracer;
  const fixed = [
    ...parameterSymbols,
    t,
    ...Object.values(inputs),
    ...observation.map(({ value }) => value),
    ...previous,
  ];
  const known = new Set([
    ...fixed,
    ...state,
    ...[...initial, ...transition].filter((part) => part.definition).map(({ value }) => value),
  ]);
  const read = symbolsOf(formulasOf([...initial, ...transition, ...observation, ...(derived?.parts ?? [])]));
  for (const leaf of read.filter((each) => !known.has(each))) {
    if (Number.isNaN(leaf.value)) {
      throw new MillinerError(
        "INVALID_MODEL",
        `The model reads ${show(leaf.label)}, which comes from another model or an earlier call. Use only the arguments of its functions.`,
      );
    }
    fixed.push(leaf);
  }
  for (const [k, name] of parameters.entries()) {
    if (Object.hasOwn(definition.params ?? {}, name) || read.includes(parameterSymbols[k])) continue;
    throw new MillinerError(
      "INVALID_MODEL",
      `There is a prior for ${show(name)}, which is not in params and which the model never reads. Correct its name.`,
    );
  }
  const timeAt = parameters.length;
  const observedAt = timeAt + 1 + Object.keys(inputs).length;
  return {
    parameters,
    inputs: Object.keys(inputs),
    states: labels,
    observations: labelsOf(observed.shape, "y"),
    shapes: { state: shape, observation: observed.shape, derived: derived?.shape ?? [] },
    fixed,
    timeAt,
    inputsAt: timeAt + 1,
    observedAt,
    previous,
    previousAt: observedAt + observation.length,
    state,
    visible: visible.length,
    initial,
    transition,
    observation,
    derived: derived?.parts.map(({ value }) => value) ?? [],
  };
}
