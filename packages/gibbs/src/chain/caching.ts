import { damagedSave } from "../run/saved.ts";
import { cellWidths, type HatCache } from "../updates/hat-cache.ts";
import type { CompiledModel } from "./compiled.ts";

/** Building a cache pays only in a long run, so a chain turns to its caches after this many sweeps. */
export const SWEEPS_BEFORE_CACHING = 10_000;
/** Caches take memory, so only small models have them. */
const MOST_PARAMETERS = 16;
const SAMPLES = 250;

/** Watches the end of a warm-up, to find the conditionals whose hats are worth caching. */
export class CacheSurvey {
  private readonly model: CompiledModel;
  private readonly samples: Float64Array[][];
  private sweepsLeft: number;

  constructor(model: CompiledModel, sweeps: number) {
    this.model = model;
    this.samples = model.singles.length <= MOST_PARAMETERS && sweeps > SAMPLES ? model.singles.map(() => []) : [];
    this.sweepsLeft = sweeps;
  }

  /** Call it after each sweep. */
  watch(): void {
    if (--this.sweepsLeft >= SAMPLES) return;
    for (const [slot, samples] of this.samples.entries()) {
      const numbers = this.model.singles[slot].variable.changingNumbers();
      if (numbers) samples.push(numbers);
    }
  }

  /** For each conditional that is to be cached: its slot, the count of its widths, and the widths. */
  result(): Float64Array {
    const entries = this.samples.flatMap((samples, slot) => {
      const widths = samples.length > 0 && cellWidths(samples);
      return widths ? [slot, widths.length, ...widths] : [];
    });
    return Float64Array.from(entries);
  }
}

export function cachesOf({ singles }: CompiledModel, survey: Float64Array): (HatCache | undefined)[] {
  const caches: (HatCache | undefined)[] = survey.length > 0 ? singles.map(() => undefined) : [];
  for (let at = 0; at < survey.length; at += 2 + survey[at + 1]) {
    const variable = singles[survey[at]]?.variable;
    const widths = survey.slice(at + 2, at + 2 + survey[at + 1]);
    if (!variable || widths.length !== survey[at + 1] || !widths.every((width) => width > 0)) throw damagedSave();
    if (variable.changingNumbers()?.length === widths.length) caches[survey[at]] = variable.cacheFor(widths);
  }
  return caches;
}
