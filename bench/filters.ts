// The filter's benchmarks. Run them all with `jiti bench/filters.ts`, or name some: sp500 precise scaling memory paper.
// Times are processor times, so that other work on the machine disturbs them less.
import { execFileSync, spawnSync } from "node:child_process";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { createFilter, type FilterOptions, filter, normal, simulate, stateSpace } from "milliner";
import { mean, median } from "simple-statistics";
import counts from "../examples/counts.ts";
import sp500 from "../examples/sp500.ts";
import paper from "../examples/volatility-paper.ts";
import { gridFilter } from "../test/support/grid-filter.ts";
import { localLevel } from "../test/support/kalman.ts";
import { reference, sp500Returns } from "../test/support/reference.ts";
import { logNormalDensity, meanAndError, rmse } from "../test/support/statistics.ts";
import { fromRoot, inTemporaryFolder, type Spread, spreadOf, timed } from "./measure.ts";

/** A filter's error in the filtered mean, and its time. */
export interface Accuracy {
  rmse: number;
  /** Nanoseconds per particle and step. */
  time: Spread;
}

function accuracyOf(run: (seed: number) => Float64Array, exact: number[], particles: number, runs: number): Accuracy {
  const results = Array.from({ length: runs }, (_, seed) => timed(() => run(seed)));
  return {
    rmse: Math.sqrt(mean(results.map(([means]) => rmse(means, exact) ** 2))),
    time: spreadOf(results.map(([, seconds]) => (1e9 * seconds) / particles / exact.length)),
  };
}

/** Nothing if there is no C compiler. */
function bootstrapInC(returns: number[], exact: number[], particles: number, runs: number): Accuracy | undefined {
  return inTemporaryFolder((folder) => {
    const program = join(folder, "bootstrap");
    if (
      spawnSync("cc", ["-O3", "-march=native", fromRoot("bench/peers/bootstrap.c"), "-lm", "-o", program]).status !== 0
    )
      return undefined;
    const input = returns.map((y, t) => `${y} ${exact[t]}`).join("\n");
    const run = (): { rmse: number; nsPerParticleStep: number } =>
      JSON.parse(execFileSync(program, [`${particles}`, `${runs}`], { input, encoding: "utf8" }));
    // Its seed is fixed, so repeats differ only in their time.
    const repeats = [run(), run(), run()];
    return { rmse: repeats[0].rmse, time: spreadOf(repeats.map(({ nsPerParticleStep }) => nsPerParticleStep)) };
  });
}

export interface Sp500Figures {
  particles: number;
  milliner: Accuracy;
  likelihoodSd: number;
  /** The rest is absent without a C compiler. */
  peer?: Accuracy;
  /** Milliner's time per particle over the peer's. */
  timeRatio?: number;
  /** Milliner's 1 / (squared error × time) over the peer's. */
  efficiencyRatio?: number;
}

function sp500OnGrid(returns: number[], points: number): number[] {
  return gridFilter(
    {
      initial: (h) => logNormalDensity(h, -0.3, 0.2 / Math.sqrt(1 - 0.98 ** 2)),
      transition: (h, before) => logNormalDensity(h, -0.3 + 0.98 * (before + 0.3), 0.2),
      observation: (y, h) => logNormalDensity(y, 0, Math.exp(h / 2)),
    },
    returns,
    { low: -7, high: 7, points, timeInvariant: true },
  ).mean;
}

/** A plain grid filter, whose range and size were chosen by hand. */
export function gridFigures(sizes: number[] = [50, 100]): { points: number; rmse: number; milliseconds: number }[] {
  const returns = sp500Returns();
  const exact = sp500OnGrid(returns, 400);
  return sizes.map((points) => {
    const [means, seconds] = timed(() => sp500OnGrid(returns, points));
    return { points, rmse: rmse(means, exact), milliseconds: 1000 * seconds };
  });
}

