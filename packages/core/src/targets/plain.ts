import { MillinerError, show } from "../errors.ts";
import type { Expr } from "../expression/expr.ts";
import { checkKeys } from "../options.ts";
import { Arguments, showValue } from "./arguments.ts";
import type { DomainOptions } from "./formulas.ts";
import { type PlainDensity, Target } from "./target.ts";

/** A density in plain JavaScript. Give exactly one of `logDensity` and `density`. Neither need be normalised. */
export interface FunctionOptions extends DomainOptions {
  /** The log of the density. It is `-Infinity` where the density is 0. */
  logDensity?: (x: number) => number;
  /** The density itself. Prefer `logDensity`, which does not underflow in the tails. */
  density?: (x: number) => number;
  /** The derivative of the log density, also when `density` is given. */
  derivative?: (x: number) => number;
  /** The second derivative of the log density. */
  secondDerivative?: (x: number) => number;
  /** One or more points of the domain at which to start the hat. */
  start?: number | readonly number[];
  /** Increasing points that cut the domain into intervals for the `"tinflex"` method. Its ends may be left out. */
  partition?: readonly number[];
}

type NumberFunction = (x: number) => number;

const FUNCTIONS = ["logDensity", "density", "derivative", "secondDerivative"] as const;

function refuse(message: string): never {
  throw new MillinerError("INVALID_ARGUMENT", message);
}

function failure(name: string, x: number, what: string, options?: { cause: unknown }): MillinerError {
  const message = `The ${name} given to fromFunction failed at x = ${x}: it ${what}. Correct it, or narrow the domain.`;
  return new MillinerError("FUNCTION_FAILED", message, options);
}

/** The user's function, made to return a number or to throw with the point. */
function guarded(options: FunctionOptions, name: (typeof FUNCTIONS)[number]): NumberFunction | undefined {
  const given = options[name];
  if (given === undefined) return undefined;
  if (typeof given !== "function") refuse(`The ${name} of fromFunction must be a function, not ${showValue(given)}.`);
  const least = name === "density" ? 0 : -Infinity;
  return (x: number): number => {
    let result: unknown;
    try {
      result = given(x);
    } catch (cause) {
      throw failure(name, x, `threw ${cause instanceof Error ? `"${cause.message}"` : show(cause)}`, { cause });
    }
    if (typeof result === "number" && result >= least) return result;
    const wanted = name === "density" ? "a number of at least 0" : "a number";
    throw failure(name, x, `returned ${showValue(result)} instead of ${wanted}`);
  };
}

function pointsOf(name: string, given: unknown, low: Expr, high: Expr): number[] {
  if (!Array.isArray(given) && !ArrayBuffer.isView(given)) {
    refuse(`The ${name} of fromFunction must be an array of numbers, not ${showValue(given)}.`);
  }
  return Array.from(given as ArrayLike<unknown>, (point) => {
    if (typeof point === "number" && point >= low.low && point <= high.high) return point;
    return refuse(
      `The ${name} of fromFunction must hold numbers in the domain [${String(low)}, ${String(high)}], not ${showValue(point)}.`,
    );
  });
}

/** Finite points, increasing and distinct. */
function startOf(given: unknown, low: Expr, high: Expr): number[] {
  const points = pointsOf("start", typeof given === "number" ? [given] : given, low, high);
  if (points.length === 0 || !points.every(Number.isFinite)) {
    refuse(`The start of fromFunction must be one or more finite numbers, not ${show(given)}.`);
  }
  return [...new Set(points)].sort((a, b) => a - b);
}

/** The interior cuts, whether or not the user listed the ends of the domain too. */
function partitionOf(given: unknown, low: Expr, high: Expr): number[] {
  const points = pointsOf("partition", given, low, high);
  const fault = points.findIndex((point, i) => i > 0 && point <= points[i - 1]);
  if (fault > 0) {
    refuse(
      `The partition of fromFunction must increase, but ${show(points[fault])} follows ${show(points[fault - 1])}.`,
    );
  }
  return points.filter((point) => point > low.low && point < high.high);
}

/** A target that has no formula. */
export function plainTarget(plain: PlainDensity, low: Expr, high: Expr): Target {
  const describe = (): never => {
    throw new MillinerError(
      "INVALID_MODEL",
      "A fromFunction target is plain JavaScript, and a formula is needed here. Write it with fromLogDensity or fromPotential.",
    );
  };
  return new Target({ name: "fromFunction", low, high, discrete: false, normalised: false, describe, plain });
}

/**
 * A density given as plain JavaScript. Milliner cannot prove anything about such a function, so it trusts the shape
 * that the sampling method assumes. Prefer {@link fromLogDensity} when the density can be written as a formula.
 *
 * @example
 * ```ts
 * fromFunction({ logDensity: (x) => (-x * x) / 2, derivative: (x) => -x });
 * ```
 */
export function fromFunction(options: FunctionOptions): Target {
  if (typeof options === "function") refuse("fromFunction takes an object, as in fromFunction({ logDensity: f }).");
  checkKeys("the options of fromFunction", options, [...FUNCTIONS, "domain", "start", "partition"]);
  const [given, density, derivative, secondDerivative] = FUNCTIONS.map((name) => guarded(options, name));
  if (given && density) refuse("Give fromFunction either logDensity or density, not both.");
  const logDensity = density ? (x: number): number => Math.log(density(x)) : given;
  if (!logDensity) refuse("fromFunction needs logDensity or density.");
  if (secondDerivative && !derivative) refuse("fromFunction was given secondDerivative, so it needs derivative too.");
  const [low, high] = new Arguments("fromFunction").takeDomain(options.domain);
  const start = options.start === undefined ? undefined : startOf(options.start, low, high);
  const partition = options.partition === undefined ? undefined : partitionOf(options.partition, low, high);
  return plainTarget({ logDensity, derivative, secondDerivative, start, partition }, low, high);
}
