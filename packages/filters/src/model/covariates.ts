// The inputs and the previous observation may be missing, but only at steps that do not read them.

import { constant, MillinerError, rewriter, symbolsOf } from "@milliner/core";
import { cached } from "./cached.ts";
import type { Part } from "./part.ts";
import { formulasOf } from "./part.ts";
import type { ModelTrace } from "./trace.ts";

const leavesOf = cached((part: Part) => symbolsOf(formulasOf([part])));

/** Refuses a missing covariate that one of these parts reads. A branch on the time may keep it from that. */
export function checkCovariates(trace: ModelTrace, parts: readonly Part[], values: Float64Array): void {
  const { fixed, inputsAt, observedAt, previous, timeAt } = trace;
  const missing = [...fixed.slice(inputsAt, observedAt), ...previous].filter((leaf) =>
    Number.isNaN(values[fixed.indexOf(leaf)]),
  );
  const fill = rewriter((node) => {
    const value = node.op === "symbol" ? values[fixed.indexOf(node)] : Number.NaN;
    return Number.isFinite(value) ? constant(value) : undefined;
  });
  for (const part of parts) {
    if (!leavesOf(part).some((leaf) => missing.includes(leaf))) continue;
    const leaf = symbolsOf(formulasOf([part]).map(fill)).find((each) => missing.includes(each));
    if (!leaf) continue;
    if (!previous.includes(leaf))
      throw new MillinerError(
        "INVALID_DATA",
        `The input ${leaf.label} is NaN. Give it a finite value at every step that reads it.`,
      );
    const [cause, remedy] =
      values[timeAt] === 0
        ? ["there is none before the first step", "Write where(lessThan(step.t, 1), start, step.previous)"]
        : [`the ${leaf.label} is missing`, "Fill the gap, or keep the value in the state"];
    throw new MillinerError("INVALID_DATA", `The ${part.title} reads step.previous, but ${cause}. ${remedy}.`);
  }
}

export function lacksCovariate(
  { inputsAt, observedAt, previous, previousAt }: ModelTrace,
  values: Float64Array,
): boolean {
  for (let k = inputsAt; k < observedAt; k++) if (Number.isNaN(values[k])) return true;
  for (let k = 0; k < previous.length; k++) if (Number.isNaN(values[previousAt + k])) return true;
  return false;
}

/** The same for all that the step in `values` reads. */
export function checkStep(trace: ModelTrace, values: Float64Array): void {
  if (!lacksCovariate(trace, values)) return;
  const present = trace.observation.filter((_, k) => !Number.isNaN(values[trace.observedAt + k]));
  checkCovariates(trace, [...(values[trace.timeAt] === 0 ? trace.initial : trace.transition), ...present], values);
}

/** Makes the observation in `values` the previous one. */
export function carryObservation({ previous, previousAt, observedAt }: ModelTrace, values: Float64Array): void {
  values.copyWithin(previousAt, observedAt, observedAt + previous.length);
}
