// Tells the model of a saved filter from another.

import { evaluator, firstDifference, show, sum } from "@milliner/core";
import { inside } from "../model/invariance.ts";
import type { Part } from "../model/part.ts";
import type { ModelTrace } from "../model/trace.ts";
import type { SavedFilter } from "./format.ts";
import { invalidSave } from "./format.ts";

const PROBES = 8;

/** A number in (0, 1) from a probe's index and a name, by FNV-1a. It is part of the format, and must never change. */
function fractionOf(probe: number, name: string): number {
  let hash = 0x811c9dc5;
  for (const character of `${probe} ${name} ${probe}`)
    hash = Math.imul(hash ^ (character.codePointAt(0) ?? 0), 0x01000193);
  return ((hash >>> 0) + 0.5) / 2 ** 32;
}

/** Evaluates the user's own formulas, so it does not change with the way that Milliner simplifies or bounds them. */
export function fingerprintOf(trace: ModelTrace, values: Float64Array): SavedFilter["model"] {
  const probesOf = (part: Part, probe: number): number | null => {
    const { value, definition, terms, title } = part;
    const scale = probe < PROBES / 2 ? 1 : 30;
    const given = evaluator((leaf) => {
      const [place, k] = [trace.fixed.indexOf(leaf), trace.state.indexOf(leaf)];
      if (place === trace.timeAt) return 1 + probe * probe * probe;
      if (place >= 0 && (place < trace.timeAt || place >= trace.previousAt + trace.previous.length))
        return values[place];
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

export function checkDensities(saved: SavedFilter, trace: ModelTrace, values: Float64Array): void {
  const parts = [...trace.initial, ...trace.transition, ...trace.observation];
  const { probes } = fingerprintOf(trace, values);
  const i = firstDifference(saved.model.probes, probes);
  if (i < 0) return;
  throw invalidSave(
    `it is from another model, whose ${parts[Math.floor(i / PROBES)]?.title} gave ${show(saved.model.probes[i])} at a test point where this one gives ${show(probes[i])}. Use the model that saved it.`,
  );
}
