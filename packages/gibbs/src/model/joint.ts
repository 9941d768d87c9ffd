import type { Pulse } from "@milliner/core";
import {
  asTarget,
  checkCount,
  constant,
  type Definition,
  type Expr,
  LeafStorage,
  MillinerError,
  type Operand,
  pending,
  type Requirement,
  requirementsIn,
  show,
  symbol,
  Target,
  TermCollector,
  type TermTable,
  toExpr,
  variableOf,
  wallsOf,
  withContext,
} from "@milliner/core";
import type { ModelBuilder } from "./model.ts";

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
}

/** A model with its data, as a table of terms. */
export interface Joint {
  readonly table: TermTable;
  readonly parameters: readonly Parameter[];
  readonly outputs: readonly Output[];
  /** The conditions on arguments that their ranges do not already ensure. */
  readonly requirements: readonly Requirement[];
}

function isEnsured({ rule, value }: Requirement): boolean {
  if (rule === "probability") return value.low >= 0 && value.high <= 1;
  return rule === "finite" || ((rule === "positive" || rule === "nonnegative") && value.low >= 0);
}

function ordinal(n: number): string {
  return n + (Math.floor(n / 10) % 10 === 1 ? "th" : (["th", "st", "nd", "rd"][n % 10] ?? "th"));
}

class Declarations {
  private readonly collector: TermCollector;
  private readonly pulse: Pulse;
  private readonly parameters: Parameter[] = [];
  private readonly outputs: Output[] = [];
  private readonly requirements = new Map<Expr, Requirement>();
  private readonly names = new Set<string>();
  private observations = 0;
  /** The declaration in progress. Between declarations, the user's code is building the next one. */
  private current: string | undefined;
  private previous: string | undefined;
  private isOpen = true;

  constructor(allowsRecursion: boolean, pulse: Pulse) {
    this.collector = new TermCollector(allowsRecursion, pulse);
    this.pulse = pulse;
  }

  /** Where an error arose. A distribution is refused before it is handed over, so the place is not always known. */
  get place(): string {
    const known = this.collector.origin ?? this.current;
    if (known) return `In ${known}`;
    if (!this.isOpen) return "In the model";
    return `In ${this.nextObservation}, or just before it${this.previous ? ` (after ${this.previous})` : ""}`;
  }

  private get nextObservation(): string {
    return `the ${ordinal(this.observations + 1)} observation, at index ${this.observations}`;
  }

  readonly builder: ModelBuilder = {
    param: (name, prior) => this.during(`the parameter ${show(name)}`, () => this.parameter(name, prior)),
    params: (name, length, prior) =>
      Array.from(
        { length: this.during(`the parameters ${show(name)}`, () => checkCount("The length", length, 0, 1e7)) },
        (_, i) => {
          const each = typeof name === "string" ? `${name}[${i}]` : name;
          return this.during(`the parameter ${show(each)}`, () =>
            this.parameter(each, typeof prior === "function" ? prior(i) : prior),
          );
        },
      ),
    observe: (distribution, value, name) => this.counted(() => this.observation(distribution, value, name)),
    add: (terms) => this.counted(() => this.potential(terms)),
    derive: (name, formula) =>
      this.during(`the derived quantity ${show(name)}`, () => this.output(name, toExpr(formula))),
    predict: (name, distribution) =>
      this.during(`the prediction ${show(name)}`, () => this.unobserved(name, distribution)),
  };

  finish(): Joint {
    this.isOpen = false;
    const outputs = this.outputs
      .toReversed()
      .map((output) => this.settled(output))
      .reverse();
    const order = new Map(outputs.map(({ name }, i) => [name, i]));
    const parameters = this.parameters.toSorted((a, b) => (order.get(a.name) ?? 0) - (order.get(b.name) ?? 0));
    const table = this.collector.finish();
    this.checkConstant();
    return { table, parameters, outputs, requirements: [...this.requirements.values()] };
  }

  /** An unobserved value joins the chain if other terms depend on it, or if it cannot be drawn directly. */
  private settled(output: Output): Output {
    const { name, formula, predictive } = output;
    if (!predictive || (predictive.law?.draw && !this.collector.uses(formula))) return output;
    this.include(name, formula, predictive);
    return { name, formula };
  }

  private during<T>(place: string, declare: () => T): T {
    if (!this.isOpen)
      throw new MillinerError("INVALID_MODEL", "The model is finished. Use m only while the model's function runs.");
    this.pulse();
    this.current = place;
    const result = declare();
    this.current = undefined;
    this.previous = place;
    return result;
  }

  private counted<T>(declare: () => T): T {
    const result = this.during(this.nextObservation, declare);
    this.previous = undefined;
    this.observations++;
    return result;
  }

