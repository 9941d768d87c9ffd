import { MillinerError, show } from "./errors.ts";

/** Refuses unknown keys, because a misspelt option would otherwise be ignored in silence. */
export function checkKeys(what: string, given: unknown, known: readonly string[]): void {
  if (typeof given !== "object" || given === null || Array.isArray(given)) {
    throw new MillinerError("INVALID_ARGUMENT", `${what} must be an object, not ${show(given)}.`);
  }
  for (const key of Object.keys(given)) {
    if (known.includes(key)) continue;
    const remedy = known.length > 0 ? `Use one of: ${known.join(", ")}.` : "There are none to set.";
    throw new MillinerError("INVALID_ARGUMENT", `Unknown name ${show(key)} in ${what}. ${remedy}`);
  }
}

export function checkCount(name: string, value: unknown, least: number, most: number): number {
  if (typeof value === "number" && Number.isInteger(value) && value >= least && value <= most) return value;
  throw new MillinerError(
    "INVALID_ARGUMENT",
    `${name} must be a whole number from ${least} to ${most}, not ${show(value)}.`,
  );
}

export function checkFinite(name: string, value: unknown): number {
  if (typeof value === "number" && Number.isFinite(value)) return value;
  throw new MillinerError("INVALID_ARGUMENT", `${name} must be a finite number, not ${show(value)}.`);
}

/** The first choice is the default. */
export function checkChoice<T extends string>(name: string, value: unknown, choices: readonly T[]): T {
  const found = value === undefined ? choices[0] : choices.find((choice) => choice === value);
  if (found !== undefined) return found;
  throw new MillinerError(
    "INVALID_ARGUMENT",
    `${name} must be one of ${choices.map(show).join(", ")}, not ${show(value)}.`,
  );
}
