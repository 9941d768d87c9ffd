import { checkChoice, checkKeys, MillinerError, show } from "@milliner/core";
import { GibbsChain, streamsOf } from "./chain/chain.ts";
import { CompiledModel } from "./chain/compiled.ts";
import { jointOf } from "./model/joint.ts";
import { isModel, type Model } from "./model/model.ts";
import type { Engine } from "./run/engine.ts";
import { ChainFit, type Fit } from "./run/fit.ts";
import { type Run, runHere } from "./run/run.ts";
import { openRun } from "./run/saved.ts";
import { CHAIN_OPTIONS, type ChainOptions, type Settings, settingsOf } from "./run/settings.ts";

/** Options of {@link gibbs}. */
export interface GibbsOptions extends ChainOptions {
  /** "auto", the default, draws from Gaussian, gamma and beta conditionals directly. "gars" uses GARS for them too. */
  method?: "auto" | "gars";
}

/** The settings of a run, and the run that it goes on from. */
export interface Prepared {
  readonly settings: Settings;
  readonly earlier: Run | undefined;
}

export function prepareGibbs(options: GibbsOptions, moreOptions: readonly string[] = []): Prepared {
  checkKeys("the options of gibbs", options, [...CHAIN_OPTIONS, "method", ...moreOptions]);
  const earlier = options.resume === undefined ? undefined : openRun(options.resume);
  const method = checkChoice("method", options.method, ["auto", "gars"]);
  return { settings: settingsOf(options, { method: options.method }, { method }, earlier?.settings), earlier };
}

export function gibbsEngine(model: unknown, data: unknown, settings: Settings, source?: () => number): Engine {
  if (!isModel(model))
    throw new MillinerError(
      "INVALID_MODEL",
      `gibbs needs what model((m, data) => { ... }) returns, not ${show(model)}.`,
    );
  const compiled = new CompiledModel(
    jointOf((m) => model.build(m, data)),
    settings.method !== "gars",
  );
  const methods = new Map(compiled.singles.map(({ parameter, variable }) => [parameter.name, variable.method]));
  const { outputs } = compiled.joint;
  return {
    names: outputs.map(({ name }) => name),
    plan: outputs.map(({ name, predictive }) => methods.get(name) ?? (predictive ? "predictive" : "derived")),
    chain: (index, state) => {
      const chain = new GibbsChain(compiled, streamsOf(settings.seed, source), index);
      return state ? chain.restore(state) : chain;
    },
  };
}

/**
 * Runs Gibbs chains, in which every update is an exact draw from its conditional.
 *
 * @example
 * ```ts
 * const fit = gibbs(mean, [1.2, 0.7, 1.9], { draws: 2000, seed: 1 });
 * fit.summary().mu.mean; // about 1.26
 * ```
 */
export function gibbs<Data>(model: Model<Data>, data?: Data, options: GibbsOptions = {}): Fit {
  const { settings, earlier } = prepareGibbs(options);
  return new ChainFit(runHere(gibbsEngine(model, data, settings, options.random), settings, options, earlier));
}
