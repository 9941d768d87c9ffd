import { Command, Option } from "commander";
import { version } from "../../package.json";
import { type GroupFlags, oneColumn, repeated, seed, UsageError, wholeNumber } from "./flags.ts";
import { printable } from "./streams.ts";

const MODEL = "a .ts or .js file whose default export is";
const DATA = "CSV or other delimited text, JSON or xlsx; - for standard input";

function choice(flags: string, description: string, choices: readonly string[]): Option {
  return new Option(flags, description).choices(choices);
}

function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  milliner ${line}`).join("\n")}`;
}

function withSeries(command: Command): Command {
  return command
    .optionsGroup("Data:")
    .option("-c, --column <name>", "the column of observations; NAME=COLUMN for each of several", repeated)
    .addOption(choice("--transform <name>", "log-returns is 100 times the difference of logs", ["none", "log-returns"]))
    .option("--input, --inputs <name=column>", "the column of an input, if it has another name", repeated)
    .option("--truth <column>", "the true state, to draw and score; NAME=COLUMN for each of several", repeated)
    .optionsGroup("Forecast:")
    .option("--forecast <k>", "forecast k steps ahead", wholeNumber(0))
    .option("--future <data>", "the inputs of the steps ahead, if the model has inputs");
}

function withTable(command: Command): Command {
  return command
    .optionsGroup("Rows:")
    .option("--where <column=value>", "keep only the rows with this value; may be repeated", repeated)
    .option("--missing <text>", "what marks a missing value, such as -999; may be repeated", repeated)
    .option("--drop-missing", "leave out the rows that lack a value which the model reads")
    .optionsGroup("If the data file is ambiguous:")
    .option("--date-column <name>", "the column that dates the rows, or none")
    .addOption(choice("--date-order <order>", "day or month first", ["dmy", "mdy"]))
    .addOption(choice("--decimal <mark>", "the decimal mark", ["point", "comma"]))
    .option("--delimiter <name>", "comma, semicolon, tab, space, pipe or one character")
    .addOption(choice("--header <yes|no>", "whether the first row names the columns", ["yes", "no"]))
    .option("--sheet <name>", "the sheet of a workbook, by name or by position from 1");
}

const THREADS = "never changes the result (default: all cores)";
const QUEUE = "redis://HOST:PORT or rediss://HOST:PORT, with any password in MILLINER_QUEUE_PASSWORD";

function withGroups(command: Command): Command {
  return command
    .optionsGroup("Groups:")
    .option("--by <column>", "run the rows of each value of this column by themselves", oneColumn)
    .option("--queue <url>", `hand the groups to milliner worker, through ${QUEUE}`);
}

/** The action of a command that makes one run, or with --by one for each group. */
function runOrRuns<Data extends string | undefined, Flags>(
  command: "filter" | "learn" | "gibbs",
  load: () => Promise<(model: string, data: Data, flags: Flags) => Promise<void>>,
): (model: string, data: Data, flags: Flags & GroupFlags) => Promise<void> {
  return async (model, data, flags) => {
    const { by, queue, resume } = flags;
    if (by !== undefined) return (await import("./groups.ts")).runGroups(command, model, data, { ...flags, by });
    if (queue !== undefined)
      throw new UsageError("--queue shares out the groups of a file. Name them with --by COLUMN.");
    if (resume !== undefined && command === "filter")
      throw new UsageError("Only a filter with --by COLUMN can be resumed. Give that, or leave out --resume.");
    return (await load())(model, data, flags);
  };
}

function withParameters(command: Command): Command {
  return command.option("-p, --param <name=value>", "set a parameter of the model; may be repeated", repeated);
}

function withChains(command: Command): Command {
  return command
    .optionsGroup("Chains:")
    .option("--chains <n>", "the number of chains (default: 4)", wholeNumber(1))
    .option("-n, --draws <n>", "draws to keep from each chain (default: 1000); with --ess, the most", wholeNumber(1))
    .option("--ess <n>", "go on until every quantity has this bulk ESS, and an R-hat of at most 1.01", wholeNumber(1))
    .option("--warmup <n>", "sweeps to discard first (default: 500)", wholeNumber(0))
    .option("--thin <n>", "keep one sweep in n (default: 1)", wholeNumber(1))
    .option("--threads <n>", THREADS, wholeNumber(1))
    .option("--resume [dir]", "continue the run saved in this folder (default: that of --out)");
}

