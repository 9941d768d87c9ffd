import { MillinerError } from "@milliner/core";
import type { Forecast, InputOptions, Marginals, Names } from "@milliner/filters";
import { forecastMixture, once } from "@milliner/filters";
import { ChainFit, type Fit } from "../run/fit.ts";
import type { Run } from "../run/run.ts";
import { openRun } from "../run/saved.ts";
import type { SavedFit } from "../run/settings.ts";
import { departuresOf } from "./departures.ts";
import { refusalWarning } from "./marginal.ts";
import { statesOf } from "./paths.ts";
import type { Problem } from "./problem.ts";

/** What {@link learn} returns: a fit of the parameters, with the latent path. */
export interface LearnedFit<State extends Names = Names, Observed extends Names = Names, Derived extends Names = Names>
  extends Fit {
  /** The state at each step given the whole series, averaged over the parameters. `quantile` takes any probability. */
  readonly states: Marginals<State>;
  /** Looks `steps` steps past the end of the series, averaging over the parameters. `inputs` holds the values for those steps. */
  forecast(steps: number, options?: InputOptions): Forecast<State, Observed, Derived>;
}

export class PathFit<State extends Names = Names, Observed extends Names = Names, Derived extends Names = Names>
  extends ChainFit
  implements LearnedFit<State, Observed, Derived>
{
  readonly #problemOf: (() => Problem) | undefined;
  readonly #run: Run;
  #states: Marginals<State> | undefined;

  constructor(run: Run, problemOf?: () => Problem) {
    super(run);
    this.#problemOf = problemOf && once(problemOf);
    this.#run = run;
  }

  get states(): Marginals<State> {
    this.#states ??= statesOf(this.#run.records.map(({ state }) => state)) as Marginals<State>;
    return this.#states;
  }

  forecast(steps: number, options?: InputOptions): Forecast<State, Observed, Derived> {
    const problem = this.#problemOf?.();
    if (!problem) {
      throw new MillinerError(
        "INVALID_ARGUMENT",
        "A forecast needs the model and the series. Open the fit with learn(model, series, { resume: saved }), which draws nothing more.",
      );
    }
    return forecastMixture(
      problem.trace,
      (random) => departuresOf(problem, this.#run, random),
      problem.data.steps,
      this.seed,
      steps,
      options,
    );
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
