import { MillinerError, show } from "../errors.ts";
import { checkChoice, checkCount, checkFinite, checkKeys } from "../options.ts";
import type { RandomOptions } from "../random/random.ts";

/** A way to build the hat. All are exact. They differ in the densities that they take, and in what they cost. */
export type MethodName = "ars" | "gars" | "factor" | "rou" | "tinflex";

/** Options of {@link sampler}. An option that belongs to one method makes `"auto"` choose that method. */
export interface SamplerOptions extends RandomOptions {
  /** The default, `"auto"`, is `"gars"` for a formula. For a plain function it is `"ars"`, or `"tinflex"` given a partition. */
  method?: MethodName | "auto";
  /** Also tests that the density lies between squeeze and hat, on a grid of points in every piece. */
  verify?: boolean;
  /** For `"ars"`: the most points that the hull may have, at least 3. Draws stay exact once it is full. */
  maxPoints?: number;
  /** For `"factor"`: the index of the term to use as the factor. By default the best is picked. */
  factor?: number;
  /** For `"rou"`: the region covers tails as heavy as `|x|^-(1 + 1/rho)`. The default is the least whole number that will do. */
  rho?: number;
  /** For `"tinflex"`: the ratio of the hat's mass to the squeeze's to reach. The hat then stays as it is. */
  ratio?: number;
  /**
   * For `"tinflex"`: the transformation, which is `log f` for 0 and `sign(c) f^c` otherwise. A plain function may have
   * one for each interval of its partition. The default is 0, and a formula's poles and heavy tails find their own.
   */
  c?: number | readonly number[];
}

const OWNERS = { maxPoints: "ars", factor: "factor", rho: "rou", ratio: "tinflex", c: "tinflex" } as const;
const OWN_OPTIONS = Object.keys(OWNERS) as (keyof typeof OWNERS)[];
const KEYS = ["method", "seed", "random", "verify", ...OWN_OPTIONS];
export const MOST_POINTS = 16_000;

function refuse(message: string): never {
  throw new MillinerError("INVALID_ARGUMENT", message);
}

function checkAbove(name: string, value: unknown, least: number): void {
  if (value !== undefined && checkFinite(name, value) <= least)
    refuse(`${name} must be above ${least}, not ${show(value)}.`);
}

/** Checks the options, and returns the method that they ask for or imply. */
export function checkOptions(options: SamplerOptions): MethodName | "auto" {
  checkKeys("the options of sampler", options, KEYS);
  let method = checkChoice("method", options.method, ["auto", "ars", "gars", "factor", "rou", "tinflex"] as const);
  for (const key of OWN_OPTIONS) {
    if (options[key] === undefined) continue;
    if (method === "auto") method = OWNERS[key];
    if (method !== OWNERS[key])
      refuse(`${key} is an option of the method "${OWNERS[key]}", not of "${method}". Leave one of them out.`);
  }
  const { verify, maxPoints, factor, rho, ratio, c } = options;
  if (verify !== undefined && typeof verify !== "boolean") refuse(`verify must be true or false, not ${show(verify)}.`);
  if (maxPoints !== undefined) checkCount("maxPoints", maxPoints, 3, MOST_POINTS);
  if (factor !== undefined) checkCount("factor", factor, 0, 2 ** 31);
  checkAbove("rho", rho, 0);
  checkAbove("ratio", ratio, 1);
  if (c !== undefined) for (const each of Array.isArray(c) ? c : [c]) checkFinite("c", each);
  return method;
}

/** The refusal of a target by one method. */
export function unsuitable(method: MethodName, reason: string, remedy: string): MillinerError {
  return new MillinerError(
    "METHOD_UNSUITABLE",
    `The method "${method}" cannot take this target: ${reason}. ${remedy}.`,
  );
}

/** Infinities pass. */
export function checkNumber(name: string, value: unknown): number {
  if (typeof value === "number" && !Number.isNaN(value)) return value;
  return refuse(`${name} must be a number, not ${show(value)}.`);
}
