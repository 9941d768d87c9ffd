// Writes the state of a live filter, and checks it on the way back.

import { type Expr, MillinerError } from "@milliner/core";
import type { Marginal } from "../marginal/marginal.ts";
import { isRecord } from "../model/stage-recorder.ts";
import type { ModelFilter } from "../model-filter.ts";
import type { ParticleFilter } from "../particle-filter.ts";
import { Cloud } from "../particles/cloud.ts";
import type { SavedGeneration } from "../particles/genealogy.ts";
import { Genealogy } from "../particles/genealogy.ts";
import { FULL_CREDIT } from "../tempering/tempering.ts";
import { checkDensities, fingerprintOf } from "./fingerprint.ts";
import type { SavedFilter } from "./format.ts";
import { areNumbers, demand, invalidSave } from "./format.ts";

/** JSON has no infinities and no NaN, so those are spelt out. */
type SavedNumber = number | string;

interface SavedCloud {
  particles: number[][];
  weights: number[] | null;
  statistics: SavedNumber[];
}

interface SavedStep extends SavedCloud {
  parents: number[];
  values: (number | null)[];
}

/** The first leaves its particles and weights to the fields that version 1 had. */
interface SavedBlock extends Partial<SavedCloud> {
  structure: string;
  credit?: number;
  genealogy?: SavedGeneration[];
  trail?: SavedStep[];
  /** From version 3. */
  surprises?: number[];
  recovery?: SavedNumber[][];
}

/** JSON has no -0 and no NaN. */
const listOf = (numbers: Float64Array | Int32Array, count: number): number[] =>
  Array.from(numbers.subarray(0, count), (x) => x + 0);
const withNulls = (numbers: Float64Array): (number | null)[] =>
  Array.from(numbers, (x) => (Number.isNaN(x) ? null : x + 0));

const spelt = (numbers: Float64Array): SavedNumber[] =>
  Array.from(numbers, (x) => (Number.isFinite(x) ? x + 0 : String(x)));

function readSpelt(given: unknown, field: string, words: readonly unknown[]): Float64Array {
  demand(Array.isArray(given) && Array.from(given).every((x) => Number.isFinite(x) || words.includes(x)), field, given);
  return Float64Array.from(given as SavedNumber[], Number);
}

function saveCloud({ columns, count, isWeighted, weights, statistics, width }: Cloud): SavedCloud {
  return {
    particles: columns.map((column) => listOf(column, count)),
    weights: isWeighted ? listOf(weights, count) : null,
    statistics: spelt(statistics.subarray(0, count * width)),
  };
}

export function saveFilter(
  { trace, shared, blocks, t, logLikelihood, owed }: ModelFilter,
  seed: number | string,
  probabilities: readonly number[],
): SavedFilter {
  const { values, random, settings } = shared;
  if (random.source)
    throw new MillinerError(
      "INVALID_ARGUMENT",
      "A filter that draws from your own random function cannot be saved. Give it a seed.",
    );
  const [{ particles, weights, ...first }, ...others] = blocks.map(
    ({ filter: { structure, cloud, credit, genealogy, trail, watcher } }) => ({
      structure: structure.name,
      ...saveCloud(cloud),
      credit,
      genealogy: genealogy.save(),
      surprises: Array.from(watcher?.surprises?.sums ?? []),
      recovery: watcher?.recovery.save().map(spelt) ?? [],
      trail: trail.steps.map(
        (step): SavedStep => ({
          ...saveCloud(step.cloud),
          parents: listOf(step.cloud.parents, step.cloud.count),
          values: withNulls(step.values),
        }),
      ),
    }),
  );
  return {
    format: "milliner-filter",
    version: 3,
    model: fingerprintOf(trace, values),
    options: {
      ...settings,
      params: Object.fromEntries(trace.parameters.map((name, k) => [name, values[k]])),
      quantiles: [...probabilities],
      seed,
    },
    steps: t,
    logLikelihood,
    random: Array.from(random.state),
    particles,
    weights,
    observation: withNulls(values.subarray(trace.observedAt, trace.previousAt)),
    owed,
    blocks: [first, ...others],
  };
}

