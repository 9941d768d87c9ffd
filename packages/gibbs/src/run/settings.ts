import { checkCount, checkSignal, MillinerError, type RandomOptions, seedOf, show } from "@milliner/core";
import type { FlatInits } from "../model/names.ts";

/** The options that all runs of chains take. */
export interface ChainOptions extends RandomOptions {
  /** The number of chains. The default is 4. */
  chains?: number;
  /** The number of draws to keep from each chain. The default is 1,000. With `ess` it is the most, by default about 100,000. */
  draws?: number;
  /** Go on until every recorded quantity that is not constant has this bulk ESS, and an R-hat of at most 1.01. */
  ess?: number;
  /** The number of sweeps that each chain discards while it settles and adapts. The default is 500. */
  warmup?: number;
  /** Keep one sweep in this many. The default is 1. */
  thin?: number;
  /** A saved fit to go on from, until each chain has `draws` in all or `ess` is reached. The other options default to those it was run with. */
  resume?: SavedFit | string;
  /** An `AbortSignal`. When it is aborted, the run ends with the draws that are finished. */
  signal?: { readonly aborted: boolean };
  /** Called at once and then several times a second, with the sweeps that are done and the sweeps in all. With `ess` those are an estimate. */
  onProgress?: (done: number, total: number) => void;
}

export const CHAIN_OPTIONS: readonly string[] = [
  "chains",
  "draws",
  "ess",
  "warmup",
  "thin",
  "seed",
  "random",
  "resume",
  "signal",
  "onProgress",
];

export const DEFAULT_DRAWS = 1000;

/** All that determines the draws, besides the model and its data. */
export interface Settings {
  readonly chains: number;
  /** With `ess` it is the most, and may be left to `mostDraws`. */
  readonly draws?: number;
  readonly ess?: number;
  readonly warmup: number;
  readonly thin: number;
  readonly seed: number | string;
  readonly method: string;
  /** Only `learn` has particles. */
  readonly particles?: number;
  /** Only `gibbs` has these. `inits` has one record, or one for each chain. */
  readonly inits?: readonly FlatInits[];
  readonly record?: readonly string[];
}

/** The run to resume, and whether it reached its `ess`. */
interface Resumed {
  readonly settings: Settings;
  readonly reached?: boolean;
}

/** The settings that say when a run ends. Unlike the others, they may change when it is resumed. */
function endOf({ draws, ess }: ChainOptions, resumed: Resumed | undefined): Pick<Settings, "draws" | "ess"> {
  const before = resumed?.settings;
  // The length of a run without a goal was never meant as a limit to one.
  if (ess !== undefined) return { ess, draws: draws ?? (before?.ess === undefined ? undefined : before.draws) };
  // More draws are more room for a goal that is still open. One that was reached would allow none.
  if (draws !== undefined && draws !== null) return { draws, ess: resumed?.reached ? undefined : before?.ess };
  return before ?? { draws: DEFAULT_DRAWS };
}

/** `own` holds the settings that only some runs have, as far as the user gave them, and `defaults` the rest. */
export function settingsOf(
  options: ChainOptions,
  own: Partial<Settings>,
  defaults: Pick<Settings, "method">,
  resumed?: Resumed,
): Settings {
  const earlier = resumed?.settings;
  const { chains, warmup, thin, seed, onProgress, signal } = options;
  if (onProgress !== undefined && typeof onProgress !== "function") {
    throw new MillinerError("INVALID_ARGUMENT", `onProgress must be a function, not ${show(onProgress)}.`);
  }
  checkSignal(signal);
  const given = Object.entries({ chains, warmup, thin, seed, ...own }).filter(([, value]) => value !== undefined);
  for (const [name, value] of earlier ? given : []) {
    const before = earlier?.[name as keyof Settings];
    const [ours, theirs] = [value, before].map((each) =>
      typeof each === "object" ? JSON.stringify(each) : String(each),
    );
    if (ours === theirs) continue;
    throw new MillinerError(
      "INVALID_SAVE",
      `The saved run has ${name} ${show(before)}, not ${show(value)}. Leave ${name} out, or start a new run.`,
    );
  }
  const all = {
    chains: 4,
    warmup: 500,
    thin: 1,
    ...defaults,
    seed: seedOf(options),
    ...Object.fromEntries(given),
    ...earlier,
  };
  const { draws: _draws, ess: _ess, chains: count, ...rest } = all;
  const { draws, ess } = endOf(options, resumed);
  return {
    chains: checkCount("chains", count, 1, 1024),
    ...(draws !== undefined && { draws: checkCount("draws", draws, 1, 1e9) }),
    ...(ess !== undefined && { ess: checkCount("ess", ess, 1, 1e9) }),
    ...rest,
    warmup: checkCount("warmup", all.warmup, 0, 1e9),
    thin: checkCount("thin", all.thin, 1, 1e9),
  };
}

/** A fit as plain data, which `JSON.stringify` can store. Every later release opens it. */
export interface SavedFit {
  /** Always `"milliner-fit"`. */
  readonly format: string;
  /** The version of the format. */
  readonly version: number;
}