  private output(name: string, formula: Expr, predictive?: Definition): Expr {
    if (typeof name !== "string" || name === "")
      throw new MillinerError("INVALID_MODEL", `A name must be text, not ${show(name)}.`);
    if (this.names.has(name)) {
      throw new MillinerError(
        "INVALID_MODEL",
        `The name ${show(name)} is used twice. In a loop, put the index in the name, or use m.params.`,
      );
    }
    this.names.add(name);
    this.outputs.push({ name, formula, predictive });
    return formula;
  }

  private leafFor(name: string, definition: Definition): Expr {
    const { low, high } = variableOf(definition);
    const leaf = definition.discrete
      ? symbol(String(name), Math.ceil(low), Math.floor(high))
      : symbol(String(name), low, high);
    this.collector.declare(leaf, definition.discrete);
    return leaf;
  }

  private parameter(name: string, prior: Target): Expr {
    const { definition } = asTarget(prior, "The prior");
    const leaf = this.output(name, this.leafFor(name, definition));
    this.include(name, leaf, definition);
    return leaf;
  }

  private unobserved(name: string, distribution: Target): Expr {
    const { definition } = asTarget(distribution, "The distribution");
    const leaf = this.leafFor(name, definition);
    this.require(definition.describe(leaf).requirements);
    return this.output(name, leaf, definition);
  }

  private include(name: string, leaf: Expr, prior: Definition): void {
    const index = this.collector.declare(leaf);
    const { terms, requirements } = prior.describe(leaf);
    this.parameters.push({ name, leaf, storage: new LeafStorage(leaf, index, prior.discrete), prior });
    this.require(requirements);
    this.take(terms.concat(wallsOf(prior, leaf)), index);
  }

  private observation(distribution: Target, value: number | null, name?: string): Expr {
    if (value === null) return this.unobserved(name ?? `missing[${this.observations}]`, distribution);
    const { definition } = asTarget(distribution, "The first argument of observe");
    const refuse = (problem: string): MillinerError =>
      new MillinerError("INVALID_DATA", `The value ${show(value)} ${problem}.`);
    if (typeof value !== "number" || !Number.isFinite(value)) {
      throw refuse("is not a finite number. Correct the data or the column's name, or use null for a missing value");
    }
    const { low, high, discrete } = definition;
    const outside = refuse.bind(
      undefined,
      `is outside the support of ${definition.name}. Correct the data, or choose another distribution`,
    );
    if (value < low.low || value > high.high || (discrete && !Number.isInteger(value))) throw outside();
    const y = constant(value);
    const { terms, requirements } = definition.describe(y);
    if (terms.some((term) => term.op === "constant" && !Number.isFinite(term.value))) throw outside();
    this.require(requirements);
    this.take(terms.concat(wallsOf(definition, y)));
    return y;
  }

  private potential(terms: Operand | readonly Operand[]): void {
    if (terms instanceof Target) {
      throw new MillinerError(
        "INVALID_MODEL",
        "m.add takes terms, not a distribution. Use m.observe or m.param for that.",
      );
    }
    const list = Array.isArray(terms) ? Array.from(terms, toExpr) : [toExpr(terms as Operand)];
    this.require(requirementsIn(list));
    this.take(list);
  }

  private take(terms: readonly Expr[], tag?: number): void {
    for (const term of terms) this.collector.add(term, tag, this.current);
    this.checkConstant();
  }

  private checkConstant(): void {
    if (Number.isFinite(this.collector.constant)) return;
    throw new MillinerError(
      "INVALID_DATA",
      `A term is ${this.collector.constant} whatever the parameters are. Correct the data or the formula.`,
    );
  }

  private require(requirements: readonly Requirement[]): void {
    for (const requirement of pending(requirements)) {
      if (isEnsured(requirement) || this.requirements.has(requirement.value)) continue;
      this.requirements.set(requirement.value, {
        ...requirement,
        subject: `In ${this.current ?? "the model"}: ${requirement.subject}`,
      });
    }
  }
}

/** Runs a model's function. Only updates that evaluate the terms as they are can serve a recursion. */
export function jointOf(build: (m: ModelBuilder) => unknown, allowsRecursion: boolean, pulse: Pulse): Joint {
  const declarations = new Declarations(allowsRecursion, pulse);
  const inPlace = <T>(work: () => T): T => {
    try {
      return work();
    } catch (error) {
      throw withContext(error, declarations.place);
    }
  };
  const result = inPlace(() => build(declarations.builder));
  if (result instanceof Promise) {
    result.catch(() => {});
    throw new MillinerError(
      "INVALID_MODEL",
      "A model's function cannot be async. Load the data first, and pass it in.",
    );
  }
  const joint = inPlace(() => declarations.finish());
  if (joint.outputs.length > 0) return joint;
  throw new MillinerError("INVALID_MODEL", "The model has no parameters. Declare one with m.param(name, prior).");
}
