import { MillinerError } from "../errors.ts";
import { type Expr, type Operand, toExpr } from "../expression/expr.ts";
import { checkKeys } from "../options.ts";
import { Arguments, asOperand, isOperand, showValue } from "./arguments.ts";
import { requirementsIn } from "./carried.ts";
import { type Description, Target } from "./target.ts";

/** A marginal potential: the negative log density of a noise term, as a function of that noise. */
export type Potential = (residual: Operand) => Expr;

/** Options of {@link fromPotential} and {@link fromLogDensity}. */
export interface DomainOptions {
  /** The interval outside which the density is 0. Its ends may be infinite, or formulas. The default is the real line. */
  domain?: readonly [low: Operand, high: Operand];
  /** The variable takes the whole numbers of its domain. */
  discrete?: boolean;
}

function checkFunction(subject: string, value: unknown, example: string): void {
  if (typeof value === "function") return;
  throw new MillinerError(
    "INVALID_ARGUMENT",
    `${subject} must be a function such as ${example}, not ${showValue(value)}.`,
  );
}

function remedyFor(result: unknown): string {
  if (result === undefined) return "A function with braces needs a return statement.";
  if (result instanceof Target) return "A distribution is a target already: use it without this wrapper.";
  if (typeof result === "number") return "Look for a missing value among the numbers that it uses.";
  return Array.isArray(result) ? "Add the entries with sum(...)." : "Build it with functions such as square and log.";
}

/** What a user's function returned, as a formula. `index` is its place in a list. */
function returned(source: string, result: unknown, index?: number): Expr {
  if (isOperand(result)) return toExpr(result);
  const place = index === undefined ? "" : ` at index ${index}`;
  throw new MillinerError(
    "INVALID_MODEL",
    `${source} returned ${showValue(result)}${place}, where a formula or a number is needed. ${remedyFor(result)}`,
  );
}

/**
 * One term of a potential: the marginal potential `V` of the nonlinearity `g`, which is the formula `V(g)`.
 *
 * @example
 * ```ts
 * fromPotential((x) => [term(square, sub(4, square(x)))]); // exp(-(4 - x²)²)
 * ```
 */
export function term(V: (residual: Expr) => Operand, g: Operand): Expr {
  checkFunction("The first argument of term", V, "square or potentials.gaussian(1)");
  const result: unknown = V(asOperand(g, "The second argument of term"));
  if (typeof result === "function") {
    throw new MillinerError(
      "INVALID_MODEL",
      "The potential given to term returned a function. Give a ready-made potential its arguments first, as in " +
        "term(potentials.gaussian(1), g).",
    );
  }
  return returned("The potential given to term", result);
}

function fromTerms(
  name: string,
  build: (x: Expr) => Operand | readonly Operand[],
  options: DomainOptions,
  toPotential: (part: Expr) => Expr,
): Target {
  checkFunction(`The first argument of ${name}`, build, "(x) => square(x)");
  checkKeys(`the options of ${name}`, options, ["domain", "discrete"]);
  const { discrete = false } = options;
  if (typeof discrete !== "boolean")
    throw new MillinerError("INVALID_ARGUMENT", `discrete must be true or false, not ${showValue(discrete)}.`);
  const args = new Arguments(name);
  const [low, high] = args.takeDomain(options.domain);
  const source = `The function given to ${name}`;
  const describe = (x: Expr): Description => {
    const result: unknown = build(x);
    // Array.from visits the holes of a sparse array, which map would skip.
    const parts = Array.isArray(result)
      ? Array.from(result, (part, i) => returned(source, part, i))
      : [returned(source, result)];
    return { terms: parts.map(toPotential), requirements: args.requirements.concat(requirementsIn(parts)) };
  };
  return new Target({ name, low, high, discrete, normalised: false, describe });
}

/**
 * The density proportional to `exp(-potential(x))`. The function returns one formula, or a list of terms to add.
 *
 * @example
 * ```ts
 * fromPotential((x) => [x, log(x).mul(-2)], { domain: [0, Infinity] }); // x² exp(-x)
 * ```
 */
export function fromPotential(
  potential: (x: Expr) => Operand | readonly Operand[],
  options: DomainOptions = {},
): Target {
  return fromTerms("fromPotential", potential, options, (part) => part);
}

/**
 * The density proportional to `exp(logDensity(x))`. The function returns one formula, or a list of terms to add.
 *
 * @example
 * ```ts
 * fromLogDensity((x) => log(x).mul(2).sub(x), { domain: [0, Infinity] }); // x² exp(-x)
 * ```
 */
export function fromLogDensity(
  logDensity: (x: Expr) => Operand | readonly Operand[],
  options: DomainOptions = {},
): Target {
  return fromTerms("fromLogDensity", logDensity, options, (part) => part.neg());
}
