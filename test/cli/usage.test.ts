import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { DIST, WALK, workspace } from "./helpers.ts";

const space = workspace({
  "walk.ts": WALK,
  "states.csv": "y\n1\n2\n",
  "throws.ts": 'const a: number = 1;\n\nthrow new RangeError("no " + a);\n',
});

/** The packages and Node modules that an entry loads before it does anything. */
function staticImports(file: string, seen: Set<string> = new Set()): string[] {
  if (seen.has(file)) return [];
  seen.add(file);
  const names = readFileSync(join(DIST, file), "utf8").matchAll(/^(?:import|export) (?:.* from )?"(.+)";$/gm);
  return [...new Set([...names].flatMap(([, name]) => (name.startsWith(".") ? staticImports(name, seen) : [name])))];
}

test("the library loads no plotting or file code, and help loads no library", () => {
  expect(staticImports("index.js").sort()).toEqual([
    "ndarray",
    expect.stringMatching(/^seedrandom/),
    "simple-statistics",
  ]);
  expect(staticImports("cli.js")).toEqual(["commander"]);
});

test("help goes to standard output", () => {
  expect(space.run("--help")).toMatchObject({
    status: 0,
    stderr: "",
    stdout: expect.stringContaining("milliner init"),
  });
  expect(space.run("filter --help").stdout).toMatch(/--date-order[\s\S]*Examples:/);
});

test.each([
  ["filtr walk.ts states.csv", 2, /Did you mean filter\?/],
  ["filter walk.ts states.csv --particle 5", 2, /Did you mean --particles\?/],
  ["filter walk.ts states.csv --param drift=0,5", 2, /NAME=NUMBER/],
  ["sample throws.ts", 1, /throws.ts, line 3: RangeError: no 1\n$/],
])("%s is refused with %i", (line, status, message) => {
  const result = space.run(line);
  expect(result).toMatchObject({ status, stdout: "", stderr: expect.stringMatching(message) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
});

test("init prints a command that makes a report, and never overwrites", () => {
  const { stdout } = space.run("init start");
  expect(space.run(stdout.trim().split("milliner ").at(-1) ?? "").status).toBe(0);
  expect(space.read("start/out/report.html")).toContain("Forecast");

  space.write("data.csv", "mine");
  expect(space.run("init")).toMatchObject({ status: 1, stderr: expect.stringContaining("data.csv exists") });
  expect([space.read("data.csv"), existsSync(space.path("model.ts"))]).toEqual(["mine", false]);
});
