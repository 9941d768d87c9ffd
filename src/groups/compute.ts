// One group, by the code of a single run.
import { MillinerError } from "@milliner/core";
import { describeModel, type StateSpace } from "@milliner/filters";
import { type Fit, gibbs, learn, type Model } from "@milliner/gibbs";
import { type ChainJob, invocationOf } from "../cli/chains.ts";
import { filterOnce } from "../cli/commands/filter.ts";
import { gibbsJob } from "../cli/commands/gibbs.ts";
import { learnJob } from "../cli/commands/learn.ts";
import type { FilterFlags, GibbsFlags, LearnFlags } from "../cli/flags.ts";
import { futureIn } from "../cli/future.ts";
import { JOINT_MODEL, located, type ModelFile, STATE_SPACE } from "../cli/model-file.ts";
import { conclude, type Invocation, type Outcome } from "../cli/output.ts";
import { jsonChunks } from "../cli/serialize.ts";
import { seriesIn } from "../cli/series-data.ts";
import { modelRows, type Table } from "../node/table/index.ts";
import { type Answer, failed, fingerprintOf, type Job } from "./job.ts";
import { overviewOf } from "./overview.ts";
import { tableOf } from "./read/grouped-file.ts";

interface Done {
  run: Invocation;
  outcome: Outcome;
}

async function runChains<Result extends Fit>(job: ChainJob<Result>): Promise<Done> {
  const { chains, draws, ess, warmup, thin, seed } = job.flags;
  const options = { chains, draws, ess, warmup, thin, seed };
  const settings = job.settle(options);
  const fit = await job.start(options, job.params);
  return { run: invocationOf(job, settings, job.params), outcome: job.describe(fit, job.params) };
}

function runOnce(file: ModelFile, job: Job): Promise<Done> {
  const { command, dataPath, given } = job;
  if (!(command === "gibbs" ? JOINT_MODEL : STATE_SPACE).is(file.model))
    throw new MillinerError("INVALID_MODEL", `${job.modelPath} is not a model for milliner ${command}.`);
  const flags = { ...job.flags, quiet: true };
  const table = tableOf(job.rows, job.table);
  if (command === "gibbs") {
    const joint = file as ModelFile<Model<unknown>>;
    return runChains(
      gibbsJob(joint, { kind: "table", table }, dataPath, flags as GibbsFlags, job.inits, async (data, options) =>
        gibbs(joint.model, modelRows(data as Table), options),
      ),
    );
  }
  const model = file as ModelFile<StateSpace>;
  const components = describeModel(model.model);
  const data = seriesIn(table, dataPath, flags, components);
  const future = job.future ? futureIn(tableOf(job.future, job.table), flags, components.inputs, data) : {};
  if (command === "filter") return filterOnce(model, data, future, flags as FilterFlags, given);
  return runChains(
    learnJob(model, data, future, flags as LearnFlags, given.params, async (options) =>
      learn(model.model, data.series, options),
    ),
  );
}

const textOf = (chunks: Iterable<string>): string => [...chunks].join("");

export async function compute(model: ModelFile, job: Job): Promise<Answer> {
  try {
    const { run, outcome } = await runOnce(model, job);
    const { result, findings } = conclude(run, outcome);
    return {
      overview: overviewOf(outcome, findings.warnings, model.model, job.flags.show),
      fingerprint: fingerprintOf(job),
      data: run.data?.digest ?? "",
      notes: run.data?.notes ?? [],
      params: job.given.params,
      ...(job.wanted !== "overview" && { result: textOf(jsonChunks(result)).trimEnd() }),
      ...(job.wanted === "files" && { files: outcome.tables.map(([name, chunks]) => [name, textOf(chunks())]) }),
    };
  } catch (error) {
    return failed(located(error, model.path, job.modelPath) ?? error);
  }
}