/** Stochastic volatility of the S&P 500, against a bootstrap filter written in C for that model. */
export function sp500Figures(sizes: number[] = [100, 1000, 10_000], runs = 5): Sp500Figures[] {
  const returns = sp500Returns();
  const exact = sp500OnGrid(returns, 400);
  filter(sp500, returns, { seed: "warm-up" });
  return sizes.map((particles) => {
    const milliner = accuracyOf((seed) => filter(sp500, returns, { particles, seed }).mean, exact, particles, runs);
    const peer = bootstrapInC(returns, exact, particles, runs);
    const likelihoodSd = meanAndError(
      Array.from({ length: 2 * runs }, (_, seed) => filter(sp500, returns, { particles, seed }).logLikelihood),
    ).sd;
    if (!peer) return { particles, milliner, likelihoodSd };
    const timeRatio = milliner.time.median / peer.time.median;
    return {
      particles,
      milliner,
      likelihoodSd,
      peer,
      timeRatio,
      efficiencyRatio: (peer.rmse / milliner.rmse) ** 2 / timeRatio,
    };
  });
}

/** A random walk observed with 1/1000 of the step's sd, against Milliner's own bootstrap given the same time. */
export function preciseFigures(): {
  exact: Accuracy;
  bootstrap: Accuracy;
  bootstrapParticles: number;
  errorRatio: number;
} {
  const walk = stateSpace({
    initial: () => normal(0, 1),
    transition: (x) => normal(x, 1),
    observation: (x) => normal(x, 0.001),
  });
  const { observations } = simulate(walk, 1000, { seed: 1 });
  const truth = localLevel({ initialMean: 0, initialSd: 1, stepSd: 1, noiseSd: 0.001 }, observations).mean;
  const measure = (method: FilterOptions["method"], particles: number): Accuracy =>
    accuracyOf((seed) => filter(walk, observations, { method, particles, seed }).mean, truth, particles, 7);
  const exact = measure("gars", 1000);
  const bootstrapParticles = Math.ceil((1000 * exact.time.median) / measure("bootstrap", 1000).time.median);
  const bootstrap = measure("bootstrap", bootstrapParticles);
  return { exact, bootstrap, bootstrapParticles, errorRatio: bootstrap.rmse / exact.rmse };
}

/** How many times longer ten times the steps, and ten times the particles, take. */
export function scalingFigures(): { tenTimesSteps: number; tenTimesParticles: number } {
  const returns = sp500Returns();
  const time = (steps: number, particles: number): number =>
    median([1, 2, 3].map((seed) => timed(() => filter(sp500, returns.slice(0, steps), { particles, seed }))[1]));
  const long = time(5000, 1000);
  const base = time(500, 1000);
  return { tenTimesSteps: long / base, tenTimesParticles: time(500, 10_000) / base };
}

/** The megabytes in use after each fifth of a live filter's steps. */
export function memoryFigures(steps = 1_000_000, particles = 100): { steps: number; megabytes: number[] } {
  setFlagsFromString("--expose-gc");
  const collect: () => void = runInNewContext("gc");
  const feed = simulate(counts, 10_000, { seed: 1 }).observations;
  const live = createFilter(counts, { particles, seed: 1 });
  const megabytes = [1, 2, 3, 4, 5].map((fifth) => {
    while (live.steps < (fifth * steps) / 5) live.update(feed[live.steps % feed.length]);
    collect();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return (heapUsed + arrayBuffers) / 2 ** 20;
  });
  return { steps, megabytes };
}

/** The paper's model by the ratio of uniforms: one series with 50,000 particles, and many with 1,000. */
export function paperFigures(series = 1000): { rmse: number; acceptanceRate: number; mse: number; mseError: number } {
  const exact = reference("volatility-paper");
  const options = { method: "rou", draws: "independent" } as const;
  const result = filter(paper, exact.y, { ...options, particles: 50_000, seed: 1 });
  const errors = Array.from({ length: series }, (_, seed) => {
    const { states, observations } = simulate(paper, 40, { seed });
    return rmse(filter(paper, observations, { ...options, seed }).mean, states) ** 2;
  });
  const { mean: mse, error: mseError } = meanAndError(errors);
  return { rmse: rmse(result.mean, exact.mean), acceptanceRate: result.acceptanceRate, mse, mseError };
}

if (resolve(process.argv[1]) === fileURLToPath(import.meta.url)) {
  const all = {
    sp500: sp500Figures,
    precise: preciseFigures,
    scaling: scalingFigures,
    memory: memoryFigures,
    paper: paperFigures,
  };
  const wanted = process.argv.slice(2);
  const rounded = (_: string, value: unknown): unknown =>
    typeof value === "number" ? Number(value.toPrecision(4)) : value;
  for (const [name, figures] of Object.entries(all)) {
    if (wanted.length === 0 || wanted.includes(name)) console.log(name, JSON.stringify(figures(), rounded));
  }
}
