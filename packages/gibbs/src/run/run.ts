import type { Pace, Pausable, Pulse } from "@milliner/core";
import { MillinerError, NO_NUMBERS, runBlocking } from "@milliner/core";
import type { Summary } from "../diagnostics/index.ts";
import type { Engine } from "./engine.ts";
import { Goal } from "./goal.ts";
import { Lane } from "./lane.ts";
import type { DrawWatcher, Watcher } from "./monitor.ts";
import { Monitor, Stopped } from "./monitor.ts";
import type { ChainOptions, Settings } from "./settings.ts";
import { type Drawn, drawsHeld, MOST_NUMBERS, mostDraws, stagesOf, sweepsUntil } from "./stages.ts";

/** Chains take turns, so that a run that is stopped has about as many draws from each. */
const TURNS = 200;

export interface Run extends Drawn {
  readonly plan: readonly string[];
  /** Those of the check at which it reached its `ess`. */
  readonly summaries?: readonly Summary[];
}

function checkFits(engine: Engine, settings: Settings, earlier: Run | undefined): void {
  const { names } = engine;
  const most = mostDraws(settings, names.length, earlier);
  if (settings.chains * most * names.length > MOST_NUMBERS) {
    throw new MillinerError(
      "LIMIT_EXCEEDED",
      `${settings.chains} chains of ${most} draws of ${names.length} quantities would take more than 4 GB. Keep fewer names with record, or fewer draws with thin.`,
    );
  }
  // A run that was stopped while it compiled has no names yet.
  if (!earlier || earlier.names.length === 0) return;
  if (earlier.names.length !== names.length || earlier.names.some((name, i) => name !== names[i])) {
    throw new MillinerError(
      "INVALID_SAVE",
      "The saved run has other parameters, so it comes from another model or other data. Start a new run.",
    );
  }
  const held = drawsHeld(earlier);
  if (held > most) {
    throw new MillinerError(
      "INVALID_ARGUMENT",
      `The saved run already has ${held} draws in a chain. draws counts them too, so ask for at least that many.`,
    );
  }
}

/** The plan as the chains carried it out. */
export function withDemotions(run: Run): Run {
  const [hamiltonian, sliced] = (["hamiltonian", "sliced"] as const).map(
    (kind) => new Set(run.records.flatMap(({ findings }) => findings?.[kind] ?? [])),
  );
  const plan = run.names.map((name, i) =>
    hamiltonian.has(name) ? "hamiltonian" : sliced.has(name) ? "slice" : run.plan[i],
  );
  return { ...run, plan };
}

/** Brings each lane to so many draws. It returns false if the run is to stop. */
function* drawingUntil(
  pace: Pace,
  draws: number,
  lanes: readonly Lane[],
  names: readonly string[],
  thin: number,
  { onDraws }: Watcher,
): Pausable<boolean> {
  // The chains lie end to end, as the fit has them, so that it need not copy them if the run ends here.
  const length = draws * names.length;
  const storage = new Float64Array(lanes.length * length);
  for (const [k, lane] of lanes.entries()) lane.moveTo(storage.subarray(k * length, (k + 1) * length));
  const turn = Math.ceil(draws / TURNS) * names.length;
  let isRunning = true;
  for (let end = turn; isRunning && end < length + turn; end += turn) {
    for (const lane of lanes) isRunning &&= yield* lane.advance(pace, Math.min(end, length), names.length, thin);
    onDraws?.(
      names,
      lanes.map((lane) => lane.drawn),
    );
  }
  return isRunning;
}

/** Compiles a model, and runs the chains with these indices until they have their draws or the watcher stops them. */
function* runningChains(
  pace: Pace,
  compile: (pulse: Pulse) => Engine,
  settings: Settings,
  indices: readonly number[],
  watcher: Watcher,
  earlier?: Run,
): Pausable<Run> {
  const monitor = new Monitor(watcher);
  let { names, plan } = earlier ?? { names: [], plan: [] };
  const lanes: Lane[] = [];
  try {
    monitor.pulse();
    const engine = compile(monitor.pulse);
    checkFits(engine, settings, earlier);
    ({ names, plan } = engine);
    for (const index of indices) {
      if (pace.isDue) yield;
      lanes.push(new Lane(engine.chain(index), monitor, earlier?.records[index]));
    }
    const stages = stagesOf(settings, names.length, earlier);
    monitor.expect(sweepsUntil(stages[0], settings, indices, earlier));
    let isRunning = true;
    for (const lane of lanes) isRunning &&= yield* lane.warmUp(pace, settings.warmup);
    for (const draws of stages) {
      monitor.expect(sweepsUntil(draws, settings, indices, earlier));
      isRunning &&= yield* drawingUntil(pace, draws, lanes, names, settings.thin, watcher);
      if (!isRunning || !watcher.check) break;
      const drawn = lanes.map((lane) => lane.drawn);
      isRunning = !(yield* watcher.check(pace, drawn, names.length, monitor.pulse));
      monitor.report();
    }
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
  }
  const records = indices.map((index, k) => lanes[k]?.result() ?? earlier?.records[index] ?? { draws: NO_NUMBERS });
  return { names, plan, settings, records };
}

export function runChains(
  compile: (pulse: Pulse) => Engine,
  settings: Settings,
  indices: readonly number[],
  watcher: Watcher,
  earlier?: Run,
): Run {
  return runBlocking((pace) => runningChains(pace, compile, settings, indices, watcher, earlier));
}

/** Runs all chains in this thread. */
export function* runningHere(
  pace: Pace,
  compile: (pulse: Pulse) => Engine,
  settings: Settings,
  { signal, onProgress }: Pick<ChainOptions, "signal" | "onProgress">,
  earlier?: Run,
  onDraws?: DrawWatcher,
): Pausable<Run> {
  const indices = Array.from({ length: settings.chains }, (_, i) => i);
  const goal = new Goal(settings, earlier);
  const report = onProgress && ((done: number): void => onProgress(done, goal.sweeps));
  const check = settings.ess === undefined ? undefined : goal.check.bind(goal);
  const run = yield* runningChains(pace, compile, settings, indices, { signal, report, onDraws, check }, earlier);
  return { ...run, ...goal.outcome };
}

export function runHere(
  compile: (pulse: Pulse) => Engine,
  settings: Settings,
  options: Pick<ChainOptions, "signal" | "onProgress">,
  earlier?: Run,
): Run {
  return runBlocking((pace) => runningHere(pace, compile, settings, options, earlier));
}
