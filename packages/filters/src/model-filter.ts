// The filter of a whole model: one particle filter for each block, each with the structure that suits it.

import { MillinerError, type Random, takeAt, withContext } from "@milliner/core";

import type { Block } from "./model/blocks.ts";
import { blocksOf, subTrace } from "./model/blocks.ts";
import { cached } from "./model/cached.ts";
import { checkStep } from "./model/covariates.ts";
import type { ModelTrace, Trace } from "./model/trace.ts";
import { isFree } from "./options.ts";
import type { Shared } from "./particle-filter.ts";
import { ParticleFilter } from "./particle-filter.ts";
import { Cloud, origin, shuffle } from "./particles/cloud.ts";
import type { Summaries } from "./particles/summary.ts";
import type { StepKind } from "./results/types.ts";
import { particlesFor, structuresOf } from "./structure/rules.ts";
import type { Structure } from "./structure/structure.ts";
import { needsParticles } from "./structure/structure.ts";

/** A block as it is being filtered. */
export interface BlockFilter {
  readonly block: Block;
  readonly filter: ParticleFilter;
  /** The places in the model's state of the particles' components and of the marginal's, or -1 for a hidden one. */
  readonly places: readonly number[];
  readonly marginalPlaces: readonly number[];
}

/** The distribution of the state at one step: a cloud for each block. */
export type Belief = readonly Cloud[];

/** What one step of a filter did. */
export interface StepReport {
  kind: StepKind;
  proposals: number;
  accepted: number;
  ancestors: number;
  obstacle: string | undefined;
}

const KINDS: readonly StepKind[] = ["missing", "exact", "weighted", "approximate"];

const wholeOf = (trace: Trace): Block => ({
  components: [...trace.state.keys()],
  observations: [...trace.observation.keys()],
});

export const divided: (trace: ModelTrace) => [Block, Trace][] = cached((trace) => {
  const traced = (block: Block): [Block, Trace] => [block, subTrace(trace, block.components, block.observations)];
  const blocks = blocksOf(trace).map(traced);
  if (blocks.length === 1) return [[wholeOf(trace), trace]];
  // A linear formula of components that share one Gaussian has exact moments.
  const linear = blocks.filter(
    ([, block]) => structuresOf(block)[0].name === "kalman" && structuresOf(block)[0].places.length === 0,
  );
  if (trace.derived.length === 0 || linear.length < 2) return blocks;
  const union = (field: keyof Block): number[] => linear.flatMap(([block]) => block[field]).sort((a, b) => a - b);
  return [
    traced({ components: union("components"), observations: union("observations") }),
    ...blocks.filter((each) => !linear.includes(each)),
  ];
});

export class ModelFilter {
  readonly trace: ModelTrace;
  readonly shared: Shared;
  blocks: readonly BlockFilter[] = [];
  /** The number of steps taken. */
  t = 0;
  logLikelihood = 0;
  /** That of the last attempt. */
  logDensity = 0;
  /** The log of the factor that steps with no observation have left. */
  owed = 0;
  private nextOwed = 0;
  private readonly drawn: Cloud;

  /** `names` are those of the structures that a saved filter had. */
  constructor(trace: ModelTrace, shared: Shared, names?: readonly string[]) {
    this.trace = trace;
    this.shared = shared;
    this.drawn = new Cloud(trace.state.length);
    this.restart(names);
  }

  /** Goes back to the start, with the parameters that are now in the values. */
  restart(names?: readonly string[]): void {
    const { trace, shared } = this;
    const isDivided = isFree(shared.settings);
    this.blocks = (isDivided ? divided(trace) : [[wholeOf(trace), trace] as const]).map(
      ([block, own], b): BlockFilter => {
        const suits = (each: Structure): boolean =>
          names ? each.name === names[b] : (each.suits?.(shared.values) ?? true);
        const structure = (isDivided ? structuresOf(own).find(suits) : undefined) ?? particlesFor(own);
        const before = this.blocks[b];
        if (before?.filter.structure === structure) {
          origin(before.filter.cloud);
          return before;
        }
        const placeOf = (k: number): number => (block.components[k] < trace.visible ? block.components[k] : -1);
        const marginalPlaces = structure.marginal?.components.map(placeOf) ?? [];
        return {
          block,
          filter: new ParticleFilter(own, structure, shared),
          places: structure.places.map(placeOf),
          marginalPlaces,
        };
      },
    );
    this.t = this.logLikelihood = this.owed = 0;
  }

  /** A filter that goes on from here by itself, with its own values. */
  fork(): ModelFilter {
    const shared = { ...this.shared, values: this.shared.values.slice(), isWatched: false };
    const fork = new ModelFilter(
      this.trace,
      shared,
      this.blocks.map(({ filter }) => filter.structure.name),
    );
    for (const [b, cloud] of this.belief.entries()) fork.blocks[b].filter.cloud.copy(cloud);
    fork.t = this.t;
    return fork;
  }

