import type { Pulse, Random } from "@milliner/core";
import { Budget } from "@milliner/core";
import { BlockSmoother } from "./block-smoother.ts";
import type { ModelTrace } from "./model/trace.ts";
import { divided, ModelFilter } from "./model-filter.ts";
import { settingsOf } from "./options.ts";
import type { FilterOptions } from "./results/types.ts";
import { type Data, loadStep } from "./series.ts";
import { structuresOf } from "./structure/rules.ts";
import { needsParticles } from "./structure/structure.ts";

/** One path has no neighbours to share moves with, so it takes more of them. */
const MOVES = 16;

/** Many passes of a filter over one series, with changing parameters and no summaries. */
export class Passes {
  readonly filter: ModelFilter;
  private readonly data: Data;

  constructor(
    trace: ModelTrace,
    data: Data,
    options: Pick<FilterOptions, "particles" | "method" | "draws">,
    random: Random,
    pulse?: Pulse,
  ) {
    const values = Float64Array.from(trace.fixed, (leaf) => leaf.value);
    this.data = data;
    this.filter = new ModelFilter(trace, {
      values,
      random,
      settings: settingsOf(options),
      budget: new Budget(pulse),
      isWatched: false,
    });
  }

  /**
   * The log of an unbiased estimate of the likelihood. If `path` is given, with one array per component of the state, a path
   * is drawn into it given the whole series. Refusals are thrown, IMPOSSIBLE_OBSERVATION among them.
   */
  run(parameters: ArrayLike<number>, path?: readonly Float64Array[]): number {
    const { filter, data } = this;
    const { trace } = filter;
    const { values, random, settings } = filter.shared;
    const load = (t: number): Float64Array => {
      loadStep(trace, data, t, values);
      return values;
    };
    for (let k = 0; k < trace.parameters.length; k++) values[k] = parameters[k];
    filter.restart();
    const { blocks } = filter;
    for (const block of blocks) {
      if (path) BlockSmoother.prepare(block, data.steps);
      else [block.filter.trail.length, block.filter.recording] = [0, undefined];
    }
    const totals = new Float64Array(blocks.length);
    for (let t = 0; t < data.steps; t++) {
      load(t);
      filter.advance();
      for (let b = 0; b < blocks.length; b++) totals[b] += blocks[b].filter.logDensity;
    }
    filter.checkPinned(filter.belief, data.steps - 1);
    let { logLikelihood } = filter;
    for (const [b, block] of blocks.entries()) {
      if (block.filter.structure.marginal?.kind !== "approximate") continue;
      const count = settings.particles;
      const tables = (path ?? []).map(() => new Float64Array(count * data.steps));
      logLikelihood +=
        (new BlockSmoother(block, data.steps, load).sample(count, 0, random, tables)?.logLikelihood ?? 0) - totals[b];
      for (const k of block.marginalPlaces) path?.[k]?.set(path[k].map((_, t) => tables[k][t * count]));
    }
    // These draws come last, so that a pass gives the same estimate with and without them.
    for (const block of blocks)
      if (path && block.filter.structure.marginal?.kind !== "approximate")
        new BlockSmoother(block, data.steps, load).sample(1, MOVES, random, path);
    load(data.steps - 1);
    return logLikelihood;
  }
}

/** Whether the default filter of a model draws nothing, and has the exact likelihood. */
export function hasExactLikelihood(trace: ModelTrace): boolean {
  return divided(trace).every(([, block]) => {
    const [{ marginal, particles }] = structuresOf(block);
    return !needsParticles(particles) && marginal?.kind !== "approximate";
  });
}
