import { type ChildProcessWithoutNullStreams, spawn, spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

export const ROOT: string = fileURLToPath(new URL("../..", import.meta.url));
export const DIST: string = process.env.MILLINER_DIST ?? join(ROOT, "dist");
export const CLI: string = join(DIST, "cli.js");

export interface Finished {
  status: number | null;
  stdout: string;
  stderr: string;
}

/** A temporary folder outside the project, in which the command runs. A string is split at its spaces. */
export interface Workspace {
  path(name: string): string;
  read(name: string): string;
  write(name: string, text: string): void;
  run(args: string | string[], input?: string): Finished;
  start(args: string): { child: ChildProcessWithoutNullStreams; finished: Promise<Finished> };
}

export function workspace(files: Record<string, string> = {}): Workspace {
  const cwd = mkdtempSync(join(tmpdir(), "milliner-"));
  afterAll(() => rmSync(cwd, { recursive: true, force: true }));
  const words = (args: string | string[]): string[] => [CLI, ...(Array.isArray(args) ? args : args.split(" "))];
  const space: Workspace = {
    path: (name) => join(cwd, name),
    read: (name) => readFileSync(join(cwd, name), "utf8"),
    write: (name, text) => writeFileSync(join(cwd, name), text),
    run: (args, input) => spawnSync(process.execPath, words(args), { cwd, input, encoding: "utf8" }),
    start(args) {
      const child = spawn(process.execPath, words(args), { cwd });
      const output = { stdout: "", stderr: "" };
      for (const name of ["stdout", "stderr"] as const) {
        child[name].on("data", (chunk) => {
          output[name] += chunk;
        });
      }
      return { child, finished: new Promise((done) => child.on("close", (status) => done({ status, ...output }))) };
    },
  };
  for (const [name, text] of Object.entries(files)) space.write(name, text);
  return space;
}

export const WALK: string = `import { normal, stateSpace } from "milliner";
export default stateSpace({
  params: { drift: 0.5, noise: 1 },
  initial: () => normal(0, 1),
  transition: (x, p) => normal(x, p.drift),
  observation: (x, p) => normal(x, p.noise),
});
`;
