import { MillinerError } from "../errors.ts";

/** Every generator accepts at least 3 trials in 10, so a sound source fails this often with probability below 1e-150. */
export const MOST_TRIALS = 1000;

export function exhausted(family: string): MillinerError {
  return new MillinerError(
    "LIMIT_EXCEEDED",
    `A ${family} draw was rejected ${MOST_TRIALS} times in a row, so the random numbers are not uniform. ` +
      "Check the function given as random, or give a seed instead.",
  );
}
