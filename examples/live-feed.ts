// Takes simulated counts one at a time, survives a bad reading, and resumes from saved text.
import { createFilter, MillinerError, restoreFilter, simulate } from "milliner";
import counts from "./counts.ts";

const feed = simulate(counts, 40, { seed: 2 }).observations;
const live = createFilter(counts, { seed: 1 });

console.log("A live filter on simulated counts.");
for (const count of feed.subarray(0, 20)) {
  const { t, mean, sd, pit } = live.update(count);
  if (t % 4 === 0)
    console.log(`step ${t}: count ${count}, log rate ${mean.toFixed(2)} ± ${sd.toFixed(2)}, PIT ${pit.toFixed(2)}`);
}

try {
  live.update(-1);
} catch (error) {
  if (!(error instanceof MillinerError)) throw error;
  console.log(`Refused, and the filter is as it was. ${error.message}`);
}

// The text could go to a file or a database, and come back in another process.
const text = JSON.stringify(live.save());
const resumed = restoreFilter(counts, text);
console.log(`Saved after ${live.steps} steps, in ${text.length} characters.`);

for (const count of feed.subarray(20)) {
  live.update(count);
  resumed.update(count);
}
console.log(
  `Log-likelihood after ${live.steps} steps: ${live.logLikelihood} without a break, ${resumed.logLikelihood} resumed.`,
);
console.log(`The next count is expected to be ${resumed.forecast(1).observations.mean[0].toFixed(1)}.`);
