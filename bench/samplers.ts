// Milliner's samplers beside UNU.RAN, on the extreme-value density, in one run: npx jiti bench/samplers.ts
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { exp, fromPotential, type MethodName, parameter, sampler } from "milliner";
import { inTemporaryFolder, type Spread, spreadOf } from "./measure.ts";

/** Nanoseconds for one draw, over the rounds. */
export interface Comparison {
  readonly work: string;
  readonly ours: Spread;
  /** Absent if UNU.RAN is not installed. */
  readonly peer?: Spread;
  /** The median over the rounds of the peer's time over ours. */
  readonly ratio?: number;
}

export const INSTALL_PEER = "apt-get install gcc libunuran-dev";
/** Each round takes the best of this many short runs, as the peer's driver does. */
const REPEATS = 50;
/** Bulk draws go to one array of this length, again and again. The peer stores none. */
const BATCH = 10_000;

const extremeValue = fromPotential((x) => {
  const z = x.sub(parameter("shift", 0));
  return [z, exp(z.neg())];
});

function bestOf(count: number, run: () => void): number {
  const once = (): number => {
    const start = performance.now();
    run();
    return ((performance.now() - start) * 1e6) / count;
  };
  return Math.min(...Array.from({ length: REPEATS }, once));
}

/** With `allocate`, each call of `sample` makes a new array, and the time includes that. */
export function bulkTime(method: MethodName | "auto" = "auto", count = 100_000, allocate = false): number {
  const out = new Float64Array(BATCH);
  const s = sampler(extremeValue, { method, seed: 1 });
  return bestOf(count, () => {
    if (allocate) s.sample(count);
    else for (let drawn = 0; drawn < count; drawn += BATCH) s.sample(out);
  });
}

export function freshTime(method: MethodName | "auto" = "auto", count = 2000): number {
  const s = sampler(extremeValue, { method, seed: 1 });
  return bestOf(count, () => {
    for (let i = 0; i < count; i++) {
      s.set({ shift: Math.random() - 0.5 });
      s.draw();
    }
  });
}

function compilePeer(folder: string): string | undefined {
  const [source, program] = [fileURLToPath(new URL("peers/unuran.c", import.meta.url)), join(folder, "unuran")];
  try {
    execFileSync("cc", ["-O3", "-march=native", source, "-lunuran", "-lm", "-o", program], { stdio: "ignore" });
    return program;
  } catch {
    return undefined;
  }
}

/** The two sides take turns, so that both meet the same load. */
export function compareSamplers(rounds = 9): Comparison[] {
  return inTemporaryFolder((folder) => {
    const program = compilePeer(folder);
    const results = Array.from({ length: rounds }, () => {
      const ours = [bulkTime(), freshTime()];
      if (!program) return { ours, peer: [] };
      const peer: Record<string, number> = JSON.parse(execFileSync(program, { encoding: "utf8" }));
      return { ours, peer: [Math.min(peer.tdr, peer.tdrImmediate, peer.arou), peer.arsFresh] };
    });
    return ["Bulk draws", "One draw from each new density"].map((work, k) => ({
      work,
      ours: spreadOf(results.map(({ ours }) => ours[k])),
      peer: program ? spreadOf(results.map(({ peer }) => peer[k])) : undefined,
      ratio: program ? spreadOf(results.map(({ ours, peer }) => peer[k] / ours[k])).median : undefined,
    }));
  });
}

function main(): void {
  const text = ({ median, least, most }: Spread): string =>
    `${median.toFixed(1)} ns (${least.toFixed(1)} to ${most.toFixed(1)})`;
  for (const { work, ours, peer, ratio } of compareSamplers()) {
    const other = peer ? `UNU.RAN ${text(peer)}, ratio ${ratio?.toFixed(2)}` : `UNU.RAN is missing: ${INSTALL_PEER}`;
    console.log(`${work}: Milliner ${text(ours)}, ${other}`);
  }
  console.log(`Bulk draws into a new array of 2,000,000: ${bulkTime("auto", 2_000_000, true).toFixed(1)} ns`);
  for (const method of ["gars", "ars", "rou", "tinflex", "factor"] as const) {
    console.log(
      `${method}: ${bulkTime(method).toFixed(1)} ns in bulk, ${freshTime(method, method === "gars" ? 2000 : 200).toFixed(0)} ns fresh`,
    );
  }
}

if (process.argv.slice(1).some((path) => /bench[\\/]samplers\.ts$/.test(path))) main();
