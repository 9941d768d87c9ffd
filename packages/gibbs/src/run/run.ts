import { MillinerError } from "@milliner/core";
import type { Chain, ChainState, Engine, Tick } from "./engine.ts";
import type { ChainOptions, Settings } from "./settings.ts";

/** A fit holds at most this many numbers, which take 4 GB. */
const MOST_NUMBERS = 2 ** 29;
/** Chains take turns, so that a run that is stopped has about as many draws from each. */
const TURNS = 200;

/** What one chain has done. A chain that has not finished its warm-up has no state, and starts again. */
export interface ChainRecord {
  readonly draws: Float64Array;
  readonly state?: ChainState;
}

export interface Run {
  readonly names: readonly string[];
  readonly plan: readonly string[];
  readonly settings: Settings;
  readonly records: readonly ChainRecord[];
}

export function sweepsLeft({ draws, thin, warmup }: Settings, index: number, earlier?: Run): number {
  const record = earlier?.records[index];
  return record?.state ? (draws - record.draws.length / (earlier?.names.length ?? 1)) * thin : warmup + draws * thin;
}

function checkFits(engine: Engine, settings: Settings, earlier: Run | undefined): void {
  const { names } = engine;
  if (settings.chains * settings.draws * names.length > MOST_NUMBERS) {
    throw new MillinerError(
      "LIMIT_EXCEEDED",
      `${settings.chains} chains of ${settings.draws} draws of ${names.length} quantities would take more than 4 GB. Keep fewer draws, and raise thin.`,
    );
  }
  if (!earlier) return;
  if (earlier.names.length !== names.length || earlier.names.some((name, i) => name !== names[i])) {
    throw new MillinerError(
      "INVALID_SAVE",
      "The saved run has other parameters, so it comes from another model or other data. Start a new run.",
    );
  }
  const most = Math.max(...earlier.records.map(({ draws }) => draws.length / names.length));
  if (most > settings.draws) {
    throw new MillinerError(
      "INVALID_ARGUMENT",
      `The saved run already has ${most} draws in a chain. draws counts them too, so ask for at least that many.`,
    );
  }
}

/** Runs the chains with these indices, until they have their draws or `tick` stops them. */
export function runChains(
  engine: Engine,
  settings: Settings,
  indices: readonly number[],
  tick: Tick,
  earlier?: Run,
): Run {
  checkFits(engine, settings, earlier);
  const width = engine.names.length;
  const length = settings.draws * width;
  const storage = new Float64Array(indices.length * length);
  let isRunning = true;
  const lanes = indices.map((index, k): Lane => {
    const record = earlier?.records[index];
    const draws = storage.subarray(k * length, (k + 1) * length);
    draws.set(record?.draws ?? []);
    if (record?.state) return { draws, row: record.draws.length, chain: engine.chain(index, record.state) };
    const chain = engine.chain(index);
    isRunning &&= chain.warmUp(settings.warmup, tick);
    return { draws, row: 0, chain: isRunning ? chain : undefined };
  });
  const turn = Math.ceil(settings.draws / TURNS) * width;
  for (let end = turn; isRunning && end < length + turn; end += turn) {
    for (const lane of lanes) isRunning &&= advance(lane, Math.min(end, length), width, settings.thin, tick);
  }
  const records = lanes.map(({ draws, row, chain }) => ({ draws: draws.subarray(0, row), state: chain?.save() }));
  return { names: engine.names, plan: engine.plan, settings, records };
}

interface Lane {
  readonly draws: Float64Array;
  readonly chain: Chain | undefined;
  row: number;
}

/** A chain stops only after a draw that it keeps, so that it can go on exactly. */
function advance(lane: Lane, end: number, width: number, thin: number, tick: Tick): boolean {
  const { chain, draws } = lane;
  let isRunning = true;
  while (chain && isRunning && lane.row < end) {
    for (let i = 0; i < thin; i++) {
      chain.sweep();
      if (!tick()) isRunning = false;
    }
    chain.record(draws, lane.row);
    lane.row += width;
  }
  return isRunning;
}

/** Runs all chains in this thread. */
export function runHere(
  engine: Engine,
  settings: Settings,
  options: Pick<ChainOptions, "signal" | "onProgress">,
  earlier?: Run,
): Run {
  const { signal, onProgress } = options;
  const indices = Array.from({ length: settings.chains }, (_, i) => i);
  const total = indices.reduce((sum, index) => sum + sweepsLeft(settings, index, earlier), 0);
  const every = Math.ceil(total / 500);
  let done = 0;
  const tick = (): boolean => {
    if (onProgress !== undefined && (++done % every === 0 || done === total)) onProgress(done, total);
    return signal === undefined || !signal.aborted;
  };
  return runChains(engine, settings, indices, tick, earlier);
}
