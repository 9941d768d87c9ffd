// One run of Milliner in a process of its own, so that V8's compiling is counted too. It prints a Trial.
// jiti trial.ts DRAWS SEED suite NAME | localization READINGS | jags MODEL DATA NAME...
// With BENCH_LIMIT, a run of the suite stops after so many processor seconds, and is judged on the draws that it has.
import { readFileSync } from "node:fs";
import { type Fit, type GibbsOptions, gibbs } from "milliner";
import { jags, readDump } from "milliner/jags";
import localization from "../../examples/localization.ts";
import { timed } from "../measure.ts";
import { tableOf } from "../suite/data.ts";
import { entryOf } from "../suite/index.ts";
import { type Trial, trialOf } from "./estimates.ts";
import { readingsOf } from "./readings.ts";

function abortAfter(seconds: number): GibbsOptions["signal"] {
  const start = process.cpuUsage();
  return {
    get aborted(): boolean {
      if (process.uptime() < seconds) return false;
      const { user, system } = process.cpuUsage(start);
      return user + system > seconds * 1e6;
    },
  };
}

function prepare([kind, first, second, ...record]: string[], options: GibbsOptions): () => Fit {
  if (kind === "jags")
    return () =>
      gibbs(jags(readFileSync(first, "utf8")), readDump(readFileSync(second, "utf8")), { ...options, record });
  if (kind === "localization") {
    const readings = readingsOf(Number(first));
    return () => gibbs(localization, readings, options);
  }
  if (kind !== "suite") throw new Error("Name a subject: suite, localization or jags.");
  const entry = entryOf(first);
  const { model } = entry.prepare(tableOf(entry.source));
  // Watching a signal costs a little, so by default there is none.
  const signal = process.env.BENCH_LIMIT ? abortAfter(Number(process.env.BENCH_LIMIT)) : undefined;
  return () => gibbs(model, undefined, { ...options, record: entry.record, signal });
}

const [draws, seed, ...subject] = process.argv.slice(2);
const [fit, seconds] = timed(prepare(subject, { draws: Number(draws), seed: Number(seed) }));
const drawn = fit.draws.size > 0 ? fit.names : [];
const trial = trialOf(
  seconds,
  drawn.map((name) => [name, fit.chains(name)]),
);
console.log(JSON.stringify({ stopped: fit.cancelled, ...trial } satisfies Trial));
