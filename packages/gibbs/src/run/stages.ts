// How far the chains go, and where a run with a goal stops to look. The places are counts of draws that depend on the
// settings alone, so neither threads nor a pause can move the one at which it ends.
import type { ChainRecord } from "./lane.ts";
import { DEFAULT_DRAWS, type Settings } from "./settings.ts";

/** A fit holds at most this many numbers, which take 4 GB. */
export const MOST_NUMBERS: number = 2 ** 29;
/** Unless `draws` says otherwise, a goal is given up here, or at 1 GB: growing and threads hold a few copies. */
const [PATIENT_DRAWS, DRAWS_PER_ESS, PATIENT_NUMBERS] = [100_000, 10, 2 ** 27];
/** With fewer draws in a chain, or in all, an estimate of the ESS is mostly noise. */
const [FEWEST_IN_CHAIN, FEWEST_IN_ALL] = [200, 800];
/** Checks come at these counts, times any power of ten. Each is about a quarter above the last. */
const CHECKS = [100, 130, 160, 200, 250, 320, 400, 500, 640, 800];

/** What an earlier run has drawn. */
export interface Drawn {
  readonly names: readonly string[];
  readonly settings: Settings;
  readonly records: readonly ChainRecord[];
  /** Whether it ended because it had reached its `ess`. */
  readonly reached?: boolean;
}

/** The draws of the chain that has most. */
export function drawsHeld(run: Drawn | undefined): number {
  return run ? Math.max(...run.records.map(({ draws }) => draws.length)) / (run.names.length || 1) : 0;
}

/** The draws of `width` numbers that each chain has room for. */
export function roomFor(chains: number, width: number, numbers: number = MOST_NUMBERS): number {
  return Math.max(Math.floor(numbers / chains / (width || 1)), 1);
}

/** The draws in each chain at which a run ends, whatever its ESS. */
export function mostDraws({ chains, draws, ess }: Settings, width: number, earlier: Drawn | undefined): number {
  if (ess === undefined) return draws ?? DEFAULT_DRAWS;
  const patience = Math.min(Math.max(PATIENT_DRAWS, DRAWS_PER_ESS * ess), roomFor(chains, width, PATIENT_NUMBERS));
  return Math.min(draws ?? Math.max(patience, DEFAULT_DRAWS, drawsHeld(earlier)), roomFor(chains, width));
}

/** Whether the run that is resumed has reached this goal already. */
export function wasReached({ ess }: Settings, earlier: Drawn | undefined): boolean {
  return earlier?.reached === true && ess !== undefined && ess <= (earlier.settings.ess ?? 0);
}

/** The draws in each chain at the end of each stage. A run without a goal has one stage. */
export function stagesOf(settings: Settings, width: number, earlier: Drawn | undefined): number[] {
  const { chains, ess } = settings;
  const [held, most] = [drawsHeld(earlier), mostDraws(settings, width, earlier)];
  if (ess === undefined) return [most];
  if (wasReached(settings, earlier)) return [held];
  // Fewer draws than `ess` seldom reach it. No chain goes beyond a check until that has failed.
  const first = Math.max(FEWEST_IN_CHAIN, Math.max(FEWEST_IN_ALL, ess) / chains, held);
  const stages: number[] = [];
  for (let scale = 1; scale * CHECKS[0] < most; scale *= 10) stages.push(...CHECKS.map((count) => scale * count));
  return [...stages.filter((count) => count >= first && count < most), most];
}

/** The sweeps that bring the chains with these indices to so many draws. */
export function sweepsUntil(
  draws: number,
  { thin, warmup }: Settings,
  indices: readonly number[],
  earlier: Drawn | undefined,
): number {
  const sweepsOf = (record: ChainRecord | undefined): number =>
    record?.state ? (draws - record.draws.length / (earlier?.names.length ?? 1)) * thin : warmup + draws * thin;
  return indices.reduce((sum, index) => sum + sweepsOf(earlier?.records[index]), 0);
}
