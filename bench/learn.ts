// Effective samples per CPU second of learn's two methods and of JAGS, on the model of examples/sp500.ts.
// npx jiti bench/learn.ts [PRICES COLUMN [JAGS_SWEEPS]]. Without a file, it simulates returns. 0 sweeps leave JAGS out.
import { writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { type LearnOptions, learn, type Summary, simulate } from "milliner";
import { readTable } from "milliner/node";
import model from "../examples/sp500.ts";
import { fromRoot, inTemporaryFolder, jsonFrom, timed } from "./measure.ts";

/** One run. `seconds` is CPU time, with compilation and warm-up. */
export interface Learning {
  seconds: number;
  summary: Record<string, Pick<Summary, "mean" | "sd" | "mcse" | "essBulk" | "rhat">>;
  /** For the parameter with the least bulk ESS. */
  essPerSecond: number;
}

function rated({ seconds, summary }: Omit<Learning, "essPerSecond">): Learning {
  return {
    seconds,
    summary,
    essPerSecond: Math.min(...Object.values(summary).map(({ essBulk }) => essBulk ?? 0)) / seconds,
  };
}

function byMilliner(returns: Float64Array, options: LearnOptions): Learning {
  const [fit, seconds] = timed(() => learn(model, returns, { ...options, seed: 1 }));
  return rated({ seconds, summary: fit.summary() });
}

/** Nothing, where R, rjags or posterior is missing. */
function byJags(returns: Float64Array, sweeps: number): Learning | undefined {
  return inTemporaryFolder((folder) => {
    const file = join(folder, "returns.txt");
    writeFileSync(file, `${returns.join("\n")}\n`);
    const run = jsonFrom<Learning>("Rscript", [fromRoot("bench/peers/jags-volatility.R"), file, String(sweeps)]);
    return run && rated(run);
  });
}

/** The figures for the log-returns of a column of prices, or else for 750 simulated returns. */
export async function benchLearn(
  file?: string,
  column?: string,
  jagsSweeps = 40_000,
): Promise<Record<"pgibbs" | "pmmh" | "jags", Learning | undefined>> {
  const returns =
    file === undefined
      ? simulate(model, 750, { seed: 1 }).observations
      : (await readTable(file)).series(column, { transform: "log-returns" }).values;
  return {
    pgibbs: byMilliner(returns, { method: "pgibbs" }),
    pmmh: byMilliner(returns, { method: "pmmh", chains: 2, warmup: 200, draws: 500 }),
    jags: jagsSweeps > 0 ? byJags(returns, jagsSweeps) : undefined,
  };
}

if (resolve(process.argv[1]) === fileURLToPath(import.meta.url)) {
  const [file, column, sweeps] = process.argv.slice(2);
  const runs = await benchLearn(file, column, sweeps === undefined ? undefined : Number(sweeps));
  for (const [name, run] of Object.entries(runs)) {
    console.log(
      `${name}: ${run ? `${run.essPerSecond.toPrecision(3)} ESS/s in ${run.seconds.toFixed(1)} s` : "not run"}`,
    );
    if (run) console.table(run.summary, ["mean", "sd", "mcse", "essBulk", "rhat"]);
  }
}
