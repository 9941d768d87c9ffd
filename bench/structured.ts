// The Kalman filter against statsmodels, and the weighted step against exact draws. Run it with `jiti bench/structured.ts`.
import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { type DrawKind, filter, normal, simulate, smooth, stateSpace, sum } from "milliner";
import { gridFilter } from "../test/support/grid-filter.ts";
import { seatbelts } from "../test/support/reference.ts";
import { rmse } from "../test/support/statistics.ts";
import { fromRoot, type Spread, spreadOf, timed } from "./measure.ts";
import { SCALAR_MODELS } from "./models/scalar.ts";

const structural = stateSpace({
  initial: () => ({
    level: normal(0, 1000),
    slope: normal(0, 1000),
    season: Array.from({ length: 11 }, () => normal(0, 1000)),
  }),
  transition: ({ level, slope, season }) => ({
    level: normal(level.add(slope), 0.031),
    slope: normal(slope, 0.001),
    season: [normal(sum(season).neg(), 0.003), ...season.slice(0, -1)],
  }),
  observation: ({ level, season }) => normal(level.add(season[0]), 0.059),
});

/** Milliseconds for one call, in the best of some rounds. */
function millisecondsOf(run: () => unknown, calls: number): number {
  const round = (): number => (1000 / calls) * timed(() => Array.from({ length: calls }, () => run() !== undefined))[1];
  return Math.min(...Array.from({ length: 10 }, round));
}

function statsmodels(drivers: readonly number[]): Record<string, number> | undefined {
  const python = spawnSync("/usr/bin/python3", [fromRoot("bench/peers/structural.py")], {
    input: JSON.stringify(drivers),
    encoding: "utf8",
    env: { ...process.env, OPENBLAS_NUM_THREADS: "1" },
  });
  const peer = python.status === 0 ? JSON.parse(python.stdout) : undefined;
  if (peer && Math.abs(peer.logLikelihood - filter(structural, drivers).logLikelihood) > 1e-3)
    throw new Error("statsmodels has another model.");
  return peer;
}

export interface KalmanFigures {
  rows: { work: string; ours: Spread; peer: Spread | undefined }[];
  tenTimesSteps: number;
}

export function kalmanFigures(): KalmanFigures {
  const drivers = seatbelts("drivers").map(Math.log);
  // The two take turns, because the machine's speed drifts.
  const turns = Array.from({ length: 7 }, () => ({
    peer: statsmodels(drivers),
    ours: [filter, smooth].map((run) => millisecondsOf(() => run(structural, drivers), 20)),
  }));
  const rows = ["filter", "smooth"].map((work, k) => ({
    work,
    ours: spreadOf(turns.map(({ ours }) => ours[k])),
    peer: turns[0].peer && spreadOf(turns.flatMap(({ peer }) => peer?.[work] ?? [])),
  }));
  const long = Array.from({ length: 10 }, () => drivers).flat();
  return { rows, tenTimesSteps: millisecondsOf(() => smooth(structural, long), 2) / rows[1].ours.median };
}

/** For each model: the errors against a grid filter, and the weighted step's 1 / (squared error × time) over the stratified one's. */
export function gainFigures(steps = 300): { name: string; weighted: number; stratified: number; gain: number }[] {
  return Object.entries(SCALAR_MODELS).map(([name, { model, grid, options, isSmooth }]) => {
    // Where both take the same step, the ratio is near 1 and needs many runs to show it.
    const runs = isSmooth ? 24 : 200;
    const series = simulate(model, options.timeInvariant ? steps : steps / 3, { seed: 1 }).observations;
    const exact = gridFilter(grid, series, options).mean;
    const measure = (draws: DrawKind, count: number): [error: number, seconds: number] => {
      const [squares, seconds] = timed(() =>
        Array.from({ length: count }, (_, seed) => rmse(filter(model, series, { seed, draws }).mean, exact) ** 2),
      );
      return [Math.sqrt(squares.reduce((a, b) => a + b) / count), seconds];
    };
    const kinds = ["stratified", "weighted"] as const;
    for (const draws of kinds) measure(draws, 12);
    const [[stratified, before], [weighted, after]] = kinds.map((draws) => measure(draws, runs));
    return { name, weighted, stratified, gain: ((stratified / weighted) ** 2 * before) / after };
  });
}

if (resolve(process.argv[1]) === fileURLToPath(import.meta.url))
  console.log(JSON.stringify([kalmanFigures(), gainFigures()]));