  get belief(): Belief {
    return this.blocks.map(({ filter }) => filter.cloud);
  }

  /** Whether it draws nothing. */
  get isDeterministic(): boolean {
    return (
      isFree(this.shared.settings) && this.blocks.every(({ filter }) => !needsParticles(filter.structure.particles))
    );
  }

  /** Takes in the step in the values. If it throws, only the random stream has changed. */
  advance(): void {
    this.attempt();
    this.commit();
  }

  attempt(): void {
    const { trace, blocks } = this;
    const { values } = this.shared;
    try {
      values[trace.timeAt] = this.t;
      checkStep(trace, values);
      this.logDensity = 0;
      for (let b = 0; b < blocks.length; b++) {
        blocks[b].filter.attempt();
        this.logDensity += blocks[b].filter.logDensity;
      }
      // A step with no observation may leave a factor near 1. It goes to the next that has one, which keeps the estimate unbiased.
      this.nextOwed = this.logDensity + this.owed;
      this.logDensity = 0;
      for (let k = trace.observedAt; k < trace.previousAt; k++) {
        if (Number.isNaN(values[k])) continue;
        this.logDensity = this.nextOwed;
        this.nextOwed = 0;
        break;
      }
    } catch (error) {
      throw withContext(error, `At step ${this.t}`);
    }
  }

  commit(): void {
    for (let b = 0; b < this.blocks.length; b++) this.blocks[b].filter.commit();
    this.logLikelihood += this.logDensity;
    this.owed = this.nextOwed;
    this.t++;
  }

  /** What the attempt was. */
  report(): StepReport {
    const { values, settings } = this.shared;
    const report: StepReport = { kind: "missing", proposals: 0, accepted: 0, ancestors: Infinity, obstacle: undefined };
    for (const { block, filter } of this.blocks) {
      const { marginal, particles } = filter.structure;
      const hasParticles = !isFree(settings) || needsParticles(particles);
      const own = marginal ? (hasParticles ? "weighted" : marginal.kind) : filter.kind;
      const isObserved = block.observations.some((j) => !Number.isNaN(values[this.trace.observedAt + j]));
      if (isObserved && KINDS.indexOf(own) > KINDS.indexOf(report.kind)) report.kind = own;
      report.proposals += filter.proposals;
      report.accepted += filter.accepted;
      report.obstacle ??= filter.obstacle;
      if (hasParticles) report.ancestors = Math.min(report.ancestors, filter.countAncestors());
    }
    if (report.ancestors === Infinity) report.ancestors = settings.particles;
    return report;
  }

  summarize(belief: Belief, summaries: Summaries, t: number): void {
    for (const [b, block] of this.blocks.entries()) summarizeBlock(block, belief[b], summaries, t);
  }

  /** A belief as particles: its own if it has nothing else, and otherwise `count` draws. They last until the next call. */
  particlesOf(belief: Belief, count: number, random: Random): Cloud {
    const { blocks, drawn } = this;
    if (blocks.length === 1 && !blocks[0].filter.structure.marginal) return belief[0];
    drawn.reserve(count);
    drawn.count = count;
    drawn.isDiffuse = blocks.some(
      ({ filter }, b) => filter.structure.marginal?.unpinned?.(belief[b].statistics) !== undefined,
    );
    const rows = drawn.parents;
    const columnAt = (place: number): Float64Array => drawn.columns[place] ?? new Float64Array(count);
    for (const [b, { filter, places, marginalPlaces }] of blocks.entries()) {
      belief[b].spread(count, random.uniform(), rows);
      if (b > 0) shuffle(rows, count, random);
      for (const [k, place] of places.entries()) takeAt(belief[b].columns[k], rows, count, columnAt(place));
      filter.structure.marginal?.draw(belief[b], rows, count, random, marginalPlaces.map(columnAt));
    }
    return drawn;
  }

  /** Refuses a flat start that is still diffuse in the belief of step `t`. */
  checkPinned(belief: Belief, t: number): void {
    for (const [b, block] of this.blocks.entries()) checkPinned(this.trace, block, belief[b].statistics, t);
  }
}

export function summarizeBlock(
  { filter, places, marginalPlaces }: BlockFilter,
  cloud: Cloud,
  summaries: Summaries,
  t: number,
): void {
  const { marginal } = filter.structure;
  summaries.record(t, cloud, cloud.columns.length === 1 && places[0] >= 0, places);
  marginal?.summarize(cloud, summaries, t, marginalPlaces);
}

export function checkPinned(
  trace: ModelTrace,
  { block, filter }: BlockFilter,
  statistics: Float64Array,
  t: number,
): void {
  const k = filter.structure.marginal?.unpinned?.(statistics);
  if (k === undefined) return;
  throw new MillinerError(
    "UNBOUNDED_TAIL",
    `At step ${t}: The data do not pin down ${trace.state[block.components[k]].label}, which comes from a flat() start. Give it a proper start, give more observations, or drop a component that others make up for.`,
  );
}
