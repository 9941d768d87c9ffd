import { existsSync } from "node:fs";
import type { ChainOptions, Fit, Settings } from "@milliner/gibbs";
import { type Checkpoint, type Identity, readCheckpoint, resumedFolder, writeCheckpoint } from "./checkpoint.ts";
import { pairsOf, programName } from "./command-line.ts";
import { makeFolder } from "./files.ts";
import { type ChainFlags, UsageError } from "./flags.ts";
import { interruption } from "./interrupt.ts";
import { deliver, type Invocation, newSeed, type Outcome, prepareFolder, repeatCommand, resultOf } from "./output.ts";
import { withProgress } from "./progress.ts";
import { jsonChunks } from "./serialize.ts";
import { print, say } from "./streams.ts";

/** What `gibbs` and `learn` do differently. */
export interface ChainJob<Result extends Fit> extends Pick<Invocation, "command" | "model" | "data"> {
  flags: ChainFlags & { future?: string };
  params: Record<string, number>;
  /** Checks the options, and fills in the defaults or the settings of the run to resume. */
  settle(options: ChainOptions): Settings;
  start(options: ChainOptions & { threads?: number }, params: Record<string, number>): Promise<Result>;
  describe(fit: Result, params: Record<string, number>): Outcome;
}

/** Runs chains on threads, so that Ctrl-C is heard, and leaves a checkpoint from which --resume goes on. */
export async function runChainJob<Result extends Fit>(job: ChainJob<Result>): Promise<void> {
  const { command, model, data, flags } = job;
  const identity: Identity = { command, model: model.digest, data: data?.digest ?? null };
  const resumed = resumedFolder(flags);
  const earlier = resumed === undefined ? undefined : readCheckpoint(resumed, identity);
  const params = paramsOf(job.params, earlier);
  const { chains, draws, ess, warmup, thin, threads } = flags;
  const seed = flags.seed ?? (earlier ? undefined : newSeed());
  const options = { chains, draws, ess, warmup, thin, seed, resume: earlier?.saved };
  const settings = job.settle(options);
  const wanted = flags.out ?? resumed;
  prepareFolder(wanted, [model.path, data?.path, flags.future]);

  const signal = interruption();
  const fit = await withProgress("Sampling", flags.quiet, (onProgress) =>
    job.start({ ...options, threads, signal, onProgress }, params),
  );
  const out = wanted ?? (fit.cancelled ? rescueFolder() : undefined);
  if (out !== undefined) writeCheckpoint(out, { ...identity, params, saved: fit.save() });

  const run = invocationOf(job, settings, params, out);
  const length = fit.chains(fit.names[0])[0].length;
  // A resumed run may have begun past the place where a new one would reach the goal, so only its length repeats it.
  if (earlier && !fit.cancelled) run.flags = { ...run.flags, ...{ draws: length, ess: undefined } };
  try {
    if (length > 0) await deliver(run, job.describe(fit, params));
    else {
      say("warning: The run was stopped before every chain had a draw. Its progress is saved.");
      if (flags.json)
        await print(
          jsonChunks(
            resultOf(run, { summary: {}, drawsPerChain: 0, divergences: 0, warnings: fit.warnings, cancelled: true }),
          ),
        );
    }
  } finally {
    if (fit.cancelled) say(`To continue: ${programName()} ${repeatCommand(run, { resume: out })}`);
  }
}

export function invocationOf<Result extends Fit>(
  { command, model, data, flags }: ChainJob<Result>,
  settings: Settings,
  params: Record<string, number>,
  out?: string,
): Invocation {
  const { seed: _, ...reported } = settings;
  const param = pairsOf(params);
  return {
    ...{ command, model, data },
    flags: { ...flags, ...settings, ...{ param }, out },
    options: param.length > 0 ? { ...reported, params } : reported,
  };
}

function paramsOf(given: Record<string, number>, earlier: Checkpoint | undefined): Record<string, number> {
  if (!earlier) return given;
  const changed = Object.keys(given).find((name) => given[name] !== earlier.params[name]);
  if (changed === undefined) return earlier.params;
  throw new UsageError(`The run to resume has another value of ${changed}. Leave out --param, or start a new run.`);
}

/** A new folder for a run that was stopped without --out. */
function rescueFolder(): string {
  let folder = "milliner-stopped";
  for (let i = 2; existsSync(folder); i++) folder = `milliner-stopped-${i}`;
  makeFolder(folder);
  return folder;
}
