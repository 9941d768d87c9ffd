// Prints, as JSON, how a hierarchy scales with its size and with threads. It runs alone, so that peak memory is its own.
import { gibbs } from "milliner";
import { gibbsParallel } from "milliner/node";
import { median } from "simple-statistics";
import hierarchy from "./models/hierarchy.ts";

/** Seconds until the first sweep is done, and for each sweep after warm-up. */
function timesOf(groups: number): { start: number; sweep: number } {
  const marks: number[] = [performance.now()];
  gibbs(hierarchy, groups, {
    chains: 1,
    warmup: 100,
    draws: 200,
    seed: 1,
    // Progress is also reported between sweeps.
    onProgress: (done) => {
      marks[done] ??= performance.now();
    },
  });
  return {
    start: (marks[1] - marks[0]) / 1000,
    sweep: median(marks.slice(102).map((mark, i) => mark - marks[101 + i])) / 1000,
  };
}

async function secondsOn(threads: number): Promise<number> {
  const start = performance.now();
  await gibbsParallel(new URL("models/hierarchy.ts", import.meta.url), 1000, {
    threads,
    thin: 50,
    draws: 400,
    seed: 1,
  });
  return (performance.now() - start) / 1000;
}

const large = timesOf(10_000);
const megabytes = process.resourceUsage().maxRSS / 1024;
const sweepRatio = large.sweep / timesOf(1000).sweep;
const ratios: number[] = [];
for (let run = 0; run < 3; run++) ratios.push((await secondsOn(1)) / (await secondsOn(2)));
const threadRatio = median(ratios);
console.log(JSON.stringify({ ...large, megabytes, sweepRatio, threadRatio }));
