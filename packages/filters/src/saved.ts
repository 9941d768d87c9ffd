// The saved form of a live filter, and the checks on reading it back.
import { evaluator, firstDifference, MillinerError, show, sum } from "@milliner/core";
import { inside } from "./model/invariance.ts";
import { isRecord } from "./model/state-space.ts";
import type { Part, Trace } from "./model/trace.ts";
import type { FilterMethod } from "./results/types.ts";

/** A live filter as plain data, which `JSON.stringify` keeps exactly. */
export interface SavedFilter {
  /** Always `"milliner-filter"`. */
  format: "milliner-filter";
  /** The version of this format. */
  version: 1;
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
    draws: "stratified" | "independent";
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
  /** The particles, one array for each component. */
  particles: number[][];
  /** Their weights, or null if they weigh the same. */
  weights: number[] | null;
}

const PROBES = 8;

/** A number in (0, 1) from a probe's index and a name, by FNV-1a. It is part of the format, and must never change. */
function fractionOf(probe: number, name: string): number {
  let hash = 0x811c9dc5;
  for (const character of `${probe} ${name} ${probe}`)
    hash = Math.imul(hash ^ (character.codePointAt(0) ?? 0), 0x01000193);
  return ((hash >>> 0) + 0.5) / 2 ** 32;
}

/** Evaluates the user's own formulas, so it does not change with the way that Milliner simplifies or bounds them. */
export function fingerprintOf(trace: Trace, values: Float64Array): SavedFilter["model"] {
  const probesOf = (part: Part, probe: number): number | null => {
    const { value, definition, terms, title } = part;
    const scale = probe < PROBES / 2 ? 1 : 30;
    const given = evaluator((leaf) => {
      const [place, k] = [trace.fixed.indexOf(leaf), trace.state.indexOf(leaf)];
      if (place === trace.timeAt) return 1 + probe * probe * probe;
      if (k < 0 && (place < trace.timeAt || place >= trace.observedAt)) return values[place];
      const u = fractionOf(probe, leaf.label);
      // Inputs and states may be counts, so some probes are whole numbers.
      if (k < 0) return probe % 2 === 0 ? Math.ceil(9 * u) : u;
      const support = trace.transition[k].definition;
      const [low, high] = [support?.low, support?.high].map((end) => (end?.op === "constant" ? end.value : undefined));
      const x = inside(low ?? -Infinity, high ?? Infinity, u, scale);
      return support?.discrete ? Math.round(x) : x;
    });
    let result = definition ? Number.NaN : given(value);
    if (definition) {
      const x = inside(given(definition.low), given(definition.high), fractionOf(probe, title), scale);
      const own = definition.discrete ? Math.round(x) : x;
      result = evaluator((leaf) => (leaf === value ? own : given(leaf)))(sum(terms));
    }
    return Number.isFinite(result) ? result + 0 : null;
  };
  const parts = [...trace.initial, ...trace.transition, ...trace.observation];
  return {
    states: trace.states && [...trace.states],
    observations: trace.observations && [...trace.observations],
    inputs: trace.inputs.toSorted(),
    probes: parts.flatMap((part) => Array.from({ length: PROBES }, (_, probe) => probesOf(part, probe))),
  };
}

export function invalidSave(problem: string): MillinerError {
  return new MillinerError("INVALID_SAVE", `The saved filter cannot be restored: ${problem}`);
}

function demand(holds: boolean, field: string, value: unknown): void {
  if (!holds) throw invalidSave(`its ${field} is ${show(value)}. Pass what save() returned, or its JSON, unchanged.`);
}

const areNumbers = (list: unknown, length?: number): list is number[] =>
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
  const { format, version, model, options, steps, logLikelihood, random, particles, weights } = saved as SavedFilter;
  demand(format === "milliner-filter", "format", format);
  if (version !== 1)
    throw invalidSave(`its version is ${show(version)}, and this release reads version 1. Update Milliner.`);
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
  const count = Array.isArray(particles) ? particles[0]?.length : 0;
  demand(count > 0 && particles.every((column) => areNumbers(column, count)), "particles", particles);
  const sumsToOne = (list: number[]): boolean => Math.abs(list.reduce((a, b) => a + b, 0) - 1) < 1e-6;
  demand(
    weights === null || (areNumbers(weights, count) && weights.every((w) => w >= 0) && sumsToOne(weights)),
    "weights",
    weights,
  );
  return saved as SavedFilter;
}

export function checkNames(saved: SavedFilter, trace: Trace): void {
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
  demand(saved.particles.length === trace.state.length, "particles", saved.particles);
  for (const [k, { low, high, label }] of trace.state.entries()) {
    const outside = saved.particles[k].find((x) => x < low || x > high);
    demand(outside === undefined || saved.steps === 0, `particle of ${label}`, outside);
  }
}

export function checkDensities(saved: SavedFilter, trace: Trace, values: Float64Array): void {
  const parts = [...trace.initial, ...trace.transition, ...trace.observation];
  const { probes } = fingerprintOf(trace, values);
  const i = firstDifference(saved.model.probes, probes);
  if (i < 0) return;
  throw invalidSave(
    `it is from another model, whose ${parts[Math.floor(i / PROBES)]?.title} gave ${show(saved.model.probes[i])} at a test point where this one gives ${show(probes[i])}. Use the model that saved it.`,
  );
}