function readCloud(
  { particles, weights, statistics = [] }: Partial<SavedCloud>,
  cloud: Cloud,
  state: readonly Expr[],
  earlier?: Marginal["earlier"],
): Cloud {
  const count = (Array.isArray(particles) && particles[0]?.length) || 1;
  const isWhole =
    Array.isArray(particles) &&
    particles.length === cloud.columns.length &&
    particles.every((column) => areNumbers(column, count));
  demand(isWhole, "particles", particles);
  const sumsToOne = (list: number[]): boolean => Math.abs(list.reduce((a, b) => a + b, 0) - 1) < 1e-6;
  demand(
    weights === null || (areNumbers(weights, count) && weights.every((w) => w >= 0) && sumsToOne(weights)),
    "weights",
    weights,
  );
  const [numbers, width] = [readSpelt(statistics, "statistics", ["-Infinity"]), earlier?.width ?? cloud.width];
  demand(numbers.length === count * width, "statistics", statistics);
  cloud.reserve(count);
  cloud.count = count;
  for (const [k, column] of (particles ?? []).entries()) {
    const outside = state[k] && column.find((x) => x < state[k].low || x > state[k].high);
    demand(outside === undefined, `particle of ${state[k]?.label}`, outside);
    cloud.columns[k].set(column);
  }
  for (let i = 0; i < count; i++) {
    cloud.statistics.set(numbers.subarray(i * width, (i + 1) * width), i * cloud.width);
    earlier?.migrate(cloud.statistics, i * cloud.width);
  }
  cloud.isWeighted = weights !== null;
  cloud.weights = Float64Array.from(weights ?? []);
  return cloud;
}

const areIndices = (list: unknown, length: number, room: number): list is number[] =>
  areNumbers(list, length) && list.every((i) => Number.isInteger(i) && i >= 0 && i < room);

function readValues(given: unknown, length: number): Float64Array {
  demand(
    Array.isArray(given) &&
      areNumbers(
        given.map((value) => value ?? 0),
        length,
      ),
    "observation",
    given,
  );
  return Float64Array.from(given as (number | null)[], (value) => value ?? Number.NaN);
}

/** Before version 3 nothing was remembered, and a watcher starts afresh. */
function resumeWatcher({ watcher }: ParticleFilter, { surprises, recovery }: SavedBlock): void {
  demand(areNumbers(surprises, watcher?.surprises?.sums.length ?? 0), "surprises", surprises);
  demand(Array.isArray(recovery), "recovery", recovery);
  watcher?.surprises?.sums.set(surprises ?? []);
  const rows = (recovery ?? []).map((row) => readSpelt(row, "recovery", ["NaN", "Infinity", "-Infinity"]));
  demand(watcher?.recovery.restore(rows) ?? true, "recovery", recovery);
}

function resumeBlock(filter: ParticleFilter, saved: SavedBlock, { steps, version }: SavedFilter): void {
  const { structure, credit = FULL_CREDIT, genealogy = [], trail = [] } = saved;
  const { state, visible } = filter.structure.particles;
  demand(structure === filter.structure.name, "structure", structure);
  const { count, columns } = readCloud(
    saved,
    filter.cloud,
    steps > 0 ? state : [],
    version < 3 ? filter.structure.marginal?.earlier : undefined,
  );
  if (columns.length === 1 && visible === 1 && columns[0].subarray(0, count).some((x, i) => x < columns[0][i - 1]))
    throw invalidSave("its particles are out of order. Pass what save() returned, or its JSON, unchanged.");
  demand(Number.isFinite(credit), "credit", credit);
  const isGeneration = (each: SavedGeneration): boolean =>
    areIndices(each?.founders, count, 100 * filter.particles + 1e4) &&
    areNumbers(each.memories, visible) &&
    each.families > 0;
  demand(Array.isArray(genealogy) && genealogy.every(isGeneration), "genealogy", genealogy);
  demand(Array.isArray(trail) && trail.every(isRecord) && trail.length <= filter.trail.length, "trail", trail);
  filter.credit = credit;
  if (version >= 3) resumeWatcher(filter, saved);
  filter.genealogy = Genealogy.restore(genealogy);
  for (const step of trail) {
    const cloud = readCloud(step, new Cloud(columns.length), []);
    demand(
      areIndices(step.parents, cloud.count, filter.trail.steps.at(-1)?.cloud.count ?? Infinity),
      "parents",
      step.parents,
    );
    cloud.parents.set(step.parents);
    filter.trail.steps.push({ cloud, values: readValues(step.values, filter.values.length) });
  }
}

export function resumeFilter(filter: ModelFilter, saved: SavedFilter): void {
  const { trace, shared } = filter;
  const { particles, weights, steps, observation, owed = 0 } = saved;
  const blocks: SavedBlock[] = saved.blocks ?? [{ structure: "particles" }];
  checkDensities(saved, trace, shared.values);
  demand(blocks.length === filter.blocks.length, "blocks", saved.blocks);
  demand(Number.isFinite(owed), "owed", owed);
  for (const [b, block] of blocks.entries())
    resumeBlock(filter.blocks[b].filter, b === 0 ? { ...block, particles, weights } : block, saved);
  if (observation !== undefined) shared.values.set(readValues(observation, trace.observation.length), trace.observedAt);
  shared.random.state.set(saved.random);
  filter.t = steps;
  filter.logLikelihood = saved.logLikelihood;
  filter.owed = owed;
}
