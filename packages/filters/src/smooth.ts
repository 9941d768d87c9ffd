import { Random, runBlocking } from "@milliner/core";
import { BlockSmoother } from "./block-smoother.ts";
import { once } from "./model/cached.ts";
import { shaped } from "./model/shape.ts";
import type { StateSpace } from "./model/state-space.ts";
import type { Names } from "./model/types.ts";
import { checkPinned, summarizeBlock } from "./model-filter.ts";
import type { Settings } from "./options.ts";
import { checkKept, fewestOf, isFree } from "./options.ts";
import { Cloud } from "./particles/cloud.ts";
import type { Summaries } from "./particles/summary.ts";
import { arrayOf } from "./results/array.ts";
import { recordDerived } from "./results/derived.ts";
import { marginalsOf } from "./results/marginals.ts";
import type { FilterOptions, Series, SmoothResult } from "./results/types.ts";
import { SeriesPass } from "./series-pass.ts";

const MOVES = 3;

/**
 * The distribution of each state given the whole series, by a filter and then backward simulation. Its cost is linear
 * in the number of particles, and it keeps the particles of every step.
 *
 * @example
 * ```ts
 * const result = smooth(walk, [0.3, 1.1, null, 2.4], { seed: 1 });
 * result.mean[2]; // the state in the gap, given what came after it too
 * result.paths.get(0, 2); // the same state on the first sampled path
 * ```
 */
export function smooth<
  State extends Names,
  Observed extends Names,
  Param extends string,
  Derived extends Names = Names,
>(
  model: StateSpace<State, Observed, Param, Derived>,
  series: Series<NoInfer<Observed>>,
  options: FilterOptions<NoInfer<Param>> = {},
): SmoothResult<State, Observed, Derived> {
  const pass = new SeriesPass("smooth", model, series, options);
  runBlocking((pace) => pass.forward(pace, true));
  const { filter, summaries, derived } = pass;
  const { trace, blocks } = filter;
  const { steps } = pass.data;
  const { settings, random } = filter.shared;
  const { particles } = settings;
  const load = pass.loader();
  const smoothers = blocks.map((block) => new BlockSmoother(block, steps, load));
  const isExact = smoothers.map((smoother, b) =>
    smoother.marginals((t, cloud) => {
      checkPinned(trace, blocks[b], cloud.statistics, t);
      summarizeBlock(blocks[b], cloud, summaries, t);
    }),
  );
  // Only derived quantities and further quantiles need the marginals kept.
  const exact = once(() =>
    smoothers.map((smoother) => {
      const clouds: Cloud[] = new Array(steps);
      return smoother.marginals((t, cloud) => {
        clouds[t] = cloud.clone();
      })
        ? clouds
        : undefined;
    }),
  );
  const tables = once(() => {
    checkKept(steps * particles * trace.visible, `Drawing ${particles} paths of ${steps} steps`);
    return trace.shapes.state.map(() => new Float64Array(steps * particles));
  });
  for (const [b, smoother] of smoothers.entries()) {
    if (isExact[b]) continue;
    const report =
      b === isExact.lastIndexOf(false) ? (t: number): void => pass.report(2 * steps - t, 2 * steps) : undefined;
    const weighing = smoother.sample(particles, MOVES, random, tables(), report);
    if (weighing) pass.correct(b, weighing);
    if (weighing && report) report(0);
    pass.warnings.push(...rootWarning(smoother, settings, steps));
  }
  // Exact marginals need no paths, so those are drawn when they are first read.
  const paths = once(() => {
    const source = new Random(pass.seed, "paths", options.random);
    for (const [b, smoother] of smoothers.entries())
      if (isExact[b]) smoother.sample(particles, MOVES, source, tables());
    return tables();
  });
  const rowOf = (all: readonly Float64Array[], t: number): Cloud => {
    const row = new Cloud(all.length);
    row.count = particles;
    for (const [k, table] of all.entries()) row.columns[k] = table.subarray(t * particles, (t + 1) * particles);
    return row;
  };
  const recordSampled = (into: Summaries, t: number): void => {
    for (let b = 0; b < blocks.length; b++) {
      if (isExact[b]) continue;
      const places = trace.shapes.state.map((_, k) => (blocks[b].block.components.includes(k) ? k : -1));
      into.record(t, rowOf(tables(), t), false, places);
    }
  };
  const record = (into: Summaries, t: number): void => {
    for (const [b, clouds] of exact().entries()) if (clouds) summarizeBlock(blocks[b], clouds[t], into, t);
    recordSampled(into, t);
  };
  const source = once(() => new Random(pass.seed, "derived"));
  const derive = (into: Summaries, t: number): void => {
    if (trace.derived.length === 0) return;
    const belief = exact().flatMap((clouds) => clouds?.[t] ?? []);
    recordDerived(
      trace,
      load(t),
      belief.length === blocks.length ? filter.particlesOf(belief, particles, source()) : rowOf(paths(), t),
      into,
      t,
    );
  };
  for (let t = 0; t < steps; t++) {
    recordSampled(summaries, t);
    derive(derived, t);
    if (!isExact.includes(false)) pass.report(steps + t + 1, 2 * steps);
  }
  const result = pass.result<State, Observed, Derived>([
    marginalsOf(trace.shapes.state, summaries, record),
    marginalsOf(trace.shapes.derived, derived, derive),
  ]);
  const get = once(() =>
    shaped(
      trace.shapes.state,
      paths().map((table) => arrayOf(table, [particles, steps], [1, particles])),
    ),
  );
  return Object.defineProperty(result, "paths", { get, enumerable: true }) as SmoothResult<State, Observed, Derived>;
}

function rootWarning(
  { narrowest: { t, worth }, tracesAncestry }: BlockSmoother,
  settings: Settings,
  steps: number,
): string[] {
  const isNarrow = worth < (tracesAncestry ? 3 : 2) * fewestOf(settings.particles);
  const seen = `rest on effectively ${worth.toFixed(1)} particles at step ${t}`;
  if (tracesAncestry && steps > 1 && (isNarrow || !isFree(settings))) {
    return [
      `A component of the state is deterministic, so paths follow their ancestry, and ${seen}. ` +
        "Early steps may be poorly smoothed: give that component a little noise, or use more particles.",
    ];
  }
  return isNarrow ? [`The paths ${seen}, so the steps near it may be poorly smoothed. Use more particles.`] : [];
}
