// The tables of the race with Stan.
import { geometricMean } from "simple-statistics";
import { type Entry, SUITE, SUITE_PARTS } from "../suite/index.ts";
import { figure, heading, row } from "../tables.ts";
import { largestDifference } from "./estimates.ts";
import { raceStan, rateOf } from "./races.ts";

interface Result {
  entry: Entry;
  ratio: number;
  stanSeconds: number;
}

const GROUPS: Record<string, (result: Result) => boolean> = {
  all: () => true,
  conjugate: ({ entry }) => entry.conjugate,
  "not conjugate": ({ entry }) => !entry.conjugate,
  "Stan takes over a second": ({ stanSeconds }) => stanSeconds > 1,
};

function race(entry: Entry): Result {
  const { ours, peer } = raceStan(entry);
  if (!peer) throw new Error(`Stan failed on ${entry.name}.`);
  const ratio = rateOf(ours) / rateOf(peer);
  const figures = [ours.seconds, ours.ess, peer.seconds, peer.ess, ratio, largestDifference(ours, peer)];
  row(ours.stopped ? `${entry.name} (stopped)` : entry.name, entry.conjugate ? "yes" : "no", ...figures.map(figure));
  return { entry, ratio, stanSeconds: peer.seconds };
}

function summarise(part: string, results: readonly Result[]): void {
  for (const [group, belongs] of Object.entries(GROUPS)) {
    const members = results.filter(belongs).sort((a, b) => a.ratio - b.ratio);
    if (members.length === 0) continue;
    const [worst, typical] = [members[0], geometricMean(members.map(({ ratio }) => ratio))];
    row(part, group, ...[members.length, typical, worst.ratio].map(figure), worst.entry.name);
  }
}

/** The held-out part runs only when it is asked for. */
export function reportSuite(choice = "tuning", pattern = ""): void {
  const parts = SUITE_PARTS.filter((part) => choice === part || choice === "all");
  if (parts.length === 0) throw new Error(`Name a part of the suite: ${SUITE_PARTS.join(", ")} or all.`);
  const results = parts.map((part) => {
    const columns = ["Conjugate", "Seconds", "Least ESS", "Stan's seconds", "Its least ESS", "Ratio"];
    heading(`Posterior (${part})`, ...columns, "Largest difference, in errors");
    return SUITE.filter((entry) => entry.part === part && new RegExp(pattern).test(entry.name)).map(race);
  });
  heading("Part", "Posteriors", "Count", "Geometric mean", "Least ratio", "Where");
  for (const [i, part] of parts.entries()) summarise(part, results[i]);
  if (parts.length > 1) summarise("both", results.flat());
}
