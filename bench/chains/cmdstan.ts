// Runs a posterior of the suite in CmdStan, whose folder is named by the environment variable CMDSTAN.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { sum } from "simple-statistics";
import { fromRoot, inTemporaryFolder } from "../measure.ts";
import { tableOf } from "../suite/data.ts";
import type { Entry } from "../suite/index.ts";
import { type Trial, trialOf } from "./estimates.ts";

const CHAINS = [1, 2, 3, 4];

/** The path of a program's executable, which is compiled on first use. */
function executableOf(program: string): string {
  const text = readFileSync(fromRoot(program), "utf8");
  const cache = fromRoot("node_modules/.cache/stan");
  const executable = join(cache, `m${createHash("sha256").update(text).digest("hex").slice(0, 16)}`);
  if (existsSync(executable)) return executable;
  const { CMDSTAN } = process.env;
  if (!CMDSTAN) throw new Error("Set CMDSTAN to the folder of CmdStan, so that the Stan programs can be compiled.");
  mkdirSync(cache, { recursive: true });
  writeFileSync(`${executable}.stan`, text);
  execFileSync("make", ["-s", "-C", CMDSTAN, executable], { stdio: "pipe" });
  return executable;
}

/** Runs a program, and returns its processor seconds. Node does not know those of a child, so a shell reports them. */
function secondsOf(command: string, args: readonly string[]): number {
  const script = '"$@" > /dev/null && LC_ALL=C && times';
  // Bash may take Node's pipes for a remote login and run ~/.bashrc, whose time would count as the program's.
  const times = execFileSync("bash", ["--norc", "-c", script, "bash", command, ...args], {
    encoding: "utf8",
    stdio: "pipe",
    maxBuffer: 2 ** 28,
  });
  const [, children] = times.split("\n");
  return sum(
    [...children.matchAll(/(\d+)m([\d.]+)s/g)].map(([, minutes, seconds]) => 60 * Number(minutes) + Number(seconds)),
  );
}

/** The recorded columns of a chain's file, under Milliner's names: `u.1.2` becomes `u[0,1]`. */
function columnsOf(file: string, record: readonly string[]): Map<string, number[]> {
  const [header, ...rows] = readFileSync(file, "utf8")
    .split("\n")
    .filter((line) => line !== "" && !line.startsWith("#"))
    .map((line) => line.split(","));
  const columns = new Map<string, number[]>();
  for (const [j, label] of header.entries()) {
    const [base, ...indices] = label.split(".");
    if (!record.includes(base)) continue;
    const name = indices.length > 0 ? `${base}[${indices.map((i) => Number(i) - 1)}]` : base;
    columns.set(
      name,
      rows.map((row) => Number(row[j])),
    );
  }
  return columns;
}

/** Four chains at the defaults, one after the other. Compiling is not timed. */
export function inStan({ program, source, prepare, record }: Entry, seed: number): Trial {
  const executable = executableOf(program);
  return inTemporaryFolder((folder) => {
    const [data, output] = [join(folder, "data.json"), join(folder, "draws.csv")];
    writeFileSync(data, JSON.stringify(prepare(tableOf(source)).data));
    const args = ["sample", "data", `file=${data}`, "random", `seed=${seed}`, "output", `file=${output}`, "refresh=0"];
    const runs = CHAINS.map((id) => ({
      seconds: secondsOf(executable, [`id=${id}`, ...args]),
      columns: columnsOf(output, record),
    }));
    return trialOf(
      sum(runs.map((run) => run.seconds)),
      [...runs[0].columns.keys()].map((name) => [name, runs.map((run) => run.columns.get(name) ?? [])]),
    );
  });
}
