// The contract between a chain and its updates. rules.ts lists the rules that choose them.
import type { Budget, Drawer, Random } from "@milliner/core";
import { show } from "@milliner/core";
import type { Parameter } from "../model/joint.ts";
import type { GibbsMethod, ModelAnalysis } from "../posterior/analysis.ts";
import type { Window } from "../run/warm-up.ts";

/** What the kernels of one chain read and write. */
export interface ChainContext {
  readonly values: Float64Array;
  readonly random: Random;
  readonly drawer: Drawer;
  readonly budget: Budget;
  /** Until "sampling", a kernel may change with the chain's history. From then on it must leave the posterior as it is. */
  readonly phase: "start" | "warm-up" | "sampling";
  /** Whether an undefined or improper conditional is refused. If not, the caller rejects what it cannot accept. */
  readonly isStrict: boolean;
  /** Tells the user something, once. */
  warn(text: string): void;
}

/** What a step did. Only in warm-up can it have "met modes": crossed between two, or seen two of like height. */
export type Outcome = "moved" | "stayed" | "met modes" | "diverged";

/** One chain's instance of an update. It owns all that it learns. */
export interface Kernel {
  step(): Outcome;
  /** Called as each window of warm-up opens, and with none when the last has closed. */
  adapt?(window: Window | undefined): void;
  save?(): number[];
  /** It ignores numbers that it cannot read, because a later release may keep others. */
  restore?(numbers: readonly number[]): void;
  /** Whether it makes slice updates, as it always did or because its exact draws have given way. */
  readonly isSliced?: boolean;
  /** The parameters' packed values at its latest divergence. */
  readonly divergedAt?: Float64Array;
  /** The leaves that it mixes by itself, so that their other updates may rest. It changes only in `adapt`. */
  readonly covered?: ReadonlySet<number>;
}

/** A part of a sweep, as all the chains of a thread share it. */
export interface Update {
  /** Those that it answers for. A move that only speeds up mixing has none. */
  readonly parameters: readonly Parameter[];
  /** For such a move, the leaves that it changes, starting with the one that it is meant to speed up. */
  readonly moved?: readonly number[];
  /** The word for it in `fit.plan`. Nothing else may depend on it. */
  readonly method: string;
  /** For messages: `the conditional of "mu"`. */
  readonly subject: string;
  /** Whether it is too costly for every sweep, and counts on a joint move. */
  readonly isStandby?: boolean;
  kernel(chain: ChainContext): Kernel;
}

export interface Choice {
  /** The parameters that no earlier rule has claimed. */
  readonly free: readonly Parameter[];
  /** The updates of the earlier rules. */
  readonly chosen: readonly Update[];
  /** Says why the rule does not claim a parameter. */
  decline(parameter: Parameter, reason: string): void;
}

export interface UpdateRule {
  /** Its kernels' states are saved under this name, so it must never change. */
  readonly name: string;
  /** The values of the option `method` under which it is asked. */
  readonly methods: readonly GibbsMethod[];
  claim(model: ModelAnalysis, choice: Choice): Update[];
}

/** The `claim` of a rule that looks at one parameter at a time, and gives a method and a kernel or says why not. */
export function oneAtATime(
  claim: (parameter: Parameter, model: ModelAnalysis) => Pick<Update, "method" | "kernel"> | string,
): UpdateRule["claim"] {
  return (model, { free, decline }) =>
    free.flatMap((parameter) => {
      model.pulse();
      const found = claim(parameter, model);
      if (typeof found !== "string")
        return [{ ...found, parameters: [parameter], subject: `the conditional of ${show(parameter.name)}` }];
      decline(parameter, found);
      return [];
    });
}

/** A running count of work. Only its growth within one sweep or window is a chain's own. */
export const workOf = ({ evaluator }: ModelAnalysis, { budget }: ChainContext): number =>
  evaluator.budget.total + budget.total;

/** A draw in closed form counts as one accepted proposal. */
export function countDirectDraws({ drawer: { counts } }: ChainContext, draws = 1): void {
  counts.proposals += draws;
  counts.accepted += draws;
}

export function namesOf(parameters: readonly Parameter[]): string {
  const names = parameters.slice(0, 3).map(({ name }) => show(name));
  return names.join(", ") + (parameters.length > 3 ? ` and ${parameters.length - 3} more` : "");
}
