import type { Pace, Pausable, Pulse } from "@milliner/core";
import {
  checkChoice,
  checkCount,
  checkKeys,
  MillinerError,
  NO_PULSE,
  runBlocking,
  runInTurns,
  type Target,
} from "@milliner/core";
import type { InputOptions, Names, Series, StateSpace } from "@milliner/filters";
import { hasExactLikelihood } from "@milliner/filters";
import type { Prepared } from "../gibbs.ts";
import type { Engine } from "../run/engine.ts";
import { streamsOf } from "../run/engine.ts";
import type { DrawWatcher } from "../run/monitor.ts";
import type { Run } from "../run/run.ts";
import { runningHere } from "../run/run.ts";
import { openRun } from "../run/saved.ts";
import { CHAIN_OPTIONS, type ChainOptions, type Settings, settingsOf } from "../run/settings.ts";
import { type LearnedFit, PathFit } from "./fit.ts";
import { MarginalChain } from "./marginal.ts";
import { hindranceTo, obstacleTo, ParticleGibbsChain, PathModel } from "./particle-gibbs.ts";
import { type Givens, Problem } from "./problem.ts";

/** Options of {@link learn}. */
export interface LearnOptions<Param extends string = string> extends ChainOptions, InputOptions {
  /** Priors to use in place of the model's own, or beside them. A parameter that has none stays fixed. */
  priors?: Readonly<Partial<Record<Param, Target>>>;
  /** Values at which to fix parameters, in place of the model's values and priors. With `priors` too, a first guess. */
  params?: Readonly<Partial<Record<Param, number>>>;
  /**
   * `"pgibbs"` is particle Gibbs, and `"pmmh"` is particle marginal Metropolis-Hastings. `"auto"`, the default, takes
   * the exact likelihood if the filter has it, then particle Gibbs if every component of the state is normal, and else PMMH.
   */
  method?: "auto" | "pgibbs" | "pmmh";
  /** The number of particles. By default each chain chooses it in warm-up. */
  particles?: number;
}

/** A pass that draws a path holds every particle of every step: at most this many numbers. */
const MOST_HELD = 2 ** 27;

export function prepareLearn(options: LearnOptions, moreOptions: readonly string[] = []): Prepared {
  const own = ["priors", "params", "inputs", "method", "particles"];
  checkKeys("the options of learn", options, [...own, ...CHAIN_OPTIONS, ...moreOptions]);
  const earlier = options.resume === undefined ? undefined : openRun(options.resume);
  const method = checkChoice("method", options.method, ["auto", "pgibbs", "pmmh"]);
  const particles = options.particles === undefined ? undefined : checkCount("particles", options.particles, 2, 1e6);
  const settings = settingsOf(options, { method: options.method, particles }, { method }, earlier);
  return { settings, earlier };
}

function planOf(problem: Problem, method: string, obstacle: string | undefined): string {
  if (method !== "auto") return method;
  if (hasExactLikelihood(problem.trace)) return "metropolis, with the exact likelihood";
  const reason = obstacle ?? hindranceTo(problem);
  return reason ? `pmmh, because ${reason}` : "pgibbs";
}

export function learnEngine(
  model: unknown,
  series: unknown,
  givens: Givens,
  settings: Settings,
  pulse: Pulse,
  earlier: Run | undefined,
  source?: () => number,
): Engine {
  const { method, particles } = settings;
  const problem = new Problem(model as StateSpace, series, givens, pulse);
  if ((particles ?? 0) * problem.data.steps * problem.trace.state.length > MOST_HELD) {
    throw new MillinerError(
      "LIMIT_EXCEEDED",
      `${particles} particles at each of ${problem.data.steps} steps would take more than 1 GB. Use fewer, or leave particles out.`,
    );
  }
  const obstacle = obstacleTo(problem);
  if (obstacle && method === "pgibbs") {
    throw new MillinerError(
      "METHOD_UNSUITABLE",
      `Particle Gibbs cannot serve this model, because ${obstacle}. Use method "auto" or "pmmh".`,
    );
  }
  // A saved run goes on by the method that it had.
  const plan = earlier?.plan[0] ?? planOf(problem, method, obstacle);
  const paths = plan === "pgibbs" ? new PathModel(problem) : undefined;
  const streams = streamsOf(settings.seed, source);
  return {
    names: problem.priors.map(({ name }) => name),
    plan: problem.priors.map(() => plan),
    chain: (index) => {
      const random = streams(`chain ${index}`);
      return paths
        ? new ParticleGibbsChain(paths, random, index, particles)
        : new MarginalChain(problem, random, index, particles);
    },
  };
}

export function* runningLearn<State extends Names, Observed extends Names, Param extends string, Derived extends Names>(
  pace: Pace,
  model: StateSpace<State, Observed, Param, Derived>,
  series: Series<Observed>,
  options: LearnOptions<Param>,
  onDraws?: DrawWatcher,
): Pausable<LearnedFit<State, Observed, Derived>> {
  const { settings, earlier } = prepareLearn(options);
  const compile = (pulse: Pulse): Engine =>
    learnEngine(model, series, options, settings, pulse, earlier, options.random);
  const run = yield* runningHere(pace, compile, settings, options, earlier, onDraws);
  return new PathFit(run, () => new Problem(model, series, options, NO_PULSE));
}

/**
 * Draws from the posterior of a state-space model's parameters, together with its latent path. It needs only priors:
 * starting values, proposals and the number of particles are found in warm-up.
 *
 * @example
 * ```ts
 * const fit = learn(walk, series, { priors: { noise: uniform(0, 10) }, seed: 1 });
 * fit.summary().noise.mean; // the posterior mean
 * fit.states.quantile(0.95); // one value per step
 * ```
 */
export function learn<State extends Names, Observed extends Names, Param extends string, Derived extends Names = Names>(
  model: StateSpace<State, Observed, Param, Derived>,
  series: Series<NoInfer<Observed>>,
  options: LearnOptions<NoInfer<Param>> = {},
): LearnedFit<State, Observed, Derived> {
  return runBlocking((pace) => runningLearn(pace, model, series, options));
}

/**
 * Runs {@link learn} in turns with the event loop, and gives the same draws. It pauses between sweeps.
 *
 * @example
 * ```ts
 * const fit = await learnAsync(walk, series, { priors: { noise: uniform(0, 10) }, seed: 1 });
 * ```
 */
export function learnAsync<
  State extends Names,
  Observed extends Names,
  Param extends string,
  Derived extends Names = Names,
>(
  model: StateSpace<State, Observed, Param, Derived>,
  series: Series<NoInfer<Observed>>,
  options: LearnOptions<NoInfer<Param>> = {},
): Promise<LearnedFit<State, Observed, Derived>> {
  return runInTurns((pace) => runningLearn(pace, model, series, options));
}
