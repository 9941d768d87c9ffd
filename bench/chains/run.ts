// Effective samples per second beside JAGS and Stan, and the start of a large model. It prints tables of docs/performance.md.
// npm run bench:chains -- classics FOLDER [DRAWS] [PATTERN] | stan [tuning|held-out|all] [PATTERN] | localization | large
import { geometricMean } from "simple-statistics";
import { classicsIn } from "../classic-suite.ts";
import { jsonFromScript } from "../measure.ts";
import { figure, heading, row } from "../tables.ts";
import type { Start } from "./large.ts";
import { type Race, raceClassic, raceLocalization, rateOf } from "./races.ts";
import { reportSuite } from "./suite.ts";

function report(peerName: string, races: readonly (readonly [name: string, run: () => Race])[]): void {
  heading("Model", "Seconds", "Least ESS", `${peerName}'s seconds`, "Its least ESS", "Ratio");
  const ratios = races.flatMap(([name, run]) => {
    const { ours, peer } = run();
    const theirs = peer ? [peer.seconds, peer.ess, rateOf(ours) / rateOf(peer)] : [];
    row(name, ...[ours.seconds, ours.ess, ...theirs].map(figure), ...(peer ? [] : [`${peerName} could not run`]));
    return theirs.slice(2);
  });
  if (ratios.length > 0)
    console.log(
      `\nOf ${ratios.length} ratios, the geometric mean is ${figure(geometricMean(ratios))}, and the least is ${figure(Math.min(...ratios))}.`,
    );
}

const PARTS: Record<string, ((...args: string[]) => void) | undefined> = {
  classics(folder, draws = "1000", pattern = "") {
    const firsts = classicsIn(folder)
      .sort((a, b) => a.name.localeCompare(b.name))
      .filter((classic, i, all) => classic.folder !== all[i - 1]?.folder && new RegExp(pattern).test(classic.name));
    report(
      "JAGS",
      firsts.map((classic) => [classic.name, () => raceClassic(classic, Number(draws))]),
    );
  },
  stan: reportSuite,
  localization() {
    report(
      "JAGS",
      [1, 10].map((readings) => [`M = ${readings}`, () => raceLocalization(readings, 5000)]),
    );
  },
  large() {
    heading("Rows", "Seconds to the end of the first sweep", "Peak MB");
    for (const rows of [1e5, 1e6]) {
      const start = jsonFromScript<Start>("bench/chains/large.ts", [`${rows}`]);
      if (start) row(...[rows, start.seconds, start.megabytes].map(figure));
    }
  },
};

const [part, ...args] = process.argv.slice(2);
const run = PARTS[part];
if (!run) throw new Error(`Name a part: ${Object.keys(PARTS).join(", ")}.`);
run(...args);
