// Runs JAGS's tests of the classic examples unchanged, without their inits, at the default options.
// npx jiti bench/classic.ts FOLDER [PATTERN]
import { readFileSync } from "node:fs";
import { gibbs } from "milliner";
import { jags, readDump } from "milliner/jags";
import { type Classic, classicsIn } from "./classic-suite.ts";
import { timed } from "./measure.ts";

const MOST_SECONDS = 60;

/** What is wrong, if anything is. */
function check({ name, modelFile, dataFile, published }: Classic): string[] {
  const [fit, seconds] = timed(() =>
    gibbs(jags(readFileSync(modelFile, "utf8"), modelFile), readDump(readFileSync(dataFile, "utf8"), dataFile), {
      record: [...published.keys()],
      seed: process.env.SEED ?? 1,
      signal: deadline(),
    }),
  );
  const summary = fit.summary();
  const moving = [...published].filter(([each]) => summary[each].sd > 0);
  const least = Math.min(...moving.map(([each]) => summary[each].essBulk ?? 0));
  const missed = [...published].filter(
    ([each, [mean, sd]]) => !(Math.abs(summary[each].mean - mean) <= 0.15 * sd + 3 * (summary[each].mcse || 0) + 1e-9),
  );
  const problems = [
    ...missed.map(([each, [mean]]) => `${each} is ${summary[each].mean.toPrecision(4)} for ${mean.toPrecision(4)}`),
    ...(least > 100 ? [] : ["too few effective samples"]),
    ...(seconds < MOST_SECONDS ? [] : ["too slow"]),
  ];
  console.log(
    `| ${name} | ${seconds.toFixed(2)} | ${Math.round(least)} | ${problems.slice(0, 3).join("; ") || "holds"} |`,
  );
  return problems;
}

function deadline(): { readonly aborted: boolean } {
  const end = Date.now() + 1000 * MOST_SECONDS;
  return {
    get aborted(): boolean {
      return Date.now() > end;
    },
  };
}

const [folder, pattern = ""] = process.argv.slice(2);
if (!folder) throw new Error("Name the folder that holds vol1 and vol2.");
const classics = classicsIn(folder).filter(({ name }) => new RegExp(pattern).test(name));
console.log("| Test | Seconds | Least ESS | Result |\n| --- | --- | --- | --- |");
const failing = classics.filter((classic) => {
  try {
    return check(classic).length > 0;
  } catch (error) {
    console.log(`| ${classic.name} | | | ${String(error).slice(0, 300)} |`);
    return true;
  }
});
console.log(`${classics.length - failing.length} of ${classics.length} hold.`);
process.exitCode = failing.length > 0 ? 1 : 0;
