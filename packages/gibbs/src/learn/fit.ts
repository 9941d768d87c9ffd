import type { Marginals, Names } from "@milliner/filters";
import { ChainFit, type Fit } from "../run/fit.ts";
import type { Run } from "../run/run.ts";
import { openRun } from "../run/saved.ts";
import type { SavedFit } from "../run/settings.ts";
import { refusalWarning } from "./marginal.ts";
import { statesOf } from "./paths.ts";

/** What {@link learn} returns: a fit of the parameters, with the latent path. */
export interface LearnedFit<State extends Names = Names> extends Fit {
  /** The state at each step given the whole series, averaged over the parameters. `quantile` takes any probability. */
  readonly states: Marginals<State>;
}

export class PathFit<State extends Names = Names> extends ChainFit implements LearnedFit<State> {
  readonly #run: Run;
  #states: Marginals<State> | undefined;

  constructor(run: Run) {
    super(run);
    this.#run = run;
  }

  get states(): Marginals<State> {
    this.#states ??= statesOf(this.#run.records.map(({ state }) => state)) as Marginals<State>;
    return this.#states;
  }

  override get warnings(): string[] {
    return [...super.warnings, ...refusalWarning(this.#run)];
  }
}

/** Opens a saved fit, or its JSON text, without the model. One that came from {@link learn} has its `states`. */
export function restoreFit(saved: SavedFit | string): Fit & Partial<LearnedFit> {
  const run = openRun(saved);
  return run.records.some(({ state }) => state?.store) ? new PathFit(run) : new ChainFit(run);
}
