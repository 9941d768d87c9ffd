// One block given the whole series, after a pass of its filter that kept its trail.

import { type Pace, type Pausable, type Random, runBlocking, takeAt } from "@milliner/core";
import { BackwardSampler } from "./backward.ts";

import { loadParticle } from "./marginal/integrator.ts";
import type { Smoothing, Weighing } from "./marginal/marginal.ts";
import { once } from "./model/cached.ts";
import type { BlockFilter } from "./model-filter.ts";
import { Cloud, effectiveCount, origin } from "./particles/cloud.ts";
import { needsParticles } from "./structure/structure.ts";

export class BlockSmoother {
  /** Whether it has one path of particles, so that its marginal alone is left to smooth. */
  readonly isDeterministic: boolean;
  /** After `sample`: the step where the paths rest on the fewest particles, and whether they had to follow their ancestry. */
  narrowest = { t: 0, worth: Infinity };
  tracesAncestry = false;
  private readonly block: BlockFilter;
  private readonly steps: number;
  private readonly load: (t: number) => Float64Array;
  private readonly clouds: readonly Cloud[];
  private readonly whole: () => Smoothing | undefined;

  /** Makes a filter keep what smoothing needs. */
  static prepare({ filter }: BlockFilter, steps: number): void {
    filter.recording = filter.cloud.columns.length === 0 ? filter.structure.marginal?.record?.(steps) : undefined;
    filter.keepsParents = true;
    filter.trail.steps.length = 0;
    filter.trail.length = filter.cloud.columns.length > 0 ? Infinity : 0;
  }

  /** `load` returns the fixed values of a step. */
  constructor(block: BlockFilter, steps: number, load: (t: number) => Float64Array) {
    const { structure, trail } = block.filter;
    this.block = block;
    this.steps = steps;
    this.load = load;
    this.clouds = trail.steps.map(({ cloud }) => cloud);
    this.isDeterministic = structure.marginal !== undefined && !needsParticles(structure.particles);
    this.whole = once(() => block.filter.recording?.smoothing ?? this.given(() => 0));
  }

  /** Visits the exact distribution of each step, and returns whether that can be had. The cloud is used again. */
  marginals(visit: (t: number, cloud: Cloud) => void): boolean {
    const smoothing = this.isDeterministic ? this.whole() : undefined;
    const cloud = origin(new Cloud(this.block.filter.cloud.columns.length, this.block.filter.cloud.width));
    smoothing?.marginals?.((t, statistics) => {
      for (let k = 0; k < cloud.columns.length; k++) cloud.columns[k][0] = this.clouds[t].columns[k][0];
      cloud.statistics = statistics;
      visit(t, cloud);
    });
    return smoothing?.marginals !== undefined;
  }

  /** Draws paths into tables of [step, path], one for each component of the model. `visit` hears of each step that is done. */
  sample(
    count: number,
    moves: number,
    random: Random,
    tables: readonly Float64Array[],
    visit?: (t: number) => void,
  ): Weighing | undefined {
    return runBlocking((pace) => this.sampling(pace, count, moves, random, tables, visit));
  }

  /** The same. It can pause within importance sampling, which is all that a filter needs of it. */
  *sampling(
    pace: Pace,
    count: number,
    moves: number,
    random: Random,
    tables: readonly Float64Array[],
    visit?: (t: number) => void,
  ): Pausable<Weighing | undefined> {
    const { filter, places, marginalPlaces } = this.block;
    const into = { tables: marginalPlaces.map((place) => tables[place]), stride: count, first: 0 };
    const { clouds } = this;
    const rows: Int32Array[] = [];
    // A grid has no hidden noise to smooth given, so the draws on the way back are the paths.
    const hasGrid = filter.trail.steps.some(({ belief }) => belief);
    if (clouds.length > 0) {
      const sampler = new BackwardSampler(filter.block, filter.structure, random, count, moves);
      sampler.sample(filter.trail.steps, this.load, (t, cloud, chosen) => {
        for (const [k, place] of places.entries())
          if (tables[place]) takeAt(cloud.columns[k], chosen, count, tables[place].subarray(t * count));
        if (hasGrid) for (const [k, column] of sampler.integrated.entries()) into.tables[k]?.set(column, t * count);
        else if (filter.structure.marginal) rows[t] = chosen.slice();
        const isDrawn = needsParticles(filter.structure.particles) && !filter.trail.steps[t].belief;
        const worth = isDrawn && count > 1 ? effectiveCount(chosen, count, cloud.count) : Infinity;
        if (worth <= this.narrowest.worth) this.narrowest = { t, worth };
        visit?.(t);
      });
      this.tracesAncestry = sampler.tracesAncestry;
    }
    if (this.isDeterministic) return yield* this.whole()?.sample(count, random, into, pace) ?? [];
    for (let i = 0; i < count && filter.structure.marginal && !hasGrid; i++) {
      filter.budget.spend(this.steps * filter.structure.marginal.work);
      yield* this.given((t) => rows[t][i])?.sample(1, random, { ...into, first: i }, pace) ?? [];
    }
    return undefined;
  }

  /** The marginal, given the particle that a path has at each step. */
  private given(rowAt: (t: number) => number): Smoothing | undefined {
    const { clouds, load } = this;
    const { marginal, particles } = this.block.filter.structure;
    const point = new Float64Array(particles.fixed.length + 2 * particles.state.length);
    return marginal?.smooth(this.steps, (t) => {
      if (clouds.length === 0) return load(t);
      point.set(load(t));
      loadParticle(point, clouds[Math.max(t - 1, 0)], rowAt(Math.max(t - 1, 0)), clouds[t], rowAt(t));
      return point;
    });
  }
}
