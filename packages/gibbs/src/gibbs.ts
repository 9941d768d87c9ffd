import type { Pulse } from "@milliner/core";
import { checkChoice, checkKeys, MillinerError, NO_PULSE, show } from "@milliner/core";
import { once } from "@milliner/filters";
import { GibbsChain } from "./chain/chain.ts";
import { CompiledModel } from "./chain/compiled.ts";
import { searchModes } from "./chain/search.ts";
import type { Source } from "./checks/posterior.ts";
import { noteIfUnobserved } from "./checks/unobserved.ts";
import type { Output } from "./model/joint.ts";
import { isModel, type Model } from "./model/model.ts";
import type { Inits } from "./model/names.ts";
import { checkInits, checkRecord, startsOf } from "./model/names.ts";
import type { Engine } from "./run/engine.ts";
import { NO_FINDINGS, streamsOf } from "./run/engine.ts";
import { ChainFit, type Fit } from "./run/fit.ts";
import { type Run, runHere } from "./run/run.ts";
import { openRun } from "./run/saved.ts";
import { CHAIN_OPTIONS, type ChainOptions, type Settings, settingsOf } from "./run/settings.ts";

/** Options of {@link gibbs}. */
export interface GibbsOptions extends ChainOptions {
  /**
   * `"auto"`, the default, makes an exact draw wherever that is cheap, and Markov moves elsewhere. `"gars"` draws every
   * continuous parameter by GARS, or refuses the model.
   */
  method?: "auto" | "gars";
  /** Starting values by name, for all chains or for each. They are never needed, and those left out are found as usual. */
  inits?: Inits | readonly Inits[];
  /** The names to keep. `"u"` stands for all of `u[...]`. The default is everything. */
  record?: readonly string[];
}

/** The settings of a run, and the run that it goes on from. */
export interface Prepared {
  readonly settings: Settings;
  readonly earlier: Run | undefined;
}

export function prepareGibbs(options: GibbsOptions, moreOptions: readonly string[] = []): Prepared {
  checkKeys("the options of gibbs", options, [...CHAIN_OPTIONS, "method", "inits", "record", ...moreOptions]);
  const earlier = options.resume === undefined ? undefined : openRun(options.resume);
  const method = checkChoice("method", options.method, ["auto", "gars"]);
  const inits = options.inits === undefined ? undefined : checkInits(options.inits);
  const record = options.record === undefined ? undefined : checkRecord(options.record);
  const settings = settingsOf(options, { method: options.method, inits, record }, { method }, earlier);
  if (inits && inits.length > 1 && inits.length !== settings.chains) {
    throw new MillinerError(
      "INVALID_ARGUMENT",
      `inits has ${inits.length} records for ${settings.chains} chains. Give one for all, or one for each.`,
    );
  }
  return { settings, earlier };
}

export function gibbsEngine(
  model: unknown,
  data: unknown,
  settings: Settings,
  pulse: Pulse,
  source?: () => number,
): Engine {
  if (!isModel(model))
    throw new MillinerError(
      "INVALID_MODEL",
      `gibbs needs what model((m, data) => { ... }) returns, not ${show(model)}.`,
    );
  const compiled = new CompiledModel(
    (m) => model.build(m, data),
    settings.method === "gars" ? "gars" : "auto",
    pulse,
    undefined,
    settings.record,
  );
  const { joint, updates } = compiled;
  noteIfUnobserved(joint, data);
  const methods = new Map(updates.flatMap(({ parameters, method }) => parameters.map(({ leaf }) => [leaf, method])));
  const own = new Set(joint.parameters.map(({ name }) => name));
  const methodOf = ({ name, formula, predictive, behind }: Output): string | undefined => {
    if (!behind) return own.has(name) ? methods.get(formula) : predictive && "predictive";
    return [...new Set(behind.map((leaf) => methods.get(leaf) ?? "predictive"))].sort().join(" and ");
  };
  const columns = joint.shown;
  const outputs = columns.map((column) => joint.outputs[column]);
  const starts = (settings.inits ?? [{}]).map((inits) => startsOf(joint, inits));
  const streams = streamsOf(settings.seed, source);
  const search = once(() => searchModes(compiled, streams));
  return {
    names: outputs.map(({ name }) => name),
    plan: outputs.map((output) => methodOf(output) || "derived"),
    chain: (index) => new GibbsChain(compiled, streams, index, columns, starts[index] ?? starts[0], search),
  };
}

/** A fit that can be checked against its data. They are not copied, so it first makes sure that they are as they were. */
export function gibbsFit(run: Run, source: () => { model: unknown; data: unknown }): Fit {
  const verified = (): Source => {
    const { model, data } = source();
    const engine = gibbsEngine(model, data, run.settings, NO_PULSE);
    const { state } = run.records[0];
    try {
      if (state) engine.chain(0).restore(state, NO_FINDINGS);
    } catch (cause) {
      throw new MillinerError(
        "INVALID_DATA",
        "The model or its data have changed since the fit was made. Check a fit before you change them, or give gibbs a copy.",
        { cause },
      );
    }
    return { model: model as Source["model"], data };
  };
  return new ChainFit(run, once(verified));
}

/**
 * Runs Gibbs chains, whose updates are exact draws where those are cheap and Markov moves elsewhere. `fit.plan` says which.
 *
 * @example
 * ```ts
 * const fit = gibbs(mean, [1.2, 0.7, 1.9], { draws: 2000, seed: 1 });
 * fit.summary().mu.mean; // about 1.26
 * ```
 */
export function gibbs<Data>(model: Model<Data>, data?: Data, options: GibbsOptions = {}): Fit {
  const { settings, earlier } = prepareGibbs(options);
  const run = runHere((pulse) => gibbsEngine(model, data, settings, pulse, options.random), settings, options, earlier);
  return gibbsFit(run, () => ({ model, data }));
}