function withShow(command: Command): Command {
  return command.option("--show <name>", "a parameter to show in detail; the first two are drawn jointly", repeated);
}

function withBasics(command: Command): Command {
  return command
    .option("-s, --seed <seed>", "a number or a word (default: a new one, which is printed)", seed)
    .option("-q, --quiet", "print no notes and no progress")
    .option("--debug", "print the stack of an error")
    .helpOption("-h, --help", "show this help");
}

function withOutput(command: Command, rows: string): Command {
  command
    .optionsGroup("Output:")
    .option("-o, --out <dir>", "write report.html, result.json and CSV files into this folder")
    .option("--json", "print the result as one JSON object")
    .addOption(new Option("--csv", `print ${rows} as CSV`).conflicts("json"));
  return withBasics(command);
}

function addFilter(program: Command): void {
  const command = program
    .command("filter")
    .summary("estimate the hidden state of a series, and forecast it")
    .description("Estimates the hidden state of a series with a particle filter.")
    .argument("<model>", `${MODEL} a stateSpace(...)`)
    .argument("<data>", DATA);
  withParameters(withSeries(command).optionsGroup("Filter:"))
    .option("--estimates <dir>", "take the parameters from the --out folder of milliner learn")
    .option("--particles <n>", "the number of particles (default: 1000)", wholeNumber(1))
    .addOption(choice("--method <name>", "how particles are drawn", ["auto", "gars", "rou", "bootstrap"]))
    .addOption(
      choice("--draws <kind>", "weighted draws, or exact ones of either kind", [
        "weighted",
        "stratified",
        "independent",
      ]),
    )
    .option("--smooth", "estimate each state from the whole series");
  withGroups(command)
    .option("--threads <n>", THREADS, wholeNumber(1))
    .option("--resume [dir]", "run the groups that this folder lacks (default: that of --out)");
  const prices = "filter model.ts prices.csv --column close --transform log-returns --out out";
  withTable(withOutput(command, "the estimates"))
    .addHelpText("after", examples(prices, "filter model.ts flow.xlsx --param phi=0.95 --smooth --forecast 10"))
    .action(runOrRuns("filter", async () => (await import("./commands/filter.ts")).runFilter));
}

function addGibbs(program: Command): void {
  const command = program
    .command("gibbs")
    .summary("draw from the posterior of a model")
    .description("Draws from the posterior of a model with Gibbs chains. Ctrl-C keeps the finished draws.")
    .argument("<model>", `${MODEL} a model(...), or a JAGS model in a .bug, .bugs, .jags, .mod or .txt file`)
    .argument("[data]", `${DATA}, or R's dump format, or a WinBUGS list`);
  withChains(command)
    .addOption(choice("--method <name>", "how conditionals are drawn", ["auto", "gars"]))
    .option("--record <names>", "the quantities to keep, with commas between them", repeated)
    .option("--inits <file>", "starting values, which are never needed; once, or once for each chain", repeated);
  const first = "gibbs model.ts data.csv --seed 1 --out out";
  withTable(withShow(withOutput(withGroups(command), "the draws")))
    .addHelpText("after", examples(first, "gibbs model.ts data.csv --resume out --draws 10000"))
    .action(runOrRuns("gibbs", async () => (await import("./commands/gibbs.ts")).runGibbs));
}

function addLearn(program: Command): void {
  const command = program
    .command("learn")
    .summary("learn the parameters of a state-space model")
    .description("Draws the parameters that have priors, and the hidden path. Ctrl-C keeps the finished draws.")
    .argument("<model>", `${MODEL} a stateSpace(...) with priors`)
    .argument("<data>", DATA);
  withChains(withSeries(command))
    .option("-p, --param <name=value>", "fix a parameter, in place of learning it; may be repeated", repeated)
    .option("--particles <n>", "the number of particles (default: chosen in warm-up)", wholeNumber(2))
    .addOption(
      choice("--method <name>", "particle Gibbs, or particle marginal Metropolis-Hastings", ["auto", "pgibbs", "pmmh"]),
    );
  withTable(withShow(withOutput(withGroups(command), "the draws")))
    .addHelpText("after", examples("learn model.ts prices.csv --column close --transform log-returns --out out"))
    .action(runOrRuns("learn", async () => (await import("./commands/learn.ts")).runLearn));
}

