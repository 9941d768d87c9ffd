// Thirty posteriors of public data, each with a twin in ../peers/stan. A sampler may be tuned on twenty of them.
import * as discrete from "./discrete.ts";
import { HELD_OUT } from "./held-out.ts";
import * as linear from "./linear.ts";
import * as nonlinear from "./nonlinear.ts";
import type { Posterior } from "./posterior.ts";

export const SUITE_PARTS = ["tuning", "held-out"] as const;

export interface Entry extends Posterior {
  name: string;
  part: (typeof SUITE_PARTS)[number];
  /** The Stan program, from the project's root. */
  program: string;
}

function entriesOf(part: Entry["part"], posteriors: Record<string, Posterior>): Entry[] {
  return Object.entries(posteriors).map(([name, posterior], i) => {
    const file = part === "tuning" ? name : `held-out/${i + 1}`;
    return { ...posterior, name, part, program: `bench/peers/stan/${file}.stan` };
  });
}

export const SUITE: readonly Entry[] = [
  ...entriesOf("tuning", { ...linear, ...discrete, ...nonlinear }),
  ...entriesOf("held-out", HELD_OUT),
];

export function entryOf(name: string): Entry {
  const entry = SUITE.find((each) => each.name === name);
  if (!entry) throw new Error(`The suite has no posterior named ${name}.`);
  return entry;
}
