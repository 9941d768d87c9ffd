// The saved form of a live filter, and the checks on reading it back.
import { MillinerError, show } from "@milliner/core";
import { isRecord } from "../model/stage-recorder.ts";
import type { ModelTrace } from "../model/trace.ts";
import type { DrawKind, FilterMethod } from "../results/types.ts";

/** A live filter as plain data, which `JSON.stringify` keeps exactly. */
export interface SavedFilter {
  /** Always `"milliner-filter"`. */
  format: "milliner-filter";
  /** The version of this format. */
  version: 1 | 2 | 3;
  /** The model's names, and its log densities at a few fixed points, by which another model is told apart. */
  model: {
    /** The state's components, or null for a single number. */
    states: string[] | null;
    /** The observation's components, or null for a single number. */
    observations: string[] | null;
    /** The inputs, sorted. */
    inputs: string[];
    /** Values of each component's potential or formula, and null where there is no finite one. */
    probes: (number | null)[];
  };
  /** The options that the filter was made with, defaults filled in. */
  options: {
    /** The number of particles. */
    particles: number;
    /** The method. */
    method: FilterMethod;
    /** The kind of draws. */
    draws: DrawKind;
    /** The value of every parameter. */
    params: Record<string, number>;
    /** The probabilities whose quantiles are kept. */
    quantiles: number[];
    /** The seed. */
    seed: number | string;
  };
  /** The number of observations taken in. */
  steps: number;
  /** Their log-likelihood. */
  logLikelihood: number;
  /** The state of the random stream. */
  random: number[];
  /** The particles of the first block, one array for each component. */
  particles: number[][];
  /** Their weights, or null if they weigh the same. */
  weights: number[] | null;
  /** From version 2: the last observation, and null where it was missing. */
  observation?: (number | null)[];
  /** From version 2: the part of the log-likelihood that waits for the next observation. */
  owed?: number;
  /** From version 2: the rest of each independent block. Its content is no part of the API. */
  blocks?: { structure: string }[];
}

export function invalidSave(problem: string): MillinerError {
  return new MillinerError("INVALID_SAVE", `The saved filter cannot be restored: ${problem}`);
}

export function demand(holds: boolean, field: string, value: unknown): void {
  if (!holds) throw invalidSave(`its ${field} is ${show(value)}. Pass what save() returned, or its JSON, unchanged.`);
}

export const areNumbers = (list: unknown, length?: number): list is number[] =>
  Array.isArray(list) && list.length === (length ?? list.length) && Array.from(list).every(Number.isFinite);

/** Checks all that can be checked without the model. */
export function readSaved(given: unknown): SavedFilter {
  let saved = given;
  try {
    if (typeof given === "string") saved = JSON.parse(given);
  } catch {
    throw invalidSave(`${show(given)} is not JSON. Pass what save() returned, or its JSON, unchanged.`);
  }
  demand(isRecord(saved), "content", saved);
  const { format, version, model, options, steps, logLikelihood, random } = saved as SavedFilter;
  demand(format === "milliner-filter", "format", format);
  if (version !== 1 && version !== 2 && version !== 3)
    throw invalidSave(`its version is ${show(version)}, and this release reads up to version 3. Update Milliner.`);
  demand(isRecord(model) && Array.isArray(model.probes), "model", model);
  demand(isRecord(options), "options", options);
  for (const field of ["particles", "method", "draws", "params", "quantiles", "seed"] as const) {
    demand(options[field] !== undefined && options[field] !== null, `options.${field}`, options[field]);
  }
  demand(Number.isSafeInteger(steps) && steps >= 0, "steps", steps);
  demand(Number.isFinite(logLikelihood), "logLikelihood", logLikelihood);
  demand(
    areNumbers(random, 4) && random.every((word) => word === (word | 0)) && random.some(Boolean),
    "random",
    random,
  );
  const { blocks } = saved as SavedFilter;
  demand(
    version === 1 ? options.draws !== "weighted" : Array.isArray(blocks) && blocks.every(isRecord),
    "blocks",
    blocks,
  );
  return saved as SavedFilter;
}

export function checkNames(saved: SavedFilter, trace: ModelTrace): void {
  const pairs: [string, unknown, unknown][] = [
    ["states", saved.model.states, trace.states],
    ["observations", saved.model.observations, trace.observations],
    ["inputs", saved.model.inputs, trace.inputs.toSorted()],
    ["parameters", Object.keys(saved.options.params).sort(), trace.parameters.toSorted()],
  ];
  for (const [field, theirs, ours] of pairs) {
    const [was, is] = [theirs, ours].map((names) => JSON.stringify(names));
    if (was !== is)
      throw invalidSave(
        `it is from another model, whose ${field} were ${was} and not ${is}. Use the model that saved it.`,
      );
  }
}