function addWorker(program: Command): void {
  program
    .command("worker")
    .summary("run the groups that a queue holds for a model")
    .description("Runs the groups that --by with --queue hands out for this model. Ctrl-C lets those in hand finish.")
    .argument("<model>", "a copy of the model file that filter, learn or gibbs is given")
    .requiredOption("--queue <url>", QUEUE)
    .option("--threads <n>", "the groups to run at once (default: one for each core)", wholeNumber(1))
    .option("-q, --quiet", "print no notes")
    .option("--debug", "print the stack of an error")
    .addHelpText("after", examples("worker model.ts --queue redis://localhost:6379"))
    .action(async (model, flags) => (await import("./groups.ts")).runWorker(model, flags));
}

function addCompare(program: Command): void {
  program
    .command("compare")
    .summary("rank saved results on the same data")
    .description("Ranks results of gibbs by leave-one-out, or results of filter by their one-step predictions.")
    .argument("<dirs...>", "the --out folders of two or more runs on the same observations")
    .option("--json", "print the ranking as one JSON object")
    .option("--debug", "print the stack of an error")
    .addHelpText("after", examples("compare line curve"))
    .action(async (folders, flags) => (await import("./commands/compare.ts")).runCompare(folders, flags));
}

function addSample(program: Command): void {
  const methods = ["auto", "ars", "gars", "factor", "rou", "tinflex"];
  const command = program
    .command("sample")
    .summary("draw from a density of one variable")
    .description("Makes exact, independent draws from a density of one variable.")
    .argument("<model>", `${MODEL} a distribution or a target`)
    .optionsGroup("Sampler:")
    .option("-n, --draws <n>", "the number of draws", wholeNumber(1), 10_000)
    .addOption(choice("--method <name>", "the kind of hat", methods))
    .option("--verify", "also test the hat on a grid");
  withOutput(withParameters(command), "the draws")
    .addHelpText("after", examples("sample well.ts --method rou --out out", "sample well.ts -n 1e6 --csv > draws.csv"))
    .action(async (model, flags) => (await import("./commands/sample.ts")).runSample(model, flags));
}

function addSimulate(program: Command): void {
  const command = program
    .command("simulate")
    .summary("print a series simulated from a state-space model")
    .description("Prints a simulated series and its true states as CSV.")
    .argument("<model>", `${MODEL} a stateSpace(...)`)
    .argument("[data]", "a file with a column for each of the model's inputs")
    .option("-n, --steps <n>", "the length of the series (default: that of the inputs, or 100)", wholeNumber(1))
    .option("--input, --inputs <name=column>", "the column of an input, if it has another name", repeated);
  withTable(withBasics(withParameters(command)))
    .addHelpText("after", examples("simulate model.ts | milliner filter model.ts - --column y --truth state"))
    .action(async (model, data, flags) => (await import("./commands/simulate.ts")).runSimulate(model, data, flags));
}

function addInit(program: Command): void {
  program
    .command("init")
    .summary("write a model and data to start from")
    .description("Writes model.ts and simulated data.csv, and prints the command that runs them. Overwrites nothing.")
    .argument("[dir]", "the folder", ".")
    .addOption(choice("--for <command>", "a volatility model, or a regression", ["filter", "gibbs"]).default("filter"))
    .action(async (folder, flags) => (await import("./commands/init.ts")).runInit(folder, flags.for));
}

/** The command line. Each command loads its code when it runs, so that help answers at once. */
export function createProgram(): Command {
  const program = new Command("milliner")
    .description("Bayesian inference by exact adaptive rejection sampling.")
    .version(version, "-V, --version", "show the version")
    .helpOption("-h, --help", "show this help")
    .helpCommand("help [command]", "show the help of a command")
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(printable(text)) })
    .addHelpText("after", "\nStart with: milliner init\nA model file is code, and runs with your rights.");
  for (const add of [addInit, addFilter, addGibbs, addLearn, addWorker, addCompare, addSample, addSimulate])
    add(program);
  program.showHelpAfterError("Run milliner --help for the commands.");
  for (const command of program.commands) command.showHelpAfterError(`Run milliner ${command.name()} --help for more.`);
  return program;
}
